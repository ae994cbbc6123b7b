import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.io import mmwrite, savemat

from covns_pymoo import GuessWarning, InputError, detect, read_graphs

WEIGHTS = {(0, 1): 1.5, (1, 2): -2.0, (2, 3): -0.25, (0, 3): 3.0, (3, 4): 1.0, (1, 4): -1.0}
GRAPH = nx.empty_graph(5)
GRAPH.add_weighted_edges_from((*ends, weight) for ends, weight in WEIGHTS.items())
DENSE = nx.to_numpy_array(GRAPH)

WRITERS = {
    "edges.csv": lambda path: nx.to_pandas_edgelist(GRAPH).to_csv(path, index=False),
    "comma.csv": lambda path: nx.to_pandas_edgelist(GRAPH).to_csv(path, index=False, sep=";", decimal=","),
    "edges.parquet": lambda path: nx.to_pandas_edgelist(GRAPH).to_parquet(path),
    "edges.txt": lambda path: nx.write_weighted_edgelist(GRAPH, path),
    "data.edgelist": lambda path: nx.write_edgelist(GRAPH, path),
    "matrix.csv": lambda path: pd.DataFrame(DENSE).to_csv(path),
    "matrix.xlsx": lambda path: pd.DataFrame(DENSE).to_excel(path),
    "matrix.txt": lambda path: np.savetxt(path, DENSE),
    "g.npy": lambda path: np.save(path, DENSE),
    "g.mat": lambda path: savemat(path, {"W": DENSE}),
    "g.mtx": lambda path: mmwrite(path, nx.to_scipy_sparse_array(GRAPH)),
    "g.graphml": lambda path: nx.write_graphml(GRAPH, path),
    "g.gexf": lambda path: nx.write_gexf(GRAPH, path),
    "g.gml": lambda path: nx.write_gml(GRAPH, path),
    "g.net": lambda path: nx.write_pajek(GRAPH, path),
    "g.json": lambda path: path.write_text(json.dumps(nx.node_link_data(GRAPH, edges="links"))),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_keeps_negative_weights_on_request_and_otherwise_names_the_objective(name, tmp_path):
    WRITERS[name](tmp_path / name)
    [graph] = read_graphs(tmp_path / name, signed=True).values()
    order = np.argsort(list(map(int, graph.nodes)))
    assert graph.signed and not graph.directed
    assert (graph.matrix.toarray()[order][:, order] == DENSE).all()
    with pytest.raises(InputError, match="--objective signed"):
        read_graphs(tmp_path / name)


@pytest.mark.parametrize("source", [GRAPH, DENSE, pd.DataFrame(DENSE), igraph.Graph.from_networkx(GRAPH)])
def test_objects_keep_them_too(source):
    [graph] = read_graphs(source, signed=True).values()
    assert (graph.matrix.toarray() == DENSE).all()


def test_repeated_edges_add_up_and_may_cancel(read, written):
    graph = read("source,target,weight\na,b,2\na,b,-2\nb,c,1\nb,c,-3\n", signed=True)
    assert (written(graph), graph.n_nodes) == ("b-c:-2", 3)


@pytest.mark.parametrize("minus", ["-", "\N{MINUS SIGN}"])
def test_the_minus_may_be_typeset(read, written, minus):
    assert written(read(f"source,target,weight\na,b,{minus}2\nb,c,+1\n", signed=True)) == "a-b:-2 b-c"


@pytest.mark.parametrize("title", ["sign", "correlation", "rating"])
def test_the_usual_titles_of_signed_weights_are_known(read, written, title):
    assert written(read(f"source,target,{title}\na,b,-1\nb,c,1\n", signed=True)) == "a-b:-1 b-c"


def test_signs_that_are_not_used_get_a_warning(read):
    with pytest.warns(GuessWarning, match="the column of signs is not used"):
        read("source,target,weight,sign\na,b,2,-1\nb,c,1,1\n", signed=True)


def test_infinite_weights_stay_an_error(read):
    with pytest.raises(InputError, match=r"line 2.*-inf"):
        read("source,target,weight\na,b,-inf\n", signed=True)


def test_brain_correlations_reach_the_best_known_modularity(data):
    family = read_graphs(data / "known" / "fmri", signed=True)
    for seed, best in enumerate([0.296771, 0.288815, 0.278655, 0.298031]):
        assert detect(list(family.values())[seed], objective="signed", seed=seed).score[0] > best - 5e-7
