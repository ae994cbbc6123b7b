"""`DiscreteCoVNS` on large related TSPs, beside itself without migration and LKH on each."""

import time

import numpy as np
from elkai import _elkai as lkh
from joblib import Parallel, delayed
from pymoo.optimize import minimize

from benchmarks.common import Settings, table, time_to_reach, timed
from covns_pymoo import DiscreteCoVNS, MultiTask, get_problem

N_TASKS, SHARED = 16, 0.95
OURS = {
    "With grafting": ({}, (0.05, 0.1, 0.2, 0.4)),
    "Whole migrants": ({"grafting": False}, (0.1, 0.4)),
    "Without migration": ({"migration": None}, (0.05, 0.1, 0.2, 0.4, 0.8)),
}
QUICKLY = "CANDIDATE_SET_TYPE = DELAUNAY\nINITIAL_PERIOD = 50\nMOVE_TYPE = 3\n"
LKH = [*(f"{QUICKLY}MAX_TRIALS = {trials}\n" for trials in (1, 30, 200)), "MAX_TRIALS = 100\n"]


def length(points: np.ndarray, tour: np.ndarray) -> float:
    """The one evaluator of all methods."""
    assert sorted(tour) == list(range(len(points)))
    return float(np.linalg.norm(points[tour] - points[np.roll(tour, 1)], axis=1).sum())


def by_lkh(points: np.ndarray, parameters: str, seed: int) -> np.ndarray:
    rows = "".join(f"{i} {1e6 * x:.0f} {1e6 * y:.0f}\n" for i, (x, y) in enumerate(points, 1))
    head = f"TYPE : TSP\nDIMENSION : {len(points)}\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
    options = f"PROBLEM_FILE = :stdin:\nRUNS = 1\nSEED = {seed}\n{parameters}"
    return np.array(lkh.solve_problem(options, head + rows)) - 1


def measured(n_cities: int, seed: int) -> dict[str, np.ndarray]:
    """For each method, rows of seconds a task and the mean gap to the shortest tour that any found."""
    problem: MultiTask = get_problem("tsp-family", N_TASKS, n_cities, SHARED, seed)
    minimize(problem, DiscreteCoVNS(n_jobs=1), ("n_eval", 1000), seed=0)  # compiles
    maps, runs = [task.points for task in problem.tasks], {}
    for name, (options, ladder) in OURS.items():
        for seconds in ladder:
            algorithm, limit = (
                DiscreteCoVNS(n_jobs=1, **options),
                ("time", seconds * N_TASKS * n_cities / 1000),
            )
            result, spent = timed(lambda: minimize(problem, algorithm, limit, seed=seed))  # noqa: B023
            runs.setdefault(name, []).append((spent, list(map(length, maps, result.X))))
    for parameters in LKH:
        began = time.perf_counter()
        tours = [by_lkh(points, parameters, seed) for points in maps]
        runs.setdefault("LKH", []).append((time.perf_counter() - began, list(map(length, maps, tours))))
    best = np.min([lengths for own in runs.values() for _, lengths in own], axis=0)
    return {
        name: np.array([(spent / N_TASKS, 100 * np.mean(lengths / best - 1)) for spent, lengths in own])
        for name, own in runs.items()
    }


def run(settings: Settings) -> str:
    n_cities = 50 if settings.quick else 1000
    found = Parallel(1 if settings.quick else 2)(delayed(measured)(n_cities, seed) for seed in settings.seeds)
    curves = {name: np.mean([each[name] for each in found], axis=0) for name in found[0]}
    rows = []
    for name, curve in curves.items():
        for seconds, gap in curve:
            alone = time_to_reach(
                np.log(gap + 1e-3),
                curves["Without migration"][:, 0],
                np.log(curves["Without migration"][:, 1] + 1e-3),
            )
            is_ours = name in ("With grafting", "Whole migrants")
            rows.append([name, f"{seconds:.2f}", f"{gap:.3f}%", f"{alone / seconds:.1f}" if is_ours else ""])
    return (
        f"{N_TASKS} TSPs of {n_cities:,} random cities that share {SHARED:.0%} of them, a new family for "
        f"each of {len(settings.seeds)} seeds. Everything runs on one thread, two runs at a time. Ours is "
        "the whole of `minimize` with `DiscreteCoVNS()`, with `grafting=False`, or with `migration=None`. "
        "Its kernels for tours are compiled once and kept on disk. LKH 3 (Helsgaun), as the package elkai "
        "has it, solves each task alone, with Delaunay candidates, a short ascent, 3-opt steps and 1, 30 or "
        "200 trials, and last with its defaults and 100. A gap is to the shortest tour that any run found. "
        "The last column is the time in which the search without migration gets to the same gap, over this "
        "one's, and is extrapolated beyond its longest run.\n\n"
        + table(["Method", "Seconds a task", "Mean gap", "Sooner than without migration"], rows)
    )
