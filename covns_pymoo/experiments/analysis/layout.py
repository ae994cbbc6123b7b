"""The summary and the ranks of an experiment, laid out as tables to read."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from covns_pymoo.experiments.analysis.comparison import QUOTED, cost
from covns_pymoo.experiments.analysis.rendering import Bold, Table
from covns_pymoo.experiments.analysis.statistics import ALPHA, PAIRS_NEEDED, runs_needed, settled
from covns_pymoo.experiments.setup.tasks import MODULARITY

_MARKS = {"better": " +", "same": " =", "worse": " -", "control": "", QUOTED: ""}
UNDECIDABLE = " ?"

Planted = Mapping[tuple[str, str], float]
"""The Q of planted partitions, by problem and task."""


def mean_table(problem: str, summary: pd.DataFrame, planted: Planted, floor: float) -> Table:
    """Mean and deviation on each task of one problem, marked by the test against the control."""
    control = summary.loc[summary["versus_control"] == "control", "algorithm"].iloc[0]
    is_quoted = summary["versus_control"] == QUOTED
    counts = summary[~is_quoted].groupby("algorithm", sort=False)["runs"].max()
    fewer = "".join(f"{name} has only {count}. " for name, count in counts.items() if count < counts.max())
    note = f"Runs: {counts.max()}. {fewer}"
    if len(counts) > 1:
        note += f"+, = and -: better than, not told apart from and worse than {control} "
        note += f"(Wilcoxon rank-sum, Holm, p < {ALPHA}). "
    if any(_mark(row) == UNDECIDABLE for _, row in summary.iterrows()):
        note += f"?: too few runs to tell, as no p could be below {ALPHA}; "
        note += f"that takes {runs_needed(len(counts) - 1)} of each algorithm. "
    note += "Quoted figures were not run here. " * bool(is_quoted.any())
    note += f"Values of F below {floor:g} tie." * (floor > -np.inf)

    def cell(row: pd.Series) -> str:
        if row["feasible"] < row["runs"]:
            return f"{row['feasible']} of {row['runs']} feasible" + _mark(row)
        spread = "" if np.isnan(row["std"]) else f" ({figure(row['std'], row['measure'], digits=3)})"
        return figure(row["mean"], row["measure"]) + spread + _mark(row)

    title = f"{problem}: mean {_measures(summary)} (standard deviation)"
    return Table(title, *_grid(summary, "mean", cell, planted, floor), note.strip())


def _mark(row: pd.Series) -> str:
    """The verdict of the test against the control, unless no runs of that number could have given another."""
    is_powerless = row["versus_control"] == "same" and row["p_least"] >= ALPHA
    return UNDECIDABLE if is_powerless else _MARKS[row["versus_control"]]


def best_table(problem: str, summary: pd.DataFrame, planted: Planted, floor: float) -> Table:
    """The best run on each task of one problem."""
    grid = _grid(
        summary[summary["runs"] > 0], "best", lambda row: figure(row["best"], row["measure"]), planted, floor
    )
    return Table(f"{problem}: best {_measures(summary)}", *grid)


def rank_table(problem: str, ranks: pd.DataFrame) -> Table:
    """Friedman's ranks over the tasks of one problem, and the tests against the control."""
    rows = [
        [
            row["algorithm"],
            (Bold if row["rank"] == ranks["rank"].min() else str)(f"{row['rank']:.4f}"),
            *(p_value(row[column]) for column in ("p", "p_holm", "p_wilcoxon")),
            f"{row['better']}/{row['same']}/{row['worse']}" if row[["better", "same", "worse"]].any() else "",
        ]
        for _, row in ranks.iterrows()
    ]
    first = ranks.iloc[0]
    note = (
        f"Friedman's p: {p_value(first['p_friedman'])}. The other tests are against {first['control']}; "
        "Wilcoxon's is the signed-rank test on the tasks' means."
    )
    if first["tasks"] < PAIRS_NEEDED:
        note += f" With fewer than {PAIRS_NEEDED} tasks its p cannot be below {ALPHA}."
    header = ["algorithm", "rank", "p", "Holm p", "Wilcoxon p", "tasks +/=/-"]
    return Table(f"{problem}: Friedman ranks over {first['tasks']} tasks", header, rows, note)


def score_table(scores: pd.DataFrame) -> Table:
    """The multitask score of each algorithm on each problem."""
    cells = scores["score"].map(lambda score: "infeasible" if np.isinf(score) else f"{score + 0:.3f}")
    note = "The sum over the tasks of a run's standardised value, as a mean over the runs. Lower is better."
    return Table("Multitask score", *_by_problem(scores, "score", cells), note)


def time_table(times: pd.DataFrame) -> Table:
    """The seconds that a run of each algorithm took on each problem."""
    spreads = times["std"].map(lambda std: "" if np.isnan(std) else f" ({std:.2g})")
    cells = times["mean"].map(lambda mean: figure(mean, "F", digits=3)) + spreads
    note = "By the clock, wherever each run was made. The first in a process includes loading and compiling."
    return Table("Seconds of a run: mean (standard deviation)", *_by_problem(times, "mean", cells), note)


def _by_problem(frame: pd.DataFrame, column: str, cells: pd.Series) -> tuple[list[str], list[list[str]]]:
    """A header and a row per problem, with the algorithm that is lowest in `column` in bold."""
    algorithms, rows = list(frame["algorithm"].unique()), []
    for problem, own in frame.groupby("problem", sort=False):
        is_lowest = (own[column] == own[column].min()) & np.isfinite(own[column])
        shown = {own["algorithm"][i]: (Bold if is_lowest[i] else str)(cells[i]) for i in own.index}
        rows.append([problem, *(shown.get(algorithm, "") for algorithm in algorithms)])
    return ["problem", *algorithms], rows


def figure(value: float, measure: str = MODULARITY, digits: int = 6) -> str:
    """Modularity to four decimals. Any other objective to `digits` digits, or in full up to a billion."""
    if np.isinf(value):
        return "infeasible"
    if measure == MODULARITY:
        return f"{value:.4f}"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"


def p_value(p: float) -> str:
    """Six decimals, as the paper prints them, unless that would show zero."""
    if np.isnan(p):
        return ""
    return f"{p:.6f}" if p >= 1e-6 else f"{p:.1e}"


def _measures(summary: pd.DataFrame) -> str:
    return " or ".join(summary["measure"].unique())


def _grid(
    summary: pd.DataFrame, column: str, cell: Callable[[pd.Series], str], planted: Planted, floor: float
) -> tuple[list[str], list[list[str]]]:
    """A header and a row per task and measure, with the algorithms that lead in `column` in bold."""
    algorithms, rows = (
        summary.sort_values("runs", key=lambda runs: runs == 0, kind="stable")["algorithm"].unique(),
        [],
    )
    is_ambiguous = summary.groupby("task")["problem"].nunique().max() > 1
    n_measures = summary.groupby(["problem", "task"])["measure"].nunique()
    has_planted = any(key in planted for key in n_measures.index)
    for (problem, task, measure), group in summary.groupby(["problem", "task", "measure"], sort=False):
        costs = settled(cost(group[column], measure, floor))
        cells = {
            row["algorithm"]: (Bold if own == costs.min() < np.inf else str)(cell(row))
            for own, (_, row) in zip(costs, group.iterrows(), strict=True)
        }
        name = (
            f"{problem}: " * int(is_ambiguous) + task + f" ({measure})" * int(n_measures[problem, task] > 1)
        )
        reference = [figure(planted[problem, task]) if (problem, task) in planted else ""] * has_planted
        rows.append([name, *(cells.get(algorithm, "") for algorithm in algorithms), *reference])
    return ["task", *algorithms, *["planted"] * has_planted], rows
