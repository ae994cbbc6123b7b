"""From the value of every run to the summary of each task and the ranks of each algorithm."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from covns_pymoo.experiments.analysis import statistics
from covns_pymoo.experiments.setup.tasks import MAXIMISED

SINGLES, ALL = "single tasks", "all problems"
QUOTED = "quoted"
_SUMMARY = [
    "problem",
    "task",
    "measure",
    "algorithm",
    "runs",
    "mean",
    "best",
    "std",
    "p_holm",
    "versus_control",
    "feasible",
    "p_least",
]
_RANKS = [
    *("problem", "algorithm", "control", "tasks", "rank", "p_friedman"),
    *("p", "p_holm", "p_wilcoxon", "better", "same", "worse"),
]


def sign(measure: Any) -> Any:
    """The factor that turns an objective into its measure, and a measure into a cost."""
    return np.where(np.isin(measure, MAXIMISED), -1.0, 1.0)


def cost(values: Any, measure: Any, floor: float) -> np.ndarray:
    """What is compared: lower is better, and objectives below the `floor` tie."""
    return np.where(np.asarray(measure) == "F", np.maximum(values, floor), values * sign(measure))


def summarise(runs: pd.DataFrame, control: str, floor: float = -np.inf) -> pd.DataFrame:
    """One row per task and algorithm, with Wilcoxon's rank-sum test of its runs against the control's.

    The p-values of one task are adjusted together by Holm's procedure. A run that found nothing feasible
    has an infinite cost: it ranks last, and so does the mean of its algorithm.
    """
    rows = []
    for (problem, task, measure), group in runs.groupby(["problem", "task", "measure"], sort=False):
        factor = float(sign(measure))
        costs = {
            name: factor * own["value"].to_numpy() for name, own in group.groupby("algorithm", sort=False)
        }
        reference = _control_among(list(costs), control)
        tied = {name: cost(factor * own, measure, floor) for name, own in costs.items()}
        tests = [
            (np.nan, False) if name == reference else statistics.rank_sum(own, tied[reference])
            for name, own in tied.items()
        ]
        adjusted = statistics.holm([p for p, _ in tests])
        for (name, own), (_, is_lower), p in zip(costs.items(), tests, adjusted, strict=True):
            feasible = int(np.isfinite(own).sum())
            spread = own.std(ddof=1) if feasible == len(own) > 1 else np.nan
            figures = len(own), factor * own.mean(), factor * own.min(), spread
            least = statistics.least_rank_sum(len(own), len(costs[reference]), len(costs) - 1)
            test = p, _verdict(p, is_lower)
            rows.append(
                (problem, task, measure, name, *figures, *test, feasible, np.nan if np.isnan(p) else least)
            )
    return pd.DataFrame(rows, columns=_SUMMARY)


def with_quoted(summary: pd.DataFrame, quoted: pd.DataFrame) -> pd.DataFrame:
    """Published means join the rows of their tasks. They have no runs, and so no test of their own."""
    keys = ["problem", "task", "measure"]
    known = quoted.merge(summary[keys].drop_duplicates()).assign(runs=0, versus_control=QUOTED, feasible=0)
    both = pd.concat([summary, known], ignore_index=True)
    return both.iloc[np.argsort(both.groupby(keys, sort=False).ngroup(), kind="stable")].reset_index(
        drop=True
    )


def rank(summary: pd.DataFrame, control: str, floor: float = -np.inf, pooled: bool = False) -> pd.DataFrame:
    """One row per problem and algorithm: Friedman's test on the tasks' means, and tests against the control.

    A task counts once, by its first measure. Problems of one task are ranked together, or all if `pooled`.
    """
    summary = summary[
        summary["measure"] == summary.groupby(["problem", "task"])["measure"].transform("first")
    ]
    alone = summary.groupby("problem")["task"].transform("nunique") == 1
    groups = summary.groupby(summary["problem"].mask(alone | pooled, ALL if pooled else SINGLES), sort=False)
    rows = [(problem, *row) for problem, group in groups for row in _rank_group(group, control, floor)]
    return pd.DataFrame(rows, columns=_RANKS)


def _rank_group(group: pd.DataFrame, control: str, floor: float) -> Iterator[tuple[Any, ...]]:
    with_costs = group.assign(cost=cost(group["mean"], group["measure"], floor))
    costs = with_costs.pivot(index=["problem", "task"], columns="algorithm", values="cost")
    costs = costs[group["algorithm"].unique()].dropna(axis="columns")  # ranks need every task
    names = list(costs.columns)
    if min(costs.shape) < 2:
        return
    control = _control_among(names, control)
    ranks, friedman = statistics.mean_ranks(costs), statistics.friedman(costs)
    unadjusted = statistics.against_control(ranks, names.index(control), len(costs))
    for name, own, p, holm in zip(names, ranks, unadjusted, statistics.holm(unadjusted), strict=True):
        wilcoxon = np.nan if name == control else statistics.signed_rank(costs[name], costs[control])
        verdicts = list(group.loc[group["algorithm"] == name, "versus_control"])
        counts = map(verdicts.count, ("better", "same", "worse"))
        yield name, control, len(costs), own, friedman, p, holm, wilcoxon, *counts


def multitask_scores(runs: pd.DataFrame, floor: float = -np.inf) -> pd.DataFrame:
    """The score of Da et al. (2017) for each algorithm on each problem of several tasks. Lower is better.

    On each task, the costs of all runs are standardised together. A run's score is its sum over the tasks,
    and an algorithm's the mean of its runs. A run that found nothing feasible makes that infinite.
    """
    tasks = ["problem", "task"]
    runs = runs[runs["measure"] == runs.groupby(tasks)["measure"].transform("first")]
    runs = runs[runs.groupby("problem")["task"].transform("nunique") > 1]
    runs = runs[runs.groupby("problem")["algorithm"].transform("nunique") > 1]
    runs = runs.assign(cost=statistics.settled(cost(runs["value"], runs["measure"], floor)))
    runs = runs.assign(score=runs.groupby(tasks)["cost"].transform(_standardised))
    by_run = runs.groupby(["problem", "algorithm", "seed"], sort=False)["score"].sum()
    return by_run.groupby(["problem", "algorithm"], sort=False).mean().reset_index()


def _standardised(costs: pd.Series) -> pd.Series:
    finite = costs[np.isfinite(costs)]
    if finite.nunique() < 2:
        return costs.mask(np.isfinite(costs), 0.0)
    return (costs - finite.mean()) / finite.std()


def run_times(runs: pd.DataFrame) -> pd.DataFrame:
    """One row per problem and algorithm, with the mean and the deviation of the seconds of a run."""
    seconds = runs.drop_duplicates(["problem", "algorithm", "seed"]).astype({"seconds": float})
    return seconds.groupby(["problem", "algorithm"], sort=False)["seconds"].agg(["mean", "std"]).reset_index()


def _control_among(names: list[str], control: str) -> str:
    """Where the control has no runs, the first algorithm stands in for it."""
    return control if control in names else names[0]


def _verdict(p: float, is_lower: bool) -> str:
    if np.isnan(p):
        return "control"
    if p >= statistics.ALPHA:
        return "same"
    return "better" if is_lower else "worse"
