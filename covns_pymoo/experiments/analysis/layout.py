"""The summary and the ranks of an experiment, laid out as tables to read."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from covns_pymoo.experiments.analysis.comparison import MODULARITY, sign
from covns_pymoo.experiments.analysis.rendering import Bold, Table
from covns_pymoo.experiments.analysis.statistics import ALPHA, settled

_MARKS = {"better": " +", "same": " =", "worse": " -", "control": ""}


def mean_table(problem: str, summary: pd.DataFrame, planted: Mapping[str, float]) -> Table:
    """Mean and deviation on each task of one problem, marked by the test against the control."""
    control = summary.loc[summary["versus_control"] == "control", "algorithm"].iloc[0]
    counts = summary.groupby("algorithm", sort=False)["runs"].max()
    fewer = "".join(f"{name} has only {count}. " for name, count in counts.items() if count < counts.max())
    note = f"Runs: {counts.max()}. {fewer}"
    if len(counts) > 1:
        note += f"+, = and -: better than, not told apart from and worse than {control} "
        note += f"(Wilcoxon rank-sum, Holm, p < {ALPHA})."

    def cell(row: pd.Series) -> str:
        if row["feasible"] < row["runs"]:
            return f"{row['feasible']} of {row['runs']} feasible" + _MARKS[row["versus_control"]]
        spread = "" if np.isnan(row["std"]) else f" ({figure(row['std'], row['measure'], digits=3)})"
        return figure(row["mean"], row["measure"]) + spread + _MARKS[row["versus_control"]]

    title = f"{problem}: mean {_measures(summary)} (standard deviation)"
    return Table(title, *_grid(summary, "mean", cell, planted), note.strip())


def best_table(problem: str, summary: pd.DataFrame, planted: Mapping[str, float]) -> Table:
    """The best run on each task of one problem."""
    grid = _grid(summary, "best", lambda row: figure(row["best"], row["measure"]), planted)
    return Table(f"{problem}: best {_measures(summary)}", *grid)


def rank_table(problem: str, ranks: pd.DataFrame) -> Table:
    """Friedman's ranks over the tasks of one problem, and the tests against the control."""
    rows = [
        [
            row["algorithm"],
            (Bold if row["rank"] == ranks["rank"].min() else str)(f"{row['rank']:.4f}"),
            *(p_value(row[column]) for column in ("p", "p_holm", "p_wilcoxon")),
            "" if row["algorithm"] == row["control"] else f"{row['better']}/{row['same']}/{row['worse']}",
        ]
        for _, row in ranks.iterrows()
    ]
    first = ranks.iloc[0]
    note = (
        f"Friedman's p: {p_value(first['p_friedman'])}. The other tests are against {first['control']}; "
        "Wilcoxon's is the signed-rank test on the tasks' means."
    )
    header = ["algorithm", "rank", "p", "Holm p", "Wilcoxon p", "tasks +/=/-"]
    return Table(f"{problem}: Friedman ranks over {first['tasks']} tasks", header, rows, note)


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
    summary: pd.DataFrame, column: str, cell: Callable[[pd.Series], str], planted: Mapping[str, float]
) -> tuple[list[str], list[list[str]]]:
    """A header and a row per task, with the algorithms that lead in `column` in bold."""
    rows = []
    for task, group in summary.groupby("task", sort=False):
        costs = settled(group[column] * sign(group["measure"]))
        styles = [Bold if cost == costs.min() < np.inf else str for cost in costs]
        cells = [style(cell(row)) for style, (_, row) in zip(styles, group.iterrows(), strict=True)]
        reference = [figure(planted[task]) if task in planted else ""] if planted else []
        rows.append([task, *cells, *reference])
    return ["task", *summary["algorithm"].unique(), *(["planted"] if planted else [])], rows
