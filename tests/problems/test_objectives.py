import networkx as nx
import numpy as np
import pytest
from pymoo.optimize import minimize

from covns_pymoo import CommunityDetection, MemeticVNS
from covns_pymoo.problems.objectives import Objective


class EvenDensity(Objective):
    """The constant Potts model: every pair is expected to weigh the same."""

    def null_model(self, strengths, resolution):
        return np.full(strengths.shape, (resolution / strengths[:, 0].sum()) ** 0.5)


def partitions(n):
    if n == 0:
        yield []
        return
    for rest in partitions(n - 1):
        yield from ([*rest, label] for label in range(max(rest, default=-1) + 2))


@pytest.mark.parametrize("seed", range(3))
def test_a_new_objective_is_one_small_class_that_the_kernels_optimise(seed):
    graph = nx.gnm_random_graph(7, 10, seed=seed)
    A = nx.to_numpy_array(graph)
    best = max(((A - 0.4) * np.equal.outer(x, x)).sum() / A.sum() for x in partitions(7))
    problem = CommunityDetection(graph, 0.4)
    problem._objective = EvenDensity()
    assert -minimize(problem, MemeticVNS(), seed=1).F[0] == pytest.approx(best)
