"""Small problems as a user would write them, and their optima by exhaustion."""

from itertools import permutations, product

import numpy as np
from scipy import sparse

from covns_pymoo import DiscreteProblem


def tables(data, x):
    """A table of costs for each linked pair of variables, so that no value is like another."""
    costs, linked = data
    total = 0.0
    for i in range(len(x)):
        for j in range(i):
            total += linked[i, j] * costs[i, j, x[i], x[j]]
    return total


def tables_delta(data, x, i, value):
    costs, linked = data
    rise = 0.0
    for j in range(len(x)):
        if j < i:
            rise += linked[i, j] * (costs[i, j, value, x[j]] - costs[i, j, x[i], x[j]])
        if j > i:
            rise += linked[j, i] * (costs[j, i, x[j], value] - costs[j, i, x[j], x[i]])
    return rise


def table_problem(n, n_values, seed, density=0.4, delta=tables_delta, neighbours=True):
    """With `n_values` None, on permutations."""
    random = np.random.default_rng(seed)
    linked = np.tril(random.random((n, n)) < density, -1) * 1.0
    costs = random.integers(-9, 10, size=(n, n, n_values or n, n_values or n)) * 1.0
    return DiscreteProblem(
        tables,
        (costs, linked),
        n,
        n_values,
        encoding=None if n_values else "permutation",
        delta=delta,
        neighbours=sparse.csr_array(linked) if neighbours else None,
    )


def optimum(task):
    values = range(task.n_values)
    solutions = permutations(values) if task.encoding == "permutation" else product(values, repeat=task.n_var)
    return task.evaluate(np.array(list(solutions))).min()


def signed_torus(side, seed, changed=0.0, variant=0):
    """A spin glass, of which each `variant` has the share `changed` of the signs turned."""
    nodes = np.arange(side**2).reshape(side, side)
    sources = np.tile(nodes.ravel(), 2)
    targets = np.concatenate([np.roll(nodes, 1, axis).ravel() for axis in (0, 1)])
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], len(sources))
    signs[np.random.default_rng([seed, variant]).random(len(signs)) < changed] *= -1
    arcs = sparse.csr_array((signs, (sources, targets)), shape=(side**2,) * 2)
    return arcs + arcs.T
