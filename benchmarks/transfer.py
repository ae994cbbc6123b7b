"""What migration gains and costs on continuous tasks, and the preset on problems that it was not tuned on."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize
from scipy.stats import mannwhitneyu, rankdata, wilcoxon

from benchmarks.common import Settings, table
from covns_pymoo import ContinuousCoVNS, MultiTask, get_algorithm, get_problem
from covns_pymoo.problems.cec14 import cec14_function
from covns_pymoo.problems.functions import Rotated

FLOOR = 1e-8
PRESET, CONTROL = "continuous-covns", "no migration"
FUNCTIONS = ["rosenbrock", "rastrigin", "weierstrass", "ackley", "griewank", "sphere"]
PAIRS = [
    ("ackley", "griewank"),
    ("rosenbrock", "rastrigin"),
    ("weierstrass", "ackley"),
    ("rastrigin", "sphere"),
]
OTHER_DEMES = ["cmaes", "shade", "de", "pso", "ga"]
OUTSIDE_THE_SUITES = [1, 3, 4, 9, 12, 14]  # functions of CEC 2014


def solve(make: Callable[[int], MultiTask], algorithm: Algorithm, per_task: int, seed: int) -> np.ndarray:
    """log10 of each task's error, which counts as at least the floor."""
    problem = make(seed)
    found = minimize(problem, algorithm, ("n_eval", per_task * len(problem.tasks)), seed=seed).F
    return np.log10(np.maximum(found, FLOOR))


def errors(make: Callable[[int], MultiTask], algorithm: Algorithm, per_task: int, seeds: range) -> np.ndarray:
    """A row of `solve` for each seed."""
    return np.array(Parallel(2)(delayed(solve)(make, algorithm, per_task, seed) for seed in seeds))


def paired_p(first: np.ndarray, second: np.ndarray) -> float:
    return wilcoxon(first, second).pvalue if (first != second).any() else 1.0


def family(n_tasks: int, n_var: int, reach: float, seed: int) -> MultiTask:
    """Unrelated tasks, whose optima lie within the share `reach` of their usual distance from the centre."""
    names = [FUNCTIONS[(seed + k) % len(FUNCTIONS)] for k in range(n_tasks)]
    problem = get_problem("continuous-pair", names, n_var, 0, 3000 + seed)
    for task in problem.tasks:
        task.shift = reach * task.shift
    return problem


def harm(title: str, make: Callable[[int], MultiTask], deme: Any, per_task: int, seeds: range) -> list[str]:
    ours, alone = (errors(make, ContinuousCoVNS(deme, m), per_task, seeds) for m in ("adaptive", None))
    ratios = 10 ** (np.median(ours) - np.median(alone)), 10 ** (ours - alone).mean()
    by_run = ours.mean(axis=1), alone.mean(axis=1)
    p_values = mannwhitneyu(*by_run).pvalue, paired_p(*by_run)
    return [title, f"{per_task:,}", str(len(seeds)), *(f"{x:.2f}" for x in (*ratios, *p_values))]


def unrelated(settings: Settings) -> str:
    scale, rows = 0.05 if settings.quick else 1, []
    seeds = range(1, 3 if settings.quick else 11)
    for n_tasks in (2, 10, 50):
        own = range(1, 31) if n_tasks == 2 and not settings.quick else seeds
        make = partial(family, n_tasks, 20, 1)
        rows.append(harm(f"{n_tasks} tasks of 20 variables", make, None, int(scale * 5000), own))
    for name in OTHER_DEMES:
        deme, make = get_algorithm(name, pop_size=30), partial(family, 6, 20, 0.3)
        rows.append(harm(f"6 near the centre, `{name}` demes", make, deme, int(scale * 3000), seeds))
    return (
        "## Unrelated tasks\n\n"
        "The error with migration over that without, from the same seeds. Each seed has a new family, whose "
        f"tasks take {', '.join(FUNCTIONS)} in turn. The demes are the preset's, or have 30 individuals. "
        "Optima near the centre are the hard case: there any other task's best beats a young population. "
        "The tests are two-sided, on each run's mean log error. Paired by seed, they can show even the few "
        "evaluations that migrants cost.\n\n"
        + table(
            ["Family", "Budget a task", "Seeds", "Medians", "Geometric means", "Rank-sum p", "Paired p"],
            rows,
        )
    )


def many(settings: Settings) -> str:
    problem = get_problem("wcci20-many", 4, settings.data / "wcci20")
    per_task, seeds = (300, range(1, 3)) if settings.quick else (10_000, range(1, 11))
    ours, alone = (
        errors(lambda _: problem, ContinuousCoVNS(None, m), per_task, seeds) for m in ("adaptive", None)
    )
    rows = []
    groups = {"sphere": slice(0, None, 3), "Rosenbrock": slice(1, None, 3), "Ackley": slice(2, None, 3)}
    for name, columns in (groups | {"all": slice(None)}).items():
        medians = [f"{10 ** np.median(each[:, columns]):.3g}" for each in (ours, alone)]
        by_run = ours[:, columns].mean(axis=1), alone[:, columns].mean(axis=1)
        ratio = 10 ** (by_run[0] - by_run[1]).mean()
        rows.append(
            [name, *medians, *(f"{x:.2f}" for x in (ratio, mannwhitneyu(*by_run).pvalue, paired_p(*by_run)))]
        )
    return (
        "## The 50 tasks of WCCI 2020\n\n"
        f"The suite's fourth problem, whose optima are unrelated, at {50 * per_task:,} evaluations and "
        f"{len(seeds)} seeds. The cells are median errors; the ratio and the tests are as below.\n\n"
        + table(["Tasks", PRESET, CONTROL, "Geometric means", "Rank-sum p", "Paired p"], rows)
    )


def pair(n_var: int, shared: float, seed: int) -> MultiTask:
    """Five seeds for each pair of functions in turn."""
    kind, number = divmod(seed - 1, 5)
    return get_problem("continuous-pair", PAIRS[kind], n_var, shared, 1001 + 100 * kind + number)


def related(settings: Settings) -> str:
    rows, per_variable = [], 25 if settings.quick else 1000
    seeds = range(1, 3 if settings.quick else 1 + 5 * len(PAIRS))
    for n_var, shared in product([10, 30, 100], [1, 0.5]):
        make, budget = partial(pair, n_var, shared), per_variable * n_var
        ours, alone = (
            errors(make, ContinuousCoVNS(None, m), budget, seeds).mean(axis=1) for m in ("adaptive", None)
        )
        tally = f"{(ours < alone).sum()}/{(ours == alone).sum()}/{(ours > alone).sum()}"
        means = f"{ours.mean():.2f}", f"{alone.mean():.2f}"
        rows.append([n_var, f"{shared:.0%}", *means, tally, f"{paired_p(ours, alone):.2g}"])
    return (
        "## Related pairs\n\n"
        f"Each row has {len(seeds)} pairs from `continuous-pair`, with {per_variable:,} evaluations for each "
        f"variable of each task: {', '.join(' with '.join(each) for each in PAIRS)}. These instances had no "
        "part in choosing the settings. The overlap is the share of variables in which the two optima agree. "
        "A run's error is the mean over its two tasks of log10 F.\n\n"
        + table(["Variables", "Overlap", PRESET, CONTROL, "Better/tied/worse", "Paired p"], rows)
    )


def unseen_pair(number: int, n_var: int, shared: float, seed: int) -> MultiTask:
    """That function of CEC 2014 twice, with the rotations and optima of a generated pair."""
    spheres = get_problem("continuous-pair", ["sphere"] * 2, n_var, shared, 5000 + seed).tasks
    return MultiTask([Rotated(cec14_function(number), task.shift, task.rotation) for task in spheres])


def unseen(settings: Settings) -> str:
    names, rows, ranks = [PRESET, "mtes-kg", "shade"], [], []
    algorithms = [ContinuousCoVNS(), get_algorithm("mtes-kg"), ContinuousCoVNS("shade", None)]
    for number, (n_var, per_task, shared) in product(OUTSIDE_THE_SUITES, [(15, 10_000, 0), (40, 50_000, 1)]):
        make, budget = partial(unseen_pair, number, n_var, shared), 300 if settings.quick else per_task
        medians = [np.median(errors(make, algorithm, budget, settings.seeds)) for algorithm in algorithms]
        ranks.append(rankdata(medians))
        rows.append([f"F{number}", n_var, f"{shared:.0%}", f"{budget:,}", *(f"{10**m:.3g}" for m in medians)])
    rows.append(["Mean rank", "", "", "", *(f"{rank:.2f}" for rank in np.mean(ranks, axis=0))])
    return (
        "## Beside MTES-KG, off the suites\n\n"
        "Functions of CEC 2014 that are not tasks of WCCI 2020, each twice with random rotations and optima "
        "anywhere in the middle 80% of the box. Other instances of them helped to set the race's constants; "
        f"these had no part in any choice. Median errors of {len(settings.seeds)} seeds, with "
        "each algorithm's defaults. SHADE has no migration.\n\n"
        + table(["Function", "Variables", "Overlap", "Budget a task", *names], rows)
    )


def run(settings: Settings) -> str:
    sections = [many(settings), unrelated(settings), related(settings), unseen(settings)]
    return "\n\n".join([f"Errors below {FLOOR:g} count as that.", *sections])
