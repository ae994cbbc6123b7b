"""Evaluations a second through `minimize`, beside the same moves in a plain numba loop."""

import json
import time

import networkx as nx
import numba
import numpy as np
from pymoo.optimize import minimize

from benchmarks.common import Settings, table, timed
from benchmarks.revisions import ROOT, baseline_folder, python
from covns_pymoo import VNS, CoVNS, DiscreteProblem, Move

BUILT_IN = """
import json, sys, time
from pymoo.optimize import minimize
from covns_pymoo import VNS, CoVNS, get_problem
cases = {
    "Communities, the paper's moves": (get_problem("oi"), None, 5e6),
    "TSP, 2-opt and Or-opt": (get_problem("tsp-family", 2, 1000), ["2-opt", "or-opt"], 1e7),
    "TSP, with kicks": (get_problem("tsp-family", 2, 1000), None, 2e5),
    "QAP, swaps": (get_problem("qap-family", 2, 30), ["swap"], 5e6),
}
rates = {}
for name, (problem, moves, budget) in cases.items():
    minimize(problem, CoVNS(VNS(moves=moves)), ("n_eval", 3000), seed=0)
    budget, start = int(budget * float(sys.argv[2])), time.perf_counter()
    minimize(problem, CoVNS(VNS(moves=moves)), ("n_eval", budget), seed=int(sys.argv[1]))
    rates[name] = budget / (time.perf_counter() - start)
print(json.dumps(rates))
"""


def conflicts(graph, x):
    starts, others = graph
    count = 0
    for i in range(len(x)):
        for e in range(starts[i], starts[i + 1]):
            count += x[others[e]] == x[i]
    return count / 2


def conflicts_delta(graph, x, i, colour):
    starts, others = graph
    change = 0
    for e in range(starts[i], starts[i + 1]):
        change += int(x[others[e]] == colour) - int(x[others[e]] == x[i])
    return change


def recolouring(n_colours):
    def recolour(graph, x, random):
        i = random.integers(len(x))
        colour = x[i] + 1 + random.integers(n_colours - 1)
        yield i, colour - n_colours if colour >= n_colours else colour

    return recolour


def plain_loop(n_colours: int, has_delta: bool):
    """The same move and the same rule, with nothing around them."""
    objective, delta = numba.njit(conflicts), numba.njit(conflicts_delta)

    @numba.njit
    def loop(graph, x, count, seed):
        np.random.seed(seed)  # noqa: NPY002, as numba's own generator is its fastest
        f = objective(graph, x)
        for _ in range(count):
            i = np.random.randint(len(x))  # noqa: NPY002
            old = x[i]
            colour = 1 - old if n_colours == 2 else (old + 1 + np.random.randint(n_colours - 1)) % n_colours  # noqa: NPY002
            if has_delta:
                rise = delta(graph, x, i, colour)
            else:
                x[i] = colour
                rise = objective(graph, x) - f
                x[i] = old
            if rise < 0:
                x[i], f = colour, f + rise

    return loop


def own_problem(
    title: str, graph: nx.Graph, n_colours: int, has_delta: bool, settings: Settings
) -> list[str]:
    matrix = nx.to_scipy_sparse_array(graph)
    data, n = (matrix.indptr, matrix.indices), len(graph)
    budget = int((2e7 if has_delta else 3e8 / matrix.nnz) * (0.01 if settings.quick else 1))
    algorithm, loop = CoVNS(VNS(moves=[Move(recolouring(n_colours))])), plain_loop(n_colours, has_delta)
    began = time.perf_counter()
    task = DiscreteProblem(conflicts, data, n, n_colours, delta=conflicts_delta if has_delta else None)
    minimize(task, algorithm, ("n_eval", 100))
    compiling = time.perf_counter() - began
    loop(data, np.zeros(n, int), 1, 0)
    ours, theirs = [], []
    for seed in settings.seeds:
        x = np.random.default_rng(seed).integers(n_colours, size=n)
        ours.append(timed(lambda: minimize(task, algorithm, ("n_eval", budget), seed=seed))[1])  # noqa: B023
        theirs.append(timed(lambda: loop(data, x, budget, seed))[1])  # noqa: B023
    rates = budget / np.median(ours), budget / np.median(theirs)
    cells = [f"{rate / 1e6:.3g}" for rate in rates]
    return [title, "yes" if has_delta else "no", *cells, f"{rates[0] / rates[1]:.2f}", f"{compiling:.1f}"]


def built_in(settings: Settings) -> str:
    sources = [ROOT, *filter(None, [baseline_folder(settings)])]
    runs: list[list[dict[str, float]]] = [[] for _ in sources]
    for seed in settings.seeds:
        for number, source in enumerate(sources):
            arguments = ["-c", BUILT_IN, str(seed), "0.01" if settings.quick else "1"]
            runs[number].append(json.loads(python(source, arguments, settings.scratch / str(number))))
    rates = [{name: np.median([run[name] for run in own]) for name in own[0]} for own in runs]
    for name in rates[0] if settings.baseline else ():
        print(f"{name}: {rates[0][name] / rates[1][name]:.2f} times as fast as at {settings.baseline}")
    return table(
        ["Built in", "Millions a second"], [[name, f"{r / 1e6:.3g}"] for name, r in rates[0].items()]
    )


def run(settings: Settings) -> str:
    cases = [
        ("Two colours, a torus of 576 nodes", nx.grid_2d_graph(24, 24, periodic=True), 2),
        ("Five colours, 5,000 nodes of degree 16", nx.gnm_random_graph(5000, 40_000, seed=0), 5),
    ]
    rows = [own_problem(*case, has_delta, settings) for case in cases for has_delta in (True, False)]
    return (
        "Millions of evaluations a second on one thread, as the median of "
        f"{len(settings.seeds)} seeds. The problem is a `DiscreteProblem` that counts the edges within a "
        "colour, which with two colours is max-cut. The move is a `Move` that recolours one random node, and "
        "`CoVNS(VNS(moves=[move]))` keeps it if it gains. Ours is the whole of `minimize`. Compiling comes "
        "before that, once in each process; later rows reuse a part of it.\n\n"
        + table(["Problem", "Delta", "Ours", "Plain loop", "Ratio", "Seconds of compiling"], rows)
        + "\n\n"
        + built_in(settings)
    )
