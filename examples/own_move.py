"""Add your own move, an ordinary pymoo Mutation, to the paper's four."""

from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize

from covns_pymoo import VNS, CoVNS, MultiTask, get_problem


class JoinNeighbour(Mutation):
    """Both ends of a random edge end up in one community."""

    def _do(self, problem, X, *args, random_state, **kwargs):
        sources, targets = problem.graph.matrix.nonzero()
        for labels, edge in zip(X, random_state.integers(len(sources), size=len(X)), strict=True):
            labels[sources[edge]] = labels[targets[edge]]
        return X


problem = MultiTask(get_problem("oi", seed=0).tasks[:3])
paper = ["ce1", "ce3", "cc1", "cc3"]
for title, moves in {"the paper's moves": paper, "with JoinNeighbour": [*paper, JoinNeighbour()]}.items():
    result = minimize(problem, CoVNS(VNS(moves=moves)), ("n_eval", 9000), seed=1)
    print(f"{title:20} Q = {(-result.F).round(3)}")
