"""The pool of a long memetic search, and the consensus of its members."""

import networkx as nx
import numpy as np
import pytest
from pymoo.core.individual import Individual
from pymoo.optimize import minimize

from covns_pymoo import CommunityDetection, MemeticVNS
from covns_pymoo.algorithms.control import effort
from covns_pymoo.algorithms.control.pool import Pool
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.operators.coarse_search import consensus


def member(labels, f):
    return Individual(X=np.array(list(labels), np.int32), F=np.array([f]))


def test_a_child_replaces_the_most_similar_member_that_it_beats():
    pool = Pool(1e-12)
    for each in (member("000111", 1), member("001111", 3), member("012345", 4)):
        pool.offer(each, is_new=True)
    for child in (member("000112", 9), member("000112", 1), member("000112", 2)):
        pool.offer(child, is_new=False)
    assert [each.F[0] for each in pool.members] == [1, 2, 3]
    pool.offer(member("001112", 1.5), is_new=False)
    assert [each.F[0] for each in pool.members] == [1, 1.5, 2]


def test_a_consensus_joins_what_each_parent_has_right():
    problem, truth = CommunityDetection(nx.ring_of_cliques(6, 5)), np.arange(30, dtype=np.int32) // 5
    parents = [np.where(truth == k + 1, k, truth).astype(np.int32) for k in (0, 2, 4)]
    child = consensus(problem.network, parents, 2, True, new_context(np.random.default_rng(1)))
    assert problem.score(child) == pytest.approx(problem.score(truth))


@pytest.mark.parametrize(
    "settings", [{}, {"max_size": 9}, {"n_communities": 3}, {"fixed": {"Valjean": 0, "Javert": 1}}]
)
def test_the_pool_keeps_the_constraints_and_feeds_the_best(monkeypatch, settings):
    monkeypatch.setitem(effort.LEVELS, "normal", effort.Level(0, 1, 99))
    monkeypatch.setattr(Pool, "COMPACT", 1)
    problem = CommunityDetection(nx.les_miserables_graph(), **settings)
    result = minimize(problem, MemeticVNS(n_offsprings=1), ("n_eval", 70), seed=1)
    pool = result.algorithm.pool
    assert pool.n_children > 12
    assert all((problem.evaluate(each.X, return_values_of=["G"]) <= 0).all() for each in pool.members)
    assert result.F[0] <= pool.members[0].F[0] + 1e-12


def test_the_pool_idles_where_partitions_have_little_in_common(monkeypatch):
    monkeypatch.setitem(effort.LEVELS, "normal", effort.Level(0, 1, 99))
    problem = CommunityDetection(nx.random_regular_graph(8, 500, seed=1))
    algorithm = minimize(problem, MemeticVNS(n_offsprings=1), ("n_eval", 100), seed=1).algorithm
    assert 0 < algorithm.pool.work < 0.2 * algorithm.work
