"""From the value of every run to the summary of each task and the ranks of each algorithm."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from covns_pymoo.experiments.analysis import statistics

MODULARITY = "Q"
"""The measure of a community detection task, which is maximised. Any other is "F", and minimised."""

POOLED = "single tasks"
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
]
_RANKS = [
    *("problem", "algorithm", "control", "tasks", "rank", "p_friedman"),
    *("p", "p_holm", "p_wilcoxon", "better", "same", "worse"),
]


def sign(measure: Any) -> Any:
    """The factor that turns an objective into its measure, and a measure into a cost."""
    return np.where(measure == MODULARITY, -1.0, 1.0)


def summarise(runs: pd.DataFrame, control: str) -> pd.DataFrame:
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
        tests = [
            (np.nan, False) if name == reference else statistics.rank_sum(own, costs[reference])
            for name, own in costs.items()
        ]
        adjusted = statistics.holm([p for p, _ in tests])
        for (name, own), (_, is_lower), p in zip(costs.items(), tests, adjusted, strict=True):
            feasible = int(np.isfinite(own).sum())
            spread = own.std(ddof=1) if feasible == len(own) > 1 else np.nan
            figures = len(own), factor * own.mean(), factor * own.min(), spread
            rows.append((problem, task, measure, name, *figures, p, _verdict(p, is_lower), feasible))
    return pd.DataFrame(rows, columns=_SUMMARY)


def rank(summary: pd.DataFrame, control: str) -> pd.DataFrame:
    """One row per problem and algorithm: Friedman's test on the tasks' means, and tests against the control.

    Problems of a single task are ranked together.
    """
    n_tasks = summary.groupby("problem")["task"].transform("nunique")
    groups = summary.groupby(summary["problem"].where(n_tasks > 1, POOLED), sort=False)
    rows = [(problem, *row) for problem, group in groups for row in _rank_group(group, control)]
    return pd.DataFrame(rows, columns=_RANKS)


def _rank_group(group: pd.DataFrame, control: str) -> Iterator[tuple[Any, ...]]:
    with_costs = group.assign(cost=group["mean"] * sign(group["measure"]))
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


def _control_among(names: list[str], control: str) -> str:
    """Where the control has no runs, the first algorithm stands in for it."""
    return control if control in names else names[0]


def _verdict(p: float, is_lower: bool) -> str:
    if np.isnan(p):
        return "control"
    if p >= statistics.ALPHA:
        return "same"
    return "better" if is_lower else "worse"
