import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

from covns_pymoo import GuessWarning, InputError, detect, read_graphs

VISITS = pd.DataFrame([[2, 0, 1, 0], [0, 3, 0, 1], [1, 0, 0, 5]], ["ann", "bob", "cy"], list("wxyz"))
ARCS = "ann>w:2 ann>y bob>x:3 bob>z cy>w cy>z:5"


def one(source, **options):
    [graph] = read_graphs(source, two_mode=True, **options).values()
    return graph


def incidence(graph, shape):
    """The weights from the first nodes to the last, which must be all there are."""
    assert graph.n_nodes == sum(shape)
    block = graph.matrix.toarray()[: shape[0], shape[0] :]
    assert np.count_nonzero(block) == graph.n_edges
    return block


@pytest.mark.parametrize(
    "text",
    [
        VISITS.to_csv(),
        VISITS.to_csv(index_label="person"),
        VISITS.to_csv(sep=";", index_label="person"),
        VISITS.to_csv(sep=" ", index_label=False, quoting=2),
        VISITS.replace(0, np.nan).to_csv(),
        "Visits in May,,,,\n,,,,\n" + VISITS.to_csv(index_label="person"),
        VISITS.to_csv(index_label="person", lineterminator=",\n"),
        VISITS.assign(Total=VISITS.sum(axis=1)).to_csv(),
        pd.concat([VISITS, VISITS.sum().rename("Total").to_frame().T]).to_csv(),
        "person,place,weight\nann,w,2\nann,y,1\nbob,x,3\nbob,z,1\ncy,w,1\ncy,z,5\n",
        "ann w 2\nann y 1\nbob x 3\nbob z 1\ncy w 1\ncy z 5\n",
    ],
)
def test_a_table_is_two_kinds_of_node_as_a_matrix_or_a_list(read, written, text):
    assert written(read(text, two_mode=True)) == ARCS


@pytest.mark.parametrize("turned", [False, True])
def test_margins_that_are_no_sums_are_left_out_or_doubted(turned):
    def with_means(label):
        table = VISITS.assign(**{label: VISITS.mean(axis=1)})
        [graph] = read_graphs(table.T if turned else table, two_mode=True, format="matrix").values()
        return graph

    assert with_means("Grand Total").n_nodes == 7
    with pytest.warns(GuessWarning, match="'Total' is read as a node"):
        assert with_means("Total").n_nodes == 8


def test_frames_crosstabs_and_workbooks(written, tmp_path):
    listed = VISITS.stack().loc[lambda cells: cells > 0].rename_axis(["person", "place"]).rename("weight")
    VISITS.to_excel(tmp_path / "v.xlsx")
    VISITS.to_parquet(tmp_path / "v.parquet")
    files = tmp_path / "v.xlsx", tmp_path / "v.parquet"
    for source in (VISITS, VISITS.reset_index(), listed.unstack(), listed.reset_index(), *files):
        assert written(one(source)) == ARCS


def test_names_that_the_kinds_share_are_different_nodes_throughout_the_family(read_all, written):
    text = "user,item,day\n1,1,mon\n1,2,mon\n2,2,tue\n"
    family = read_all(text, two_mode=True, source="user", target="item", by="day")
    assert [written(graph) for graph in family.values()] == ["user 1>item 1 user 1>item 2", "user 2>item 2"]


def test_a_pair_in_both_orders_is_two_edges(read, written):
    assert written(read("source,target\na,b\nb,a\n", two_mode=True)) == "source a>target b source b>target a"


WRITERS = {
    "m.txt": np.savetxt,
    "m.csv": lambda path, values: pd.DataFrame(values).to_csv(path),
    "bare.csv": lambda path, values: pd.DataFrame(values).to_csv(path, index=False, header=False),
    "headed.csv": lambda path, values: pd.DataFrame(values).to_csv(path, index=False),
    "m.npy": np.save,
    "m.npz": lambda path, values: sparse.save_npz(path, sparse.csr_array(values)),
    "m.mat": lambda path, values: savemat(path, {"B": values}),
    "m.mtx": lambda path, values: mmwrite(path, sparse.coo_array(values)),
    "dense.mtx": mmwrite,
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_random_matrix_comes_back_or_the_error_names_the_flag(name, tmp_path):
    n_read = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        shape = tuple(rng.integers(4, 11, 2))
        values = (rng.random(shape) < 0.6) * [1, rng.integers(1, 5, shape), rng.random(shape)][seed % 3]
        WRITERS[name](tmp_path / name, values)
        try:
            graph = one(tmp_path / name)
        except InputError as error:
            assert "--format matrix" in str(error)
            graph = one(tmp_path / name, format="matrix")
        else:
            n_read += 1
        assert incidence(graph, shape) == pytest.approx(values), seed
    assert n_read > 30


@pytest.mark.parametrize("prepare", [np.array, sparse.csr_array, pd.DataFrame])
def test_a_square_is_rows_by_columns_unless_it_holds_a_bipartite_graph(prepare):
    values = np.arange(1, 50).reshape(7, 7) / 7
    assert incidence(one(prepare(values)), (7, 7)) == pytest.approx(values)
    whole = np.block([[np.zeros((7, 7)), values], [values.T, np.zeros((7, 7))]])
    assert incidence(one(prepare(whole)), (7, 7)) == pytest.approx(values)


def test_a_stack_of_rectangles_is_a_family():
    stack = np.random.default_rng(0).random((2, 4, 5))
    family = read_graphs(stack, two_mode=True, by="first")
    assert np.array([incidence(graph, (4, 5)) for graph in family.values()]) == pytest.approx(stack)


def test_a_graph_has_its_kinds_from_an_attribute_or_else_from_its_edges(written, read):
    graph = nx.Graph([("a", "x"), ("y", "b")])
    assert written(one(graph)) == "a>x y>b"
    nx.set_node_attributes(graph, {"a": 0, "b": 0, "x": 1, "y": 1}, "bipartite")
    assert written(one(graph)) == "a>x b>y"
    typed = igraph.Graph([(0, 1), (2, 3)], vertex_attrs={"name": list("axyb"), "type": [0, 1, 1, 0]})
    assert written(one(typed)) == "a>x b>y"


def test_what_was_read_as_two_modes_can_be_given_again():
    family = read_graphs(pd.DataFrame({"source": [1, 1, 2], "target": [1, 2, 3]}), two_mode=True)
    assert detect(family, objective="bipartite", seed=1).graphs[0].nodes == next(iter(family.values())).nodes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",x,y,z,w\na,1,0,1,1\nb,1,-2,0,1\n", "row 'b', column 'y'|line 3.*-2"),
        (",x,y,x,w\na,1,0,1,1\nb,1,2,0,1\n", "two columns are labelled 'x'"),
        (",x,y,z,w\na,1,0,1,1\nb,1,2,0\n", "line 3: 3 values in a matrix of 4 columns"),
        ("1,2,3,4\n2,1,1,0\n3,3,1,2\n", "could be a matrix or a list of edges; give --format matrix"),
    ],
)
def test_a_faulty_or_doubtful_table_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, two_mode=True)


def test_without_the_objective_a_rectangle_names_it(tmp_path):
    frame = VISITS.set_axis(["inn", "gym", "park", "zoo"], axis=1)
    frame.to_csv(tmp_path / "v.csv")
    for source in (np.full((4, 7), 0.5), frame, tmp_path / "v.csv"):
        with pytest.raises(InputError, match="--objective bipartite"):
            read_graphs(source)


def test_the_senate_reaches_the_best_known_modularity(data):
    votes = pd.read_csv(data / "known" / "senate" / "S112_votes.csv").query("cast_code == 1")
    for table, ends in (
        (votes, {"source": "icpsr", "target": "rollnumber"}),
        (pd.crosstab(votes.icpsr, votes.rollnumber), {}),
    ):
        found = detect(read_graphs(table, two_mode=True, **ends), objective="bipartite", seed=1)
        assert (found.graphs[0].n_nodes, round(found.score[0], 6)) == (103 + 484, 0.198322)


def test_a_bad_cell_leads_to_its_place_and_not_to_the_option_that_was_given(read):
    text = VISITS.to_csv(index_label="person").replace("bob,0,3", "bob,0,#DIV/0!")
    with pytest.raises(InputError, match=r"give --format matrix$"):
        read(text, two_mode=True)
    with pytest.raises(InputError, match=r"line 3.*#DIV/0!.*'bob'.*'x'"):
        read(text, two_mode=True, format="matrix")
