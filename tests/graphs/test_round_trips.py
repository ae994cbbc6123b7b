"""Random graphs, written by other libraries, come back the same; damaged files give our error."""

import gzip
import warnings

import igraph
import networkx as nx
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import as_graph

AWKWARD = ["007", "7", "7.0", "1e3", "NA", "nan", "None", "true", "C#", "#tag", "%x", "a,b", "a;b", "a|b"]
AWKWARD += [
    "Jon Snow",
    "O'Neil",
    'say "hi"',
    "<b>&amp;",
    "Zoë",
    "Иван",
    "北京",
    "🙂",
    "[x]",
    "-1",
    "*",
    "a\\b",
]
NAMES = st.sampled_from(AWKWARD) | st.text("abé1,;'\"#&<]", min_size=1, max_size=12)


@st.composite
def graphs(draw, allowed=lambda name: True, directed=None):
    names = draw(st.lists(NAMES.filter(allowed), min_size=2, max_size=8, unique=True))
    graph = nx.DiGraph() if (draw(st.booleans()) if directed is None else directed) else nx.Graph()
    graph.add_nodes_from(names)
    edge = st.tuples(
        st.sampled_from(names), st.sampled_from(names), st.sampled_from([0.5, 1.0, 2.0, 1e-7, 37.25])
    )
    graph.add_weighted_edges_from(draw(st.lists(edge, min_size=1, max_size=12)))
    return graph


def table(method, **options):
    return lambda graph, path: getattr(nx.to_pandas_edgelist(graph), method)(path, **options)


def through_igraph(method):
    def write(graph, path):
        getattr(igraph.Graph.from_networkx(graph, vertex_attr_hashable="name"), method)(str(path))

    return write


def write_metis(graph, path):
    number = {node: i for i, node in enumerate(graph, 1)}
    lines = [" ".join(f"{number[b]} {data['weight']}" for b, data in graph[a].items()) for a in graph]
    path.write_text("\n".join([f"{len(graph)} {graph.number_of_edges()} 1", *lines]) + "\n")


# The writer, and the characters that the writer itself cannot put in a name.
EDGES_ONLY = {
    "comma.csv": (table("to_csv", index=False), ""),
    "index.csv": (table("to_csv", sep=";", decimal=",", encoding="utf-16"), ""),
    "tab.tsv.gz": (table("to_csv", sep="\t", index=False, quoting=1), ""),
    "space.txt": (table("to_csv", sep=" ", index=False, quoting=2), ""),
    "book.xlsx": (table("to_excel", index=False), ""),
    "table.parquet": (table("to_parquet"), ""),
}
WITH_NODES = {
    "matrix.csv": (lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path), ""),
    "nx.graphml": (nx.write_graphml, ""),
    "nx.gexf": (nx.write_gexf, ""),
    "nx.gml": (nx.write_gml, ""),
    "nx.net": (nx.write_pajek, '"'),
    "igraph.graphml": (through_igraph("write_graphml"), ""),
    "igraph.gml": (through_igraph("write_gml"), "&"),
    "igraph.net": (through_igraph("write_pajek"), ""),
}
NUMBERED = {
    "scipy.mtx": (lambda graph, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph)), 1),
    "dense.mtx": (lambda graph, path: scipy.io.mmwrite(path, nx.to_numpy_array(graph)), 1),
    "scipy.npz": (lambda graph, path: sparse.save_npz(path, nx.to_scipy_sparse_array(graph)), 0),
    "metis.graph": (write_metis, 1),
}
WRITERS = EDGES_ONLY | WITH_NODES | NUMBERED


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round")


def expected_links(graph):
    pair = tuple if graph.is_directed() else frozenset
    return pytest.approx({pair((a, b)): weight for a, b, weight in graph.edges(data="weight")}, rel=1e-12)


@pytest.mark.parametrize("name", EDGES_ONLY | WITH_NODES)
@settings(max_examples=25)
@given(st.data())
def test_named_graphs_come_back(folder, links, name, data):
    write, forbidden = WRITERS[name]
    graph = data.draw(graphs(lambda node: not set(node) & set(forbidden)))
    write(graph, folder / name)
    declares = name in WITH_NODES and name != "matrix.csv"
    found = as_graph(folder / name, None if declares else graph.is_directed())
    assert links(found) == expected_links(graph)
    assert set(found.nodes) == {node for node in graph if name in WITH_NODES or graph.degree[node]}


@pytest.mark.parametrize("name", NUMBERED)
@settings(max_examples=25)
@given(st.data())
def test_numbered_graphs_come_back(folder, links, name, data):
    write, first = NUMBERED[name]
    graph = data.draw(graphs(directed=False if name == "metis.graph" else None))
    write(graph, folder / name)
    graph = nx.relabel_nodes(graph, {node: str(i) for i, node in enumerate(graph, first)})
    found = as_graph(folder / name, graph.is_directed() or None)
    assert (found.nodes, links(found)) == (tuple(graph), expected_links(graph))


@pytest.fixture(scope="module")
def samples(folder):
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        [("Zoë", "b c", 1.5), ("b c", "d", 2.0), ("d", "e", 30.0), ("e", "Zoë", 1.0)]
    )
    for name, (write, _) in WRITERS.items():
        write(graph, folder / name)
    return {name: (folder / name).read_bytes() for name in WRITERS}


@pytest.mark.parametrize("name", WRITERS)
@given(st.randoms(use_true_random=False))
def test_a_garbled_file_is_read_or_refused_by_name(read_all, samples, name, random):
    content = bytearray(samples[name])
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(content) + 1)
        junk = random.choice([b"", b'"', b"\n", b" ", b",", b"-", b"[", b"<", b"*", b"\xff", b"99999999999"])
        content[at : at + random.choice([0, 1, 5, len(content)])] = junk
    with warnings.catch_warnings(action="ignore"):
        try:
            family = read_all(bytes(content), name)
        except InputError as error:
            assert name in str(error)
        else:
            assert all(graph.n_nodes < 20 for graph in family.values())


@pytest.mark.parametrize("name", ["nx.graphml", "nx.gexf", "nx.gml", "scipy.mtx", "metis.graph"])
def test_a_file_cut_at_any_line_is_refused_with_a_line(read, samples, name):
    lines = samples[name].splitlines(keepends=True)
    assert read(gzip.compress(samples[name]), name + ".gz").n_edges == 4
    for kept in range(1, len(lines)):
        with pytest.raises(InputError, match=rf"{name}, line \d+"):
            read(b"".join(lines[:kept]), name)
