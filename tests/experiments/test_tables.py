import csv
import html
import io
import re

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from rich.console import Console

from covns_pymoo.experiments.analysis.layout import figure, p_value
from covns_pymoo.experiments.analysis.rendering import Bold, Table, write_csv


@given(st.text("ab1_*`[]()<>|&~$#\\!;", min_size=1, max_size=12))
def test_markdown_shows_any_label_as_it_is(label):
    page = MarkdownIt().enable(["table", "strikethrough"]).render(Table(label, [label], [[label]]).markdown())
    shown = re.findall(r"<(?:h3|th|td)>([^<]*)</", page)
    assert list(map(html.unescape, shown)) == [label] * 3


def test_latex_shows_commands_as_text():
    (text,) = Table("50% of $x", ["a_b", "c"], [["[1] \\input{x}", Bold("R&D")]]).floats()
    assert r"\caption{50\% of \$x.}" in text
    assert r"a\_b & c \\" in text
    assert r"{[}1{]} \textbackslash{}input\{x\} & \textbf{R\&D} \\" in text


def test_a_narrow_terminal_loses_no_digit_and_reads_no_markup():
    text = io.StringIO()
    Table("[red]t", ["[/x]", *"abcd"], [["\x1b[2Jrow", *["0.123456 (0.1)"] * 4]]).show(
        Console(file=text, width=20)
    )
    assert text.getvalue().count("0.123456 (0.1)") == 4
    assert "[red]t" in text.getvalue() and "[/x]" in text.getvalue() and "\x1b" not in text.getvalue()


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(tmp_path):
    write_csv(pd.DataFrame({"label": ["=1+1"], "value": [-1 / 3]}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open() as file:
        assert list(csv.reader(file))[1] == ["'=1+1", repr(-1 / 3)]


def test_figures_keep_the_digits_that_matter():
    assert [figure(x, "F") for x in (21282.0, 7034821.0, 1.5e-9)] == ["21282", "7034821", "1.5e-09"]
    assert [p_value(p) for p in (0.0028384, 3e-9, float("nan"))] == ["0.002838", "3.0e-09", ""]


def test_a_terminal_without_unicode_gets_the_figures():
    output = io.TextIOWrapper(io.BytesIO(), "ascii")
    Table("Café", ["é", "x"], [["é", "0.5"]], "é").show(Console(file=output))
    assert re.search(rb"Caf\?.*0\.5", output.buffer.getvalue(), re.DOTALL)
