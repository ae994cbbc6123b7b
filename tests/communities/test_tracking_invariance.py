"""What must not change an answer of `track`."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.planted import Recipe, planted
from covns_pymoo import Graph
from tests.communities.families import one_run, partitions
from tests.oracles import seeds

FAINT = Recipe(0.5, 0.95, n_groups=3, n_graphs=4, n_nodes=60)
few = settings(max_examples=6)


def weighted(seed, is_dense):
    """Matrices whose answer is not obvious, so that a slight change of method would show."""
    random, (graphs, truth) = np.random.default_rng(seed), planted(FAINT, seed % 1000)
    if is_dense:
        uppers = [np.triu(random.random((60, 60)) < 0.5 + 0.25 * np.equal.outer(x, x), 1) for x in truth]
    else:
        uppers = [np.triu(graph.matrix.toarray() > 0, 1) for graph in graphs]
    uppers = [upper * random.integers(1, 1 + 3 ** (seed % 2), (60, 60)) for upper in uppers]
    return [1.0 * (upper + upper.T) for upper in uppers]


def follow(family, seed):
    return one_run(family, ordered=True, effort="fast", seed=seed)


@few
@given(seeds, st.booleans(), st.lists(st.sampled_from([1e-9, 0.1, 3, 1e12]), min_size=4, max_size=4))
def test_the_unit_of_each_graphs_weights_does_not_matter(seed, is_dense, factors):
    family = weighted(seed, is_dense)
    scaled = [factor * W for factor, W in zip(factors, family, strict=True)]
    assert follow(scaled, seed).to_frame().equals(follow(family, seed).to_frame())


@few
@given(seeds, st.booleans())
def test_a_tiny_change_of_one_weight_does_not_matter(seed, is_dense):
    family = weighted(seed, is_dense)
    before = follow(family, seed)
    a, b = np.argwhere(family[1])[0]
    family[1][[a, b], [b, a]] += 1e-9
    assert follow(family, seed).to_frame().equals(before.to_frame())


@few
@given(seeds, st.integers(0, 4), st.sampled_from([[], [(7, 7)], [("new", "new"), (3, 3)]]))
def test_a_graph_without_an_edge_between_two_nodes_does_not_matter(seed, place, loops):
    family = {f"g{t}": W for t, W in enumerate(weighted(seed, False))}
    items = list(family.items())
    items.insert(place, ("added", nx.Graph(loops)))
    before, after = follow(family, seed), follow(dict(items), seed)
    assert [own for k, own in enumerate(partitions(after)) if k != place] == partitions(before)
    for table in ("moves", "events"):
        ours, theirs = (getattr(found, table)() for found in (after, before))
        assert ours["graph"].tolist() == theirs["graph"].tolist()


@few
@given(seeds)
def test_the_names_of_the_nodes_do_not_matter(seed):
    family = weighted(seed, False)
    names = [f"n{v}" for v in np.random.default_rng(seed).permutation(60)]
    assert follow([Graph(W, names) for W in family], seed).labels == follow(family, seed).labels


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_nodes_does_not_matter_where_the_groups_are_clear(seed):
    family = [graph.matrix.toarray() for graph in planted(FAINT._replace(mixing=0.1, stay=1), seed)[0]]
    order = np.random.default_rng(seed).permutation(60)
    shuffled = [Graph(W[order][:, order], order.tolist()) for W in family]
    assert partitions(follow(shuffled, seed)) == partitions(follow(family, seed))
