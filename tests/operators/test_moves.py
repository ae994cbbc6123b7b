from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.population import Population
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize

from covns_pymoo import CommunityDetection, get_operator
from tests.oracles import groups, modularity, seeds

partitions = st.lists(st.integers(0, 6), min_size=1, max_size=20)


def apply(operator, rows, seed=0):
    problem = CommunityDetection(np.ones((len(rows[0]),) * 2))
    pop = Population.new(X=np.array(rows))
    return operator(problem, pop, random_state=np.random.default_rng(seed)).get("X")


def repair(*rows):
    return apply(get_operator("label-repair"), rows)


def test_repair_gives_the_papers_two_spellings_one():
    repaired = repair([2, 3, 3, 4, 4, 2, 2, 3, 4, 4], [3, 4, 4, 5, 5, 3, 3, 4, 5, 5])
    assert (repaired + 1).tolist() == [[1, 2, 2, 3, 3, 1, 1, 2, 3, 3]] * 2


@given(st.lists(st.integers(-3, 6) | st.integers(0, 2**40), min_size=1, max_size=20))
def test_repair_keeps_the_partition_and_is_idempotent(labels):
    (once,) = repair(labels)
    assert groups(range(len(labels)), once) == groups(range(len(labels)), labels)
    assert list(dict.fromkeys(once)) == list(range(len(set(labels))))
    assert np.array_equal(repair(once)[0], once)


@given(partitions, st.integers(1, 25), seeds)
def test_ce_moves_that_many_nodes_and_never_opens_a_community(labels, n_nodes, seed):
    (before,) = repair(labels)
    (after,) = apply(get_operator("ce", n_nodes), [before], seed)
    assert set(after) <= set(before)
    assert (after != before).sum() == (min(n_nodes, len(labels)) if before.any() else 0)


def test_cc_opens_a_community_as_often_as_it_joins_each_other_one():
    before = np.array([0, 0, 1, 1, 2, 2])
    after = apply(get_operator("cc1"), [before] * 6000)
    moves = Counter(zip(np.tile(before, (6000, 1))[after != before], after[after != before], strict=True))
    assert set(moves) == {(old, new) for old in range(3) for new in range(4) if old != new}
    assert all(count == pytest.approx(6000 / 9, rel=0.15) for count in moves.values())


@pytest.mark.parametrize("crossover", [{"crossover": UniformCrossover()}, {}], ids=["uniform", "real-valued"])
def test_the_operators_work_in_pymoos_own_ga(crossover):
    graph = nx.ring_of_cliques(3, 5)
    parts = {"sampling": "label-sampling", "mutation": "cc1", "repair": "label-repair"}
    algorithm = GA(30, **crossover, **{role: get_operator(name) for role, name in parts.items()})
    result = minimize(CommunityDetection(graph), algorithm, ("n_gen", 80), seed=1)
    assert -result.F[0] == pytest.approx(modularity(graph, result.X))
    assert -result.F[0] > 0.4
