"""The LaTeX tables, through a real engine."""

import shutil
import subprocess

import pytest

from covns_pymoo import run_experiment
from covns_pymoo.experiments.analysis.rendering import Bold, Table, write_tables

pytestmark = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="there is no pdflatex and pdftotext: install texlive-latex-base and poppler-utils",
)

PLAIN = ["50% & #1", "[1] {x}", "*a<b>c|d", r"\input{/no/file}", "a--b---c", '"x"', "^^M", "!x?"]
OTHERS = [
    "a_b $x$ ~",
    "Café Žižek façade",
    "Ærø ß Łódź",
    "ą þ «»",
    "(μ, λ)-ES ≤ 2×",
    "日本語 Жук 🙂",
    "a\n\nb\x00",
    "`` ''",
]


def typeset(folder, preamble=""):
    """The text of the PDF, and the log."""
    page = (
        rf"\documentclass{{article}}{preamble}\begin{{document}}\listoftables\input{{tables}}\end{{document}}"
    )
    (folder / "page.tex").write_text(page)
    for _ in range(2):  # the second run reads the captions back
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-1500:]
    text = subprocess.check_output(["pdftotext", "-layout", "page.pdf", "-"], cwd=folder, text=True)
    return " ".join(text.split()), done.stdout


def test_awkward_names_compile_and_show_as_they_are(tmp_path):
    tables = [Table(name, [name, "x"], [[name, Bold(name)], [name, "1"]], name) for name in PLAIN + OTHERS]
    write_tables(tables, tmp_path / "tables")
    text, _ = typeset(tmp_path)
    assert [name for name in PLAIN[:-2] if text.count(name) < 6] == []
    assert "(U+65E5)(U+672C)" in text


def test_many_long_and_wide_tables_fit_their_pages(tmp_path):
    large = Table(
        "large", ["task", *"abcdefghijkl"], [[f"t{i}.", *["0.123456 (0.1)"] * 12] for i in range(100)]
    )
    write_tables([large, *[Table("small", ["a"], [["b"]] * 9)] * 80], tmp_path / "tables")
    text, log = typeset(tmp_path, r"\usepackage{graphicx}")
    assert text.count("0.123456") == 1200
    assert "Overfull" not in log
    assert "too large" not in log


def test_an_experiments_own_file_compiles(tmp_path, small):
    algorithms = {"R&D_1 é": {"name": "covns"}, "100% [none]": {"name": "pvns"}}
    run_experiment(small | {"algorithms": algorithms}, tmp_path, n_jobs=1)
    assert "100% [none]" in typeset(tmp_path)[0]
