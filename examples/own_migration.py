"""Decide yourself which deme sends to which: a migration is a function that returns pairs."""

from pymoo.optimize import minimize

from covns_pymoo import CoVNS, get_problem


def chain(demes, size, random_state):
    """Each deme exchanges its best with the tasks before and after it."""
    for k in range(len(demes) - 1):
        yield k, k + 1
        yield k + 1, k


problem = get_problem("oi", seed=0)
for title, migration in {"none": None, "pull": "pull", "chain": chain}.items():
    result = minimize(problem, CoVNS(migration=migration), seed=1)
    print(f"{title:6} mean Q = {-result.F.mean():.3f} with {result.migrants.sum()} migrants")
