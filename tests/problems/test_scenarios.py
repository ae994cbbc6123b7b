from itertools import pairwise

import numpy as np
import pytest

from covns_pymoo import get_problem


def matrices(problem):
    return [task.graph.matrix.toarray() for task in problem.tasks]


def test_each_graph_holds_the_one_before_at_its_start_or_its_end():
    oi, ui = get_problem("oi", seed=3), get_problem("ui", seed=3)
    assert oi.names == [f"OI_{n}_8" for n in range(50, 101, 5)]
    assert all(np.array_equal(a, b[:-5, :-5]) for a, b in pairwise(matrices(oi)))
    assert all(np.array_equal(a, b[5:, 5:]) for a, b in pairwise(matrices(ui)))
    order = list(ui.tasks[-1].graph.nodes)
    assert np.array_equal(matrices(oi)[-1][np.ix_(order, order)], matrices(ui)[-1])


def test_arcs_follow_the_planted_communities():
    problem = get_problem("oi", seed=1)
    weights, labels = matrices(problem)[-1], problem.tasks[-1].planted
    same = labels[:, None] == labels
    inside, between = weights[same & ~np.eye(100, dtype=bool)], weights[~same]
    assert (inside > 0).mean() == pytest.approx(0.85, abs=0.04)
    assert (between > 0).mean() == pytest.approx(0.15, abs=0.02)
    assert between.max() <= 10 <= inside[inside > 0].min() < inside.max() <= 20
    assert all(task.planted.max() == 7 and task.graph.directed for task in problem.tasks)


def test_the_seed_decides_the_graphs():
    first, again, other = (matrices(get_problem("ui", seed=seed))[0] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
