import bz2
import csv
import gzip
import io
import lzma
import zipfile

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covns_pymoo.errors import InputError
from covns_pymoo.graphs import arcs
from covns_pymoo.graphs.places import GuessWarning
from covns_pymoo.graphs.reading import limits
from covns_pymoo.graphs.reading.cells.delimited import TextGrid
from covns_pymoo.graphs.reading.cells.grid import Numbers
from covns_pymoo.graphs.reading.other_tables import read_cells

TABLE = "source,target\nZoë,Müller\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_flag(read, encoding):
    assert read(TABLE.encode(encoding)).nodes == ("Zoë", "Müller")


def test_western_text_is_read_with_a_warning(read):
    with pytest.warns(GuessWarning, match="g.csv, line 2: .*'Zoë'.*--encoding"):
        assert read(TABLE.encode("cp1252")).nodes == ("Zoë", "Müller")


@pytest.mark.parametrize(("name", "encoding"), [("Иван", "cp1251"), ("北京市", "gbk"), ("さくら", "cp932")])
def test_other_code_pages_are_read_with_a_warning_or_by_their_flag(read, name, encoding):
    content = f"source,target\n{name},b\n".encode(encoding)
    with pytest.warns(GuessWarning, match=f"line 2: .*'{name}'.*--encoding"):
        assert read(content).nodes == (name, "b")
    assert read(content, encoding=encoding).nodes == (name, "b")


def test_a_stray_byte_is_never_passed_in_silence(read):
    with pytest.raises(InputError, match="line 3"):
        read(TABLE.encode() + b"a\0,c\n")
    with pytest.warns(GuessWarning, match="not UTF-8"):
        read(TABLE.encode() + b"\xeb,c\n")


def test_an_accent_far_down_a_file_is_found(read):
    text = "source,target\n" + "a,b\n" * 100_000 + "Zoë,Hélène\n"
    assert read(text).nodes[2:] == ("Zoë", "Hélène")
    with pytest.warns(GuessWarning, match="line 100002"):
        assert read(text.encode("cp1252")).nodes[2:] == ("Zoë", "Hélène")


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("g.csv", content)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_packed_files(read, pack, monkeypatch):
    packed = pack(TABLE.encode())
    assert read(packed).nodes == ("Zoë", "Müller")
    with pytest.raises(InputError, match="cut short"):
        read(packed[:-9])
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(pack(b"0" * 1_000_000))


@given(
    st.lists(st.lists(st.text('ab ,;"\n#é'), min_size=2, max_size=2), min_size=1), st.sampled_from(",;\t ")
)
def test_rows_and_columns_have_the_cells_and_lines_that_the_csv_module_wrote(rows, separator):
    text, expected = io.StringIO(), []
    for row in rows:
        if any(cell.strip(" ") for cell in row):
            expected.append((text.getvalue().count("\n") + 1, *(cell.strip(" ") for cell in row)))
        csv.writer(text, delimiter=separator, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(row)
    grid = TextGrid(text.getvalue(), lambda _: False, separator)
    assert [(row.line, *[*row.cells, ""][:2]) for row in grid.rows()] == expected
    if expected:
        first, second = grid.columns(1, 2, True, Numbers())
        assert list(zip(first.lines, first.values, second.values, strict=True)) == expected


@pytest.mark.parametrize("length", [7, 8, 9, 31, 32, 33, 300])
def test_a_long_name_after_many_short_ones_is_not_cut(read, length):
    names = ["é" * (length // 2) + "x" * (length % 2) + end for end in ("", "y")]
    assert read("source,target\n" + "a,b\n" * 300 + ",".join(names)).nodes == ("a", "b", *names)


@pytest.mark.parametrize("name", ["007", "+7", "-0", "7.0", "7e0", "7\v", "True", "9" * 19, "9" * 30, "x"])
@pytest.mark.parametrize("separator", ",; ")
@pytest.mark.parametrize("rows", [0, 16_383, 16_384])
def test_an_odd_name_after_many_numbered_ones_keeps_its_spelling(read, name, separator, rows):
    text = "7,0\n" * rows + f"{name},7\n0,{name}\n0,7\n"
    assert set(read(text.replace(",", separator)).nodes) == {"7", "0", name}


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), min_size=1), st.sampled_from(["", "n"]))
def test_nodes_come_in_the_order_of_the_file(read, edges, prefix):
    graph = read("source,target\n" + "".join(f"{prefix}{a},{prefix}{b}\n" for a, b in edges))
    assert graph.nodes == tuple(dict.fromkeys(f"{prefix}{node}" for edge in edges for node in edge))


def test_read_cells_keeps_text_and_line_numbers(tmp_path):
    path = tmp_path / "groups.csv"
    path.write_text('Groups\nNode;Group\n007;NA\n\n"a\nb";1,0\n#c;\n', encoding="utf-16")
    cells = read_cells(path)
    assert list(cells.columns) == ["Node", "Group"]
    assert list(cells.itertuples(name=None)) == [(3, "007", "NA"), (5, "a\nb", "1,0"), (7, "#c", "")]
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_cells(tmp_path / "absent.csv")


@pytest.mark.parametrize("name", ["{}", "a long name {}", '"n,{}"'])
@pytest.mark.parametrize("directed", [False, True])
def test_a_table_is_what_networkx_makes_of_it(read, monkeypatch, name, directed):
    monkeypatch.setattr(arcs, "_WORTH_TWO_THREADS", 10)
    ends = np.random.default_rng(0).integers(40, size=(400, 2))
    rows = [(*(pair if directed else sorted(pair)), 1 + i % 3) for i, pair in enumerate(ends.tolist())]
    text = "source,target,weight\n" + "".join(f"{name.format(a)},{name.format(b)},{w}\n" for a, b, w in rows)
    expected = nx.MultiDiGraph() if directed else nx.MultiGraph()
    expected.add_weighted_edges_from((a, b, int(w)) for a, b, w in list(csv.reader(io.StringIO(text)))[1:])
    graph = read(text)
    assert (graph.nodes, graph.directed) == (tuple(expected), directed)
    assert np.array_equal(graph.matrix.toarray(), nx.to_numpy_array(expected))


@pytest.mark.parametrize(("row", "count"), [("9,1,2", 3), ("1,2,,9", 4), ("1,2,3,4,5,6", 6)])
@pytest.mark.parametrize("before", [0, 210, 300_000])
def test_a_row_too_long_is_refused_wherever_it_is(read, row, count, before):
    with pytest.raises(InputError, match=f"line {before + 3}: {count} cells in a table of 2"):
        read("source,target\n" + "1,2\n" * (before + 1) + f"{row}\n1,2\n")
