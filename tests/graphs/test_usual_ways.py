"""Whatever usual way a library saves a graph, reading it with no flag gives that graph or names a flag."""

import json
import warnings
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from covns_pymoo import InputError
from covns_pymoo.graphs.family import as_graph

NAMES = [list("abcdefgh"), ["Ann", "Bob", "Cid", "Dee", "Eve", "Fay", "Gus", "Hal"], range(8), range(1, 9)]


def random_graph(seed):
    """Small, since the smallest tables are the ones that can be read in two ways."""
    rng = np.random.default_rng(seed)
    names = list(NAMES[rng.integers(4)])[: rng.choice([2, 3, 3, 4, 5, 8])]
    weights = [[1], [1, 2, 3], [0.5, 1.0, 2.25]][rng.integers(3)]
    graph = nx.empty_graph(names, nx.DiGraph if rng.random() < 0.5 else nx.Graph)
    loops = rng.random() < 0.3
    for _ in range(rng.integers(1, 2 * len(names))):
        a, b = rng.choice(len(names), 2, replace=loops)
        graph.add_edge(names[a], names[b], weight=weights[rng.integers(len(weights))])
    return graph


def array(graph):
    values = nx.to_numpy_array(graph)
    return values if (values % 1).any() else values.astype(int)


def square(graph):
    return pd.DataFrame(array(graph), list(graph), list(graph))


def rows(graph):
    return pd.DataFrame(list(graph.edges(data="weight")))


def in_igraph(graph):
    return igraph.Graph.from_networkx(nx.relabel_nodes(graph, str), vertex_attr_hashable="name")


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


edges = nx.to_pandas_edgelist
# A way gives the graph in memory, or else writes it to the path. These keep the names of the nodes.
NAMED = {
    "edges.frame": lambda g, p: edges(g),
    "edges.csv": lambda g, p: edges(g).to_csv(p),
    "edges-no-index.csv": lambda g, p: edges(g).to_csv(p, index=False),
    "edges-no-header.csv": lambda g, p: edges(g).to_csv(p, index=False, header=False),
    "edges.json": lambda g, p: edges(g).to_json(p, orient="records"),
    "rows.frame": lambda g, p: rows(g),
    "rows.csv": lambda g, p: rows(g).to_csv(p),
    "square.frame": lambda g, p: square(g),
    "square.csv": lambda g, p: square(g).to_csv(p),
    "square-european.csv": lambda g, p: nx.to_pandas_adjacency(g).to_csv(p, sep=";", decimal=","),
    "square-as-r.txt": lambda g, p: square(g).to_csv(p, sep=" ", index_label=False, quoting=2),
    "square.parquet": lambda g, p: square(nx.relabel_nodes(g, str)).to_parquet(p),
    "columns.frame": lambda g, p: square(nx.relabel_nodes(g, str)).reset_index(drop=True),
    "nx.edgelist": nx.write_edgelist,
    "nx-weighted.edgelist": nx.write_weighted_edgelist,
    "nx-adjlist.txt": nx.write_adjlist,
    "nx-multiline.adjlist": nx.write_multiline_adjlist,
    "nx.graphml": nx.write_graphml,
    "nx.gexf": nx.write_gexf,
    "nx.gml": nx.write_gml,
    "nx.net": nx.write_pajek,
    "node-link.json": as_json(partial(nx.node_link_data, edges="links")),
    "node-edge.json": as_json(partial(nx.node_link_data, edges="edges")),
    "adjacency.json": as_json(nx.adjacency_data),
    "cytoscape.json": as_json(nx.cytoscape_data),
    "igraph.object": lambda g, p: igraph.Graph.from_networkx(g),
    "igraph.ncol": lambda g, p: in_igraph(g).write_ncol(str(p)),
    "igraph.lgl": lambda g, p: in_igraph(g).write_lgl(str(p)),
    "igraph.graphml": lambda g, p: igraph.Graph.from_networkx(g).write_graphml(str(p)),
    "igraph.gml": lambda g, p: igraph.Graph.from_networkx(g).write_gml(str(p)),
    "igraph.net": lambda g, p: in_igraph(g).write_pajek(str(p)),
}
# These number the nodes, from 0 or from 1.
NUMBERED = {
    "array.object": (lambda g, p: array(g), 0),
    "array.frame": (lambda g, p: pd.DataFrame(array(g)), 0),
    "array-index.csv": (lambda g, p: pd.DataFrame(array(g)).to_csv(p), 0),
    "array-header.csv": (lambda g, p: pd.DataFrame(nx.to_numpy_array(g)).to_csv(p, index=False), 0),
    "savetxt.txt": (lambda g, p: np.savetxt(p, array(g)), 0),
    "savetxt.csv": (lambda g, p: np.savetxt(p, array(g), "%g", ","), 0),
    "array.npy": (lambda g, p: np.save(p, array(g)), 0),
    "array.npz": (lambda g, p: np.savez_compressed(p, A=array(g)), 0),
    "sparse.npz": (lambda g, p: sparse.save_npz(p, sparse.coo_array(array(g))), 0),
    "sparse.mtx": (lambda g, p: scipy.io.mmwrite(p, sparse.coo_array(array(g))), 1),
    "dense.mat": (lambda g, p: scipy.io.savemat(p, {"A": array(g)}), 1),
    "sparse.mat": (lambda g, p: scipy.io.savemat(p, {"A": nx.to_scipy_sparse_array(g, dtype=float)}), 1),
    "igraph-adjacency.txt": (lambda g, p: in_igraph(g).write_adjacency(str(p), attribute="weight"), 0),
    "igraph-edges.frame": (lambda g, p: in_igraph(g).get_edge_dataframe(), 0),
}
WAYS = {name: (write, None) for name, write in NAMED.items()} | NUMBERED


def arcs(triples, both_ways):
    found = {(str(a), str(b)): weight for a, b, weight in triples}
    return found | {(b, a): weight for (a, b), weight in found.items()} if both_ways else found


def is_also_a_plain_list_of_edges(graph):
    """Then the very same file is how that list is saved, and a list is what the manual promises."""
    values = array(graph)
    pairs = {(a, b) for a, b in values[:, :2].tolist() if a != b}
    return len(pairs) == len(values) <= 3 and not (values[:, :2] % 1).any() and values[:, 2:].all()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ways")


@pytest.mark.parametrize("name", WAYS)
@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_the_same_graph_or_a_flag(folder, name, seed):
    graph, (write, first) = random_graph(seed), WAYS[name]
    if write is nx.write_adjlist:  # which keeps no weights
        nx.set_edge_attributes(graph, 1, "weight")
    with warnings.catch_warnings(action="ignore"):
        made = write(graph, folder / name)
    with warnings.catch_warnings(record=True, action="always") as doubts:
        try:
            found = as_graph(made if name.endswith((".frame", ".object")) else folder / name)
        except InputError as error:
            assert "--" in str(error) and len(graph) <= 5
            return
    if first is not None:
        graph = nx.convert_node_labels_to_integers(graph, first)
    # Where no direction is declared, arcs of which none is returned are read as edges.
    expected = arcs(graph.edges(data="weight"), not (graph.is_directed() and found.directed))
    triples = ((found.nodes[a], found.nodes[b], w) for a, b, w in zip(*found.edges(), strict=True))
    if arcs(triples, not found.directed) != expected:
        assert any("--format" in str(d.message) for d in doubts) or is_also_a_plain_list_of_edges(graph)
        assert len(graph) <= 3
