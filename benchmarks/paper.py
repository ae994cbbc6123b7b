"""The paper's study: its time, its pattern, its budgets, and its speed beside pymoo's GA."""

import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize

from benchmarks.common import Settings, table, timed
from covns_pymoo import CoVNS, get_operator, get_problem, run_experiment
from covns_pymoo.experiments.analysis.layout import p_value
from covns_pymoo.experiments.analysis.published import TABLE_II
from covns_pymoo.experiments.results import Results

BUDGET = 110_000


def run(settings: Settings) -> str:
    n_runs = 1 if settings.quick else 20
    speed = _speed(settings)  # first, so that the kernels are compiled before the study is timed
    with TemporaryDirectory() as folder:
        seconds = _time_the_command(Path(folder), n_runs)
        results = _with_ui_by_name(Path(folder), n_runs)
    ours = results.summary.query("problem == 'OI' and algorithm == 'CoVNS'")["mean"]
    above = sum(ours.to_numpy() >= [mean / 1000 for mean in TABLE_II["OI", "CoVNS"].mean])
    counts = " or ".join(f"{count:,}" for count in sorted(set(results.runs["evaluations"])))
    return (
        f"`covns paper --no-additions --runs {n_runs} --jobs 2` took {seconds:.1f} s from an empty folder "
        f"with compiled kernels, tables and plots included. Every run made {counts} evaluations. On OI the "
        f"mean Q of CoVNS is at least the published one on {above} of {len(ours)} tasks. "
        f"Q is the mean over tasks and runs.\n\n{_pattern(results)}\n\n{speed}"
    )


def _time_the_command(folder: Path, n_runs: int) -> float:
    arguments = ["paper", "--no-additions", "--runs", str(n_runs), "--jobs", "2", "-o", str(folder)]
    command = [sys.executable, "-m", "covns_pymoo", *arguments]
    return timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))[1]


def _with_ui_by_name(folder: Path, n_runs: int) -> Results:
    """The command's runs, which the store in `folder` holds, and those of UI aligned by name."""
    scenarios = {"OI": ("oi", "position"), "UI": ("ui", "position"), "UI by name": ("ui", "name")}
    experiment = {
        "seeds": n_runs,
        "budget": BUDGET,
        "problems": {
            key: {"name": name, "seed": 0, "align": align} for key, (name, align) in scenarios.items()
        },
        "algorithms": ["CoVNS", "pVNS", "sVNS"],
    }
    return run_experiment(experiment, folder, n_jobs=2)


def _pattern(results: Results) -> str:
    rows = []
    for problem, summary in results.summary.groupby("problem", sort=False):
        means: pd.DataFrame = summary.pivot(index="task", columns="algorithm", values="mean")
        ranks = results.ranks[results.ranks["problem"] == problem].set_index("algorithm")
        rows.append(
            [
                problem,
                *(f"{means[name].mean():.3f}" for name in ranks.index),
                f"{(means['CoVNS'] > means['pVNS']).sum()} of {len(means)}",
                f"{ranks.loc['CoVNS', 'rank']:.2f}",
                p_value(ranks["p_holm"].max()),
            ]
        )
    header = [
        "Scenario",
        "Q, CoVNS",
        "Q, pVNS",
        "Q, sVNS",
        "CoVNS above pVNS",
        "Rank of CoVNS",
        "Larger Holm p",
    ]
    return table(header, rows)


def _speed(settings: Settings) -> str:
    """Evaluations per second, each algorithm warmed up once and then alternating with the other."""
    problem = get_problem("oi")
    middle = len(problem.tasks) // 2
    ga = GA(
        pop_size=100,
        sampling=get_operator("label-sampling"),
        crossover=UniformCrossover(),
        mutation=get_operator("cc1"),
        repair=get_operator("label-repair"),
        eliminate_duplicates=False,
    )

    def rate(task: object, algorithm: object, budget: int, seed: int) -> float:
        result, seconds = timed(lambda: minimize(task, algorithm, ("n_eval", budget), seed=seed))
        return result.algorithm.evaluator.n_eval / seconds

    ga_budget = 1000 if settings.quick else BUDGET // len(problem.tasks)
    pairs = [
        (rate(problem, CoVNS(), BUDGET, seed), rate(problem.tasks[middle], ga, ga_budget, seed))
        for seed in [0, *settings.seeds]
    ][1:]
    ratios = [ours / theirs for ours, theirs in pairs]
    row = [
        *(f"{median(rates):,.0f}" for rates in zip(*pairs, strict=True)),
        f"{median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})",
    ]
    return (
        f"Evaluations per second on one thread, as the median of {len(pairs)} seeds: the paper's run on OI, "
        f"and pymoo's GA (100 individuals, no removal of duplicates) on {problem.names[middle]} with the "
        f"same compiled objective.\n\n{table(['CoVNS', 'GA', 'Ratio (range)'], [row])}"
    )
