"""Evaluate outside pymoo, as with a simulator or a laboratory: ask for candidates, and tell their scores."""

import numpy as np
from pymoo.core.problem import Problem

from covns_pymoo import CoVNS, MultiTask


def simulate(task, x):
    """Stands for the outside world. The three tasks have their optima close together."""
    return float(np.sum((x - 0.3 - 0.02 * task) ** 2))


problem = MultiTask([Problem(n_var=n, xl=0.0, xu=1.0) for n in (4, 5, 6)])
algorithm = CoVNS().setup(problem, termination=("n_eval", 3000), seed=1)

while algorithm.has_next():
    candidates = algorithm.ask()
    for candidate in candidates:
        candidate.F = np.array([simulate(candidate.X["task"], candidate.X["x"])])
    algorithm.tell(candidates)

result = algorithm.result()
for task, (x, f) in enumerate(zip(result.X, result.F, strict=True)):
    print(f"task {task}: F = {f:.5f} at {x.round(2)}")
