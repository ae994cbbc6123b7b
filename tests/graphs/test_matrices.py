"""Matrices as NumPy, pandas, R, MATLAB and spreadsheets save them, and squares that could be edges."""

import io
import pickle

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from covns_pymoo import Graph, GuessWarning, InputError, read_graphs
from covns_pymoo.graphs.family import as_graph

pytestmark = pytest.mark.filterwarnings("error")
PATH = np.array([[0, 2, 0], [2, 0, 1], [0, 1, 0]], dtype=float)
EDGES = pd.DataFrame({"source": list("aabc"), "target": list("bcca"), "weight": [1, 2, 3, 4]})


def saved(save, *arguments, **named):
    save(content := io.BytesIO(), *arguments, **named)
    return content.getvalue()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"","V1","V2","V3"\n"1",0,1,1\n"2",1,0,1\n"3",1,1,0\n', "1-2 1-3 2-3"),
        ('"V1" "V2" "V3"\n"1" 0 2 0\n"2" 2 0 1\n"3" 0 1 0\n', "1-2:2 2-3"),
        ('"V1" "V2" "V3"\n"a" 0 2 0\n"b" 2 0 1\n"c" 0 1 0\n', "a-b:2 b-c"),
        ('"a" "b" "c"\n"1" 0 2 0\n"2" 2 0 1\n"3" 0 1 0\n', "a-b:2 b-c"),
        ('"","X7","a.b"\n"7",0,2\n"a b",2,0\n', "7-a b:2"),
        (",ann,bob,cid\n0,5,2,0\n1,0,0,1\n2,0,0,0\n", "ann>ann:5 ann>bob:2 bob>cid"),
        (",ANN,Zoe\u0308\nAnn,0,2\nZo\u00eb,2,0\n", "Ann-Zo\u00eb:2"),
        ("a,0,2,0\nb,2,0,1\nc,0,1,0\n", "a-b:2 b-c"),
        ("Ties\n0 2 0\n2 0 1\n0 1 0\n", "0-1:2 1-2"),
        ("a,b,c,\n0,2.5,0,\n2.5,0,1,\n0,1,0,\n", "a-b:2.5 b-c"),
        ("0 2.5\n2.5 0\n", "0-1:2.5"),
        ("nan 2 3\n2 nan 4\n3 4 nan\n", "0-1:2 0-2:3 1-2:4"),
        (",.5,.2\n.5,,.3\n.2,.3,\n", "0-1:0.5 0-2:0.2 1-2:0.3"),
        (",a,b,c\na,NA,2,0\nb,NA,NA,1\nc,NA,NA,NA\n", "a-b:2 b-c"),
        (",2.0,3.0\n,,4.0\n,,\n", "0-1:2 0-2:3 1-2:4"),
        (",,\n2.0,,\n3.0,4.0,\n", "0-1:2 0-2:3 1-2:4"),
        ("0\n2 0\n3 4 0\n", "0-1:2 0-2:3 1-2:4"),
        (",a,b\na,False,True\nb,True,False\n", "a-b"),
        (
            "Sum of n,Column Labels,,\nRow Labels,a,b,Grand Total\na,,2,2\nb,3,1,4\nGrand Total,3,3,6\n",
            "a>b:2 b>a:3 b>b",
        ),
        (",a,b,Total\na,0,2,2\nb,2,0,2\n", "a-b:2"),
        (",a,b\na,0,2\nb,2,0\nSum,2,2\n", "a-b:2"),
        # Short lists of edges are squares too.
        ("u,v,weight\n0,1,1\n1,2,1\n2,0,1\n", "0-1 0-2 1-2"),
        ("user_id,pal_id,id,year\n1,2,1,5\n2,3,2,5\n3,4,3,5\n4,1,4,6\n", "1-2 1-4 2-3 3-4"),
        ("u,v\n0,1\n1,0\n", "0>1 1>0"),
        (",0,1,2\n0,a,b,2\n1,b,c,3\n2,c,a,4\n", "a-b:2 a-c:4 b-c:3"),
        ("0 0 1.5\n0 1 2.0\n1 2 1.0\n", "0-0:1.5 0-1:2 1-2"),
        ("# source target weight\n0 1 1\n1 0 1\n1 1 0\n", "0>1 1>0"),
    ],
)
def test_reads(read, written, text, expected):
    assert written(read(text)) == expected


def test_a_level_diagonal_speaks_for_a_matrix(read, written):
    with pytest.warns(GuessWarning, match="2s all along the diagonal"):
        assert written(read("2 .5 0\n.6 2 0\n.2 0 2\n")) == "0>0:2 0>1:0.5 1>0:0.6 1>1:2 2>0:0.2 2>2:2"


@pytest.mark.parametrize(
    "text",
    [
        "1 1 0\n0 0 1\n1 0 0\n",
        "1 1 2 5\n1 2 3 1\n2 1 3 1\n2 3 4 2\n",
        "1.0 2.0 3.0\n2.0 3.0 5.0\n3.0 4.0 1.0\n",
    ],
)
def test_where_both_readings_fit_both_are_named(read, text):
    with pytest.raises(InputError, match=r"--format matrix, or --(format edges|columns)"):
        read(text)
    assert np.array_equal(read(text, format="matrix").matrix.toarray(), np.loadtxt(io.StringIO(text)))


def test_the_default_labels_of_pandas_leave_it_open(read, written):
    text = ",0,1,2\n0,5,6,2\n1,6,7,3\n2,7,5,4\n"
    with pytest.raises(InputError, match="--format matrix, or --format edges"):
        read(text)
    assert written(read(text, format="edges")) == "5-6:2 5-7:4 6-7:3"


def test_odd_edges_stay_edges_with_a_warning(read, written):
    with pytest.warns(GuessWarning, match="--format matrix"):
        assert written(read("1 1 2\n1 2 5\n2 3 1\n")) == "1-1:2 1-2:5 2-3"


@pytest.mark.parametrize("text", ["0 2 3\n2 0 4\n3 4 0\n", "0 1 2\n1 0 4\n2 4 0\n"])
def test_a_number_in_the_corner_is_data(read, text):
    assert np.array_equal(read(text, format="matrix").matrix.toarray(), np.loadtxt(io.StringIO(text)))


@given(st.integers(0, 99), st.integers(2, 9), st.sampled_from([np.float64, np.float32]))
def test_correlations_are_undirected_and_their_diagonal_is_doubted(read, seed, size, kind):
    rng = np.random.default_rng(seed)
    matrix = np.corrcoef(rng.normal(size=(size, 50)) + 3 * rng.normal(size=50), dtype=kind)
    for load in (
        lambda **more: read(saved(np.savetxt, matrix), **more),
        lambda **more: read_graphs(matrix, **more)["0"],
    ):
        with pytest.warns(GuessWarning, match="self-loops.*--drop-self-loops"):
            graph = load()
        assert not graph.directed
        assert np.allclose(graph.matrix.toarray(), matrix)
        assert np.allclose(load(drop_self_loops=True).matrix.toarray(), matrix - np.diag(matrix.diagonal()))


def test_a_real_difference_is_no_rounding():
    assert Graph([[0, 0.5], [0.501, 0]]).directed
    assert Graph([[0, 10**9], [10**9 + 1, 0]]).directed


@pytest.mark.parametrize("noise", [1e-16, 1e-9, 1e-3, 0.05])
def test_undirected_keeps_the_share_of_the_diagonal(noise):
    rng = np.random.default_rng(1)
    symmetric = (values := rng.uniform(1, 2, (6, 6))) + values.T
    skew = noise * (values - values.T)
    ours = as_graph(symmetric + skew, directed=False).matrix.toarray()
    groups = [{0, 1, 2}, {3, 4, 5}]
    expected = nx.community.modularity(nx.from_numpy_array(symmetric), groups)
    assert nx.community.modularity(nx.from_numpy_array(ours), groups) == pytest.approx(expected, abs=1e-12)


def test_self_loops_are_dropped_from_any_input(read, written):
    assert written(read("a,a\na,b\n", drop_self_loops=True)) == "a-b"
    assert written(read(",a,b\na,Inf,2\nb,2,Inf\n", drop_self_loops=True)) == "a-b:2"


@pytest.mark.parametrize("names", [["a", "b", "c"], ["ann", "bob", "cid"], ["x", "y", "z"], [10, 20, 30]])
@pytest.mark.parametrize("matrix", [PATH, PATH.astype(int), np.array([[3, 2, 0], [0, 0, 1], [1, 0, 0]])])
def test_a_square_frame_is_named_by_its_columns(names, matrix):
    graph = as_graph(pd.DataFrame(matrix, columns=names))
    assert (list(graph.nodes), graph.matrix.toarray().tolist()) == (names, matrix.tolist())


@pytest.mark.parametrize("index_col", [0, None])
@pytest.mark.parametrize("names", ["abc", [7, 8, 9]])
def test_a_matrix_that_pandas_read_from_a_file(index_col, names):
    text = pd.DataFrame(PATH, list(names), list(names)).to_csv()
    graph = as_graph(pd.read_csv(io.StringIO(text), index_col=index_col))
    assert (list(graph.nodes), graph.matrix.toarray().tolist()) == (list(names), PATH.tolist())


@pytest.mark.parametrize("margin", [None, "All", "Grand Total"])
def test_the_margins_of_a_pivot_table_are_no_node(read, written, margin):
    named = {"margins": True, "margins_name": margin} if margin else {}
    pivot = EDGES.pivot_table("weight", "source", "target", "sum", **named)
    for graph in (as_graph(pivot), read(pivot.to_csv()), read(saved(pivot.to_excel))):
        assert written(graph) == "a>b a>c:2 b>c:3 c>a:4"


def test_a_pivot_table_whose_sides_differ(read, written):
    edges = EDGES[:3].assign(target=list("bda"))
    with pytest.warns(GuessWarning, match="'d' is in only one"):
        graph = read(edges.pivot_table("weight", "source", "target", "sum", margins=True).to_csv())
    assert written(graph) == "a>b a>d:2 b>a:3"
    assert written(as_graph(edges.pivot_table("weight", "source", "target"))) == "a>b a>d:2 b>a:3"
    with pytest.raises(InputError, match="different labels"):
        as_graph(pd.crosstab(pd.Series([0, 1, 2], name="user"), pd.Series([1, 2, 3], name="item")))


def test_a_node_may_be_called_total(read):
    with pytest.warns(GuessWarning, match="'Total' is read as a node"):
        assert read(",BP,Eni,Total\nBP,0,2,7\nEni,2,0,1\nTotal,7,1,0\n").n_nodes == 3


def test_a_masked_cell_is_no_edge(written):
    masked = np.ma.masked_greater(PATH, 1)
    assert written(Graph(masked, "abc")) == "b-c"
    assert as_graph(masked).n_edges == read_graphs(np.ma.stack([masked] * 2))["1"].n_edges == 1


@pytest.mark.parametrize("missing", [np.eye(3), np.tri(3), np.tri(3, k=-1).T])
def test_nan_may_fill_the_diagonal_or_a_triangle(read, missing):
    matrix = np.where(missing, np.nan, PATH)
    frame = pd.DataFrame(matrix, list("abc"), list("abc"))
    for graph in (as_graph(matrix), as_graph(frame), read(frame.to_csv()), read(saved(np.savetxt, matrix))):
        assert np.array_equal(graph.matrix.toarray(), PATH)


@pytest.mark.parametrize("bad", ["NaN", "", "x", "-1", "inf"])
def test_one_bad_cell_is_named_by_row_and_column(read, bad):
    with pytest.raises(InputError, match="row 'b', column 'c'"):
        read(f",a,b,c\na,0,2,3\nb,2,0,{bad}\nc,3,1,0\n")
    with pytest.raises(InputError, match="row '1', column '2'"):
        read(f"0,2,3,1\n2,0,{bad},1\n3,1,0,1\n1,1,1,0\n")


def test_a_bad_cell_in_memory_is_named_too():
    with pytest.raises(InputError, match="row 1, column 2"):
        as_graph(np.where([[0, 0, 0], [0, 0, 1], [0, 0, 0]], np.nan, PATH))


@pytest.mark.parametrize("axis", [0, 2])
def test_a_stack_of_matrices_is_a_family(read_all, axis):
    matrices = [PATH, np.triu(PATH) * 2]
    stack = np.stack(matrices, axis)
    files = [saved(np.save, stack), saved(np.savez, stack), saved(scipy.io.savemat, {"A": stack})]
    for family in (read_graphs(stack), *map(read_all, files)):
        assert np.array_equal([graph.matrix.toarray() for graph in family.values()], matrices)


def test_a_cube_leaves_its_axis_open():
    cube = np.arange(27.0).reshape(3, 3, 3)
    with pytest.raises(InputError, match="--by first or --by last"):
        read_graphs(cube)
    assert np.array_equal(read_graphs(cube, by="last")["1"].matrix.toarray(), cube[:, :, 1])


def test_an_array_of_edges_needs_its_flag(read, written):
    content = saved(np.save, np.array([[5, 6], [6, 7], [7, 8]]))
    with pytest.raises(InputError, match="--format edges"):
        read(content)
    assert written(read(content, format="edges")) == "5-6 6-7 7-8"


@pytest.mark.parametrize("compressed", [False, True])
def test_what_a_matlab_file_holds(read_all, compressed):
    arcs = np.triu(PATH)
    cells = np.empty((1, 2), dtype=object)
    cells[0, 0], cells[0, 1] = arcs.astype(np.uint8), sparse.csc_array(arcs * 2)
    variables = {"A": arcs > 0, "C": cells, "P": {"title": "x", "A": sparse.csc_array(PATH)}, "n": 3}
    with pytest.warns(GuessWarning, match="left out .*'P.title', 'n'"):
        family = read_all(saved(scipy.io.savemat, variables, do_compression=compressed), "g.mat")
    assert list(family) == ["A", "C{1}", "C{2}", "P.A"]
    assert np.array_equal(
        [graph.matrix.toarray() for graph in family.values()], [arcs > 0, arcs, arcs * 2, PATH]
    )
    assert family["A"].nodes == ("1", "2", "3")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, np.array([{}, {}])), "never loaded"),
        (saved(np.savez, np.array([{}, {}])), "never loaded"),
        (pickle.dumps(PATH), "a pickle, which is never loaded"),
        (saved(np.save, PATH).replace(b"(3, 3), }        ", b"(99999, 99999), }"), "too short"),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", "-v7"),
        (saved(scipy.io.savemat, {"A": PATH})[:-9], "cut short"),
    ],
    ids=range(6),
)
def test_refuses(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_styled_cell_far_out_does_not_widen_a_sheet(read, written, monkeypatch):
    from covns_pymoo.graphs.reading.formats import xlsx

    book = openpyxl.Workbook()
    for row in ([None, "a", "b"], ["a", 0, 2], ["b", 2, 0]):
        book.active.append(row)
    book.active["XFD1"].font = openpyxl.styles.Font(bold=True)
    seen, text = [], xlsx._text
    monkeypatch.setattr(xlsx, "_text", lambda value: seen.append(value) or text(value))
    assert written(read(saved(book.save))) == "a-b:2"
    assert len(seen) == 9
