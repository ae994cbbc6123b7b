"""A problem on permutations at compiled speed: the order of 30 jobs on 8 machines, under six forecasts."""

import numpy as np
from pymoo.optimize import minimize

from covns_pymoo import DiscreteCoVNS, DiscreteProblem, MultiTask


def makespan(minutes, order):
    """When the last job leaves the last machine. `minutes` has a row for each job."""
    free_at = np.zeros(minutes.shape[1])
    for job in order:
        ready = 0.0
        for machine in range(len(free_at)):
            ready = max(ready, free_at[machine]) + minutes[job, machine]
            free_at[machine] = ready
    return free_at[-1]


random = np.random.default_rng(0)
usual = random.integers(1, 100, size=(30, 8))
forecasts = [np.round(usual * random.uniform(0.97, 1.03, usual.shape)) for _ in range(6)]
problem = MultiTask([DiscreteProblem(makespan, minutes, 30, encoding="permutation") for minutes in forecasts])

result = minimize(problem, DiscreteCoVNS(), ("n_eval", 1_000_000), seed=1)
for order, minutes in zip(result.X, result.F, strict=True):
    print(f"{minutes:.0f} minutes, starting with the jobs {order[:6]}")
