"""What other programs write is read, or refused by the name of its format."""

import gzip
import io
import json
import pickle
import sqlite3

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from covns_pymoo import InputError, read_graphs

pytestmark = pytest.mark.filterwarnings("error::covns_pymoo.GuessWarning")

EDGES = pd.DataFrame({"source": list("abcd"), "target": list("bcda"), "weight": [1, 2, 3, 4]})
AS_WRITTEN = "a-b a-d:4 b-c:2 c-d:3"
WRITERS = {
    "part-0000{}.csv": lambda rows, path: rows.to_csv(path, index=False),
    "part-0000{}-3f2a-c000.csv.gz": lambda rows, path: rows.to_csv(path, index=False),
    "part-r-0000{}": lambda rows, path: rows.to_csv(path, index=False, header=False, sep="\t"),
    "{}.part": lambda rows, path: rows.to_csv(path, index=False),
    "part-0000{}.json": lambda rows, path: rows.to_json(path, orient="records", lines=True),
    "part-0000{}.snappy.parquet": lambda rows, path: rows.to_parquet(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_the_pieces_of_a_table_are_one_graph(tmp_path, written, name):
    for folder in (tmp_path / "day1", tmp_path / "day2"):
        folder.mkdir()
        (folder / "_SUCCESS").touch()
        for number, rows in enumerate([EDGES[:3], EDGES[3:]]):
            WRITERS[name](rows, folder / name.format(number))
    assert list(map(written, read_graphs(tmp_path / "day1").values())) == [AS_WRITTEN]
    family = read_graphs(tmp_path / "*" / "*")
    assert {name: written(graph) for name, graph in family.items()} == dict.fromkeys(
        ["day1", "day2"], AS_WRITTEN
    )


def test_a_fault_in_a_piece_is_named_by_its_own_line(tmp_path):
    for number, text in enumerate(["source,target,weight\na,b,1\n", "", "source,target,weight\nb,c,x\n"]):
        (tmp_path / f"part-0000{number}.csv").write_text(text)
    with pytest.raises(InputError, match=r"part-00002\.csv, line 2: the weight 'x'"):
        read_graphs(tmp_path)


def test_parts_that_people_number_stay_apart(tmp_path):
    for number in (1, 2):
        EDGES.to_csv(tmp_path / f"part-{number}.csv", index=False)
    assert list(read_graphs(tmp_path)) == ["part-1", "part-2"]


@pytest.mark.parametrize("name", ["g.jsonl", "g.json", "g.txt"])
def test_json_lines_are_a_table(read, read_all, written, name):
    assert written(read(EDGES.to_json(orient="records", lines=True), name)) == AS_WRITTEN
    text = '{"u": 1, "v": 2, "time": 0}\n\n{"time": 1, "v": 3, "u": 2, "tags": ["x"]}\n'
    assert list(map(written, read_all(text, name, window=1).values())) == ["1-2", "2-3"]
    with pytest.raises(InputError, match="line 4: the JSON is damaged"):
        read(text + '{"u": 1', name)


def test_vosviewer(read, written):
    items = [{"id": 1, "label": "a"}, {"id": 2, "label": "b"}, {"id": 3, "label": "c"}]
    links = [{"source_id": 1, "target_id": 2, "strength": 2}, {"source_id": 2, "target_id": 3}]
    assert written(read(json.dumps({"network": {"items": items, "links": links}}), "g.json")) == "a-b:2 b-c"


def test_pajek_names_in_single_quotes_and_relations_by_number(read_all, written):
    text = "*Vertices 4\n1 'Ann Lee'\n2 'Ann Wu' 0.1 0.2\n3 O'Neil\n4 d\n"
    text += '*Arcs :1 "likes"\n1 2\n*Arcs\n1: 3 4\n2: 4 1\n*Arcs :2 "hates"\n'
    family = read_all(text, "g.net", by="relation")
    assert {name: written(graph) for name, graph in family.items()} == {
        "likes": "Ann Lee>Ann Wu O'Neil>d",
        "hates": "d>Ann Lee",
    }


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.net", "*Vertices 3\n1 a [1-4]\n2 b\n3 c\n*Edges\n1 2 1 [1-2]\n2 3 [2, 4-*]\n"),
        ("g.csv", 'Source,Target,timeset\na,b,"<[1.0, 2.0]>"\nb,c,"<[2.0, 3.0); [4.0, Infinity]>"\n'),
        ("g.csv", 'Source,Target,timeset\na,b,"<[1.0, 2.0]>"\nb,c,"<[2.0, 2.5, 4.0]>"\n'),
    ],
)
def test_sets_of_times(read, read_all, written, name, text):
    assert list(map(written, read_all(text, name, window=1).values())) == ["a-b", "a-b b-c", "", "b-c"]
    assert written(read(text, name)) == "a-b b-c"


@pytest.mark.parametrize("kind", [list, set, np.array])
def test_a_list_in_a_cell(written, kind):
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": [kind([1, 2]), kind([2])]})
    assert list(map(written, read_graphs(frame, window=1).values())) == ["a-b", "a-b b-c"]
    for options in ({"by": "time"}, {"weight": "time"}, {"source": "source", "target": "time"}):
        with pytest.raises(InputError):
            read_graphs(frame, **options)
    with pytest.raises(InputError, match=r"row 0: the end .* is a list"):
        read_graphs(frame.assign(start=0), time="start", end="time", window=1)


@pytest.mark.parametrize(
    "time",
    [
        "Mon, 6 May 2024 09:00:00 -0700 (PDT)",
        "Mon May 06 2024 09:00:00 GMT-0700 (Pacific Daylight Time)",
        "Mon May 06 16:00:00 +0000 2024",
        "2024-05-06T18:00:00+02:00[Europe/Paris]",
        "2024-05-06 09:00:00 -0700 PDT",
        "2024-05-07 00:00:00 +0800 CST",
    ],
)
def test_a_zone_that_is_named_after_its_offset(read_all, time):
    assert list(read_all(f'source,target,time\na,b,"{time}"\n', window="1h")) == ["2024-05-06T16:00"]


@pytest.mark.parametrize("window", ["MS", "3MS"])
def test_the_month_start_of_pandas_is_not_milliseconds(window):
    with pytest.raises(InputError, match="could be months or milliseconds"):
        read_graphs(EDGES.assign(time=0), window=window)


@pytest.mark.parametrize("layout", ["dok", "lil", "dia", "bsr", "coo", "csc"])
@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csr_matrix])
def test_every_layout_of_scipy(kind, layout):
    [graph] = read_graphs(kind(1 - np.eye(3)).asformat(layout)).values()
    assert (graph.n_nodes, graph.n_edges) == (3, 3)


@pytest.mark.parametrize("options", [{}, {"format": "edges"}])
@pytest.mark.parametrize("kind", ["U", "S", "O", "T"])
def test_every_kind_of_text_in_numpy(written, kind, options):
    if kind == "T" and not hasattr(np.dtypes, "StringDType"):
        pytest.skip("this NumPy has no StringDType")
    [graph] = read_graphs(np.array([["a", "b"], ["b", "c"]], kind), **options).values()
    assert written(graph) == "a-b b-c"


def old_mat_file():
    savemat(file := io.BytesIO(), {"adjacency": 1 - np.eye(3)}, format="4")
    return file.getvalue()


def database():
    connection = sqlite3.connect(":memory:")
    EDGES.to_sql("edges", connection)
    return connection.serialize()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (old_mat_file, "MAT file of version 4; save it with -v7"),
        (lambda: pickle.dumps(EDGES), "a pickle"),
        (database, "SQLite"),
        (lambda: gzip.compress(b"RDX3\nX\n\0\0\0\3"), "R's own format"),
        (lambda: b"nodedef>name VARCHAR\na\nb\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b\n", "GDF"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content(), "g.dat")
