"""How close plain `CoVNS()` comes to the published optima of TSPLIB and QAPLIB instances."""

from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from pymoo.optimize import minimize

from benchmarks.common import Settings, table
from covns_pymoo import QAP, TSP, CoVNS, MultiTask

# Reinelt's TSPLIB, and the QAPLIB of Burkard, Karisch and Rendl.
OPTIMA = {
    "tsplib": {
        "gr17": 2085,
        "ulysses22": 7013,
        "bays29": 2020,
        "att48": 10628,
        "eil51": 426,
        "berlin52": 7542,
        "eil76": 538,
        "kroA100": 21282,
        "kroB100": 22141,
        "kroA150": 26524,
        "kroB150": 26130,
        "kroA200": 29368,
    },
    "qaplib": {
        "chr12a": 9552,
        "nug12": 578,
        "nug20": 2570,
        "tai20a": 703482,
        "nug25": 3744,
        "nug30": 6124,
        "kra30a": 88900,
        "kra30b": 91420,
    },
}


def family(data: Path, library: str) -> MultiTask:
    """All the instances of one library as one problem."""
    kind, suffix = (TSP, "tsp") if library == "tsplib" else (QAP, "dat")
    return MultiTask({name: kind(data / library / f"{name}.{suffix}") for name in OPTIMA[library]})


def gaps(data: Path, library: str, seconds: float, seed: int) -> np.ndarray:
    """The percentage above its optimum at which each task ends."""
    problem = family(data, library)
    minimize(problem, CoVNS(), ("n_gen", 3), seed=0)  # compiles, outside the time limit
    result = minimize(problem, CoVNS(), ("time", seconds * len(problem.tasks)), seed=seed)
    return 100 * (result.F / list(OPTIMA[library].values()) - 1)


def run(settings: Settings) -> str:
    seconds, seeds = (0.1, settings.seeds[:1]) if settings.quick else (10, settings.seeds)
    jobs = [(library, seed) for library in OPTIMA for seed in seeds]
    found = Parallel(1 if settings.quick else 2)(
        delayed(gaps)(settings.data, library, seconds, seed) for library, seed in jobs
    )
    rows = []
    for library, optima in OPTIMA.items():
        by_task = np.array([gap for job, gap in zip(jobs, found, strict=True) if job[0] == library]).T
        for (name, optimum), gap in zip(optima.items(), by_task, strict=True):
            reached = f"{(gap == 0).sum()} of {len(gap)}"
            rows.append([name, optimum, f"{gap.mean():.2f}%", f"{gap.max():.2f}%", reached])
    return (
        f"`CoVNS()` with its defaults solves the {len(OPTIMA['tsplib'])} TSPs as one family and the "
        f"{len(OPTIMA['qaplib'])} QAPs as another, on one thread, for {seconds} s times the number of tasks. "
        f"Gaps are to the published optimum, over {len(seeds)} seeds.\n\n"
        + table(["Instance", "Optimum", "Mean gap", "Worst gap", "Optimal runs"], rows)
    )
