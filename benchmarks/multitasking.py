"""Whether transfer helps on related tasks and is harmless on unrelated ones, beside MFEA and MFEA-II."""

from collections.abc import Callable
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize

from benchmarks.common import Settings, table
from covns_pymoo import MFEA, MFEA2, SVNS, TSP, VNS, CoVNS, MultiTask, get_problem

N_TASKS = 5
ON_TOURS, ON_REALS = {"crossover": "ox", "mutation": "2-opt"}, {"crossover": SBX(), "mutation": PM()}
TSP_EVALUATIONS, RASTRIGIN_EVALUATIONS = 10_000, 3_000  # per task


def tours(seed: int, shared: float = 0.9, align: str = "name", encoding: str = "tour") -> MultiTask:
    problem = get_problem("tsp-family", N_TASKS, 100, shared, seed, align)
    for task in problem.tasks:
        task.encoding = encoding
    return problem


def rastrigins(seed: int, shared: float) -> MultiTask:
    return get_problem("continuous-family", N_TASKS, 20, shared, seed, "rastrigin")


FAMILIES = {
    "Related TSPs": tours,
    "Related TSPs, no insertion": partial(tours, encoding="permutation"),
    # By name they would have nothing to exchange. By position they exchange misleading tours.
    "Unrelated TSPs": partial(tours, shared=0, align="position"),
    "Related Rastrigins": partial(rastrigins, shared=0.9),
    "Unrelated Rastrigins": partial(rastrigins, shared=0),
}


POP_SIZES = {VNS: (1, 2, 5, 10), GA: (3, 5, 10, 20, 40)}
DEFAULT_SIZES = {VNS: 10, GA: 20}


def mean_objective(title: str, scale: float, seed: int, name: str, pop_size: int) -> float:
    """An algorithm's mean over the tasks. No move holds a descent, so an evaluation is one candidate."""
    problem = FAMILIES[title](seed)
    is_tsp = isinstance(problem.tasks[0], TSP)
    deme = VNS(pop_size, ["2-opt", "or-opt"]) if is_tsp else GA(pop_size=pop_size)
    algorithms: dict[str, Callable[[], Algorithm]] = {
        "alone": lambda: SVNS(deme),
        "pull": lambda: CoVNS(deme, "pull"),
        "adaptive": lambda: CoVNS(deme, "adaptive"),
        "MFEA": lambda: MFEA(pop_size),
        "MFEA, own encoding": lambda: MFEA(pop_size, **(ON_TOURS if is_tsp else ON_REALS)),
        "MFEA-II": lambda: MFEA2(pop_size),
    }
    budget = ("n_eval", int(scale * N_TASKS * (TSP_EVALUATIONS if is_tsp else RASTRIGIN_EVALUATIONS)))
    return minimize(problem, algorithms[name](), budget, seed=seed).F.mean()


def learnt_rate(function: str, shared: float, seed: int) -> float:
    problem = get_problem("continuous-family", 2, 10, shared, seed, function)
    return minimize(problem, MFEA2(), ("n_gen", 100), seed=seed).rmp[0, 1]


def row(title: str, seeds: range, scale: float, parallel: Parallel) -> list[str]:
    def runs(name: str, pop_size: int) -> np.ndarray:
        return np.array(parallel(delayed(mean_objective)(title, scale, s, name, pop_size) for s in seeds))

    kind = VNS if "TSP" in title else GA
    alone = {size: runs("alone", size) for size in POP_SIZES[kind]}
    best = min(alone, key=lambda size: alone[size].mean())
    rivals = [runs(name, best) for name in ("pull", "adaptive")]
    rivals += [runs(name, 20) for name in ("MFEA", "MFEA, own encoding", "MFEA-II")]
    cells = [f"{found.mean():.2f} ({(found < alone[best]).sum()})" for found in rivals]
    usual = [f"{alone[DEFAULT_SIZES[kind]].mean():.2f}", f"{runs('pull', DEFAULT_SIZES[kind]).mean():.2f}"]
    return [title, *usual, str(best), f"{alone[best].mean():.2f}", *cells]


def comparison(seeds: range, scale: float, parallel: Parallel) -> str:
    header = ["Family", "Usual size: no transfer", "Usual size: pull", "Best size", "No transfer"]
    header += ["CoVNS, pull", "CoVNS, adaptive", "MFEA", "MFEA, own encoding", "MFEA-II"]
    return (
        f"Families of {N_TASKS} tasks, a new one for each of {len(seeds)} seeds: TSPs of 100 cities at "
        f"{scale * TSP_EVALUATIONS:,.0f} evaluations a task, and Rastrigin functions of 20 variables at "
        f"{scale * RASTRIGIN_EVALUATIONS:,.0f}. Related tasks share 90% of their cities or of their optimum, "
        "and unrelated ones nothing. The demes are VNS with 2-opt and Or-opt, and pymoo's GA. A migrating "
        "tour has the cities that it lacks put in where they cost least; the second row does without that. "
        "MFEA and MFEA-II have 20 individuals a task and run on random keys, which suit no tour. On its "
        "tasks' own encoding, MFEA has order crossover and the same 2-opt, or pymoo's operators for "
        "reals.\n\n"
        "A population that is too large for the budget starves, and migrants then make up for it. So the "
        f"control has the size that is best without transfer, among {POP_SIZES[VNS]} for VNS and "
        f"{POP_SIZES[GA]} for GA, and CoVNS is run at that size. The first two columns have the usual 10 and "
        "20. Cells give the mean objective (lower is better) and the number of seeds on which it beat the "
        "control. **What transfer is worth is the step from No transfer to the two columns after it**, "
        "less that step on the unrelated family: a GA of 3 "
        "stalls, and there any foreign point revives it. For "
        "strong searches, see [max-cut](maxcut.md) and [large TSPs](tours.md).\n\n"
        + table(header, [row(title, seeds, scale, parallel) for title in FAMILIES])
    )


def rates(seeds: range) -> str:
    rows = [
        [
            function,
            *(f"{np.mean([learnt_rate(function, shared, s) for s in seeds]):.2f}" for shared in (1, 0)),
        ]
        for function in ("sphere", "rastrigin")
    ]
    return (
        "The transfer rate that MFEA-II learns for two tasks of 10 variables, as a mean over 100 generations "
        "and the seeds.\n\n" + table(["Function", "Identical tasks", "Unrelated tasks"], rows)
    )


def kro(settings: Settings, seeds: range, scale: float, parallel: Parallel) -> str:
    names, budget = {"kroA100": 21282, "kroB100": 22141}, int(scale * 100_000)
    problem = MultiTask([TSP(settings.data / "tsplib" / f"{name}.tsp") for name in names], "position")
    rivals = {
        "MFEA on random keys": MFEA(),
        "MFEA with `ox` and `inversion`": MFEA(crossover="ox", mutation="inversion"),
        "MFEA with `ox` and `2-opt`": MFEA(**ON_TOURS),
        "CoVNS with `2-opt` and `or-opt`": CoVNS(VNS(moves=["2-opt", "or-opt"])),
    }
    rows = [["The optimum", *(f"{optimum:,}" for optimum in names.values())]]
    for title, algorithm in rivals.items():
        runs = parallel(delayed(minimize)(problem, algorithm, ("n_eval", budget), seed=s) for s in seeds)
        rows.append([title, *(f"{mean:,.0f}" for mean in np.mean([run.F for run in runs], axis=0))])
    return (
        f"Two instances of TSPLIB, aligned by position, at {budget:,} evaluations for both: mean lengths. "
        "`inversion` is 2-opt at random places, and `2-opt` here aims at one of the nearest cities.\n\n"
        + table(["Algorithm", *names], rows)
    )


def run(settings: Settings) -> str:
    seeds, scale, n_jobs = (settings.seeds[:1], 0.1, 1) if settings.quick else (settings.seeds, 1.0, 2)
    parallel = Parallel(n_jobs)
    return "\n\n".join(
        [comparison(seeds, scale, parallel), kro(settings, seeds, scale, parallel), rates(seeds)]
    )
