"""The paper's study: its experiment file, and our results laid out beside its Tables II and III."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from covns_pymoo.errors import whole_number
from covns_pymoo.experiments.analysis.layout import p_value
from covns_pymoo.experiments.analysis.published import (
    ALGORITHMS,
    CREDIT,
    SCENARIOS,
    TABLE_II,
    TABLE_III,
    Modularity,
)
from covns_pymoo.experiments.analysis.rendering import Bold, Table
from covns_pymoo.experiments.results import Results
from covns_pymoo.experiments.setup.spec import Spec, read_spec

FILE = Path(__file__).with_name("paper.toml")


def study(n_runs: int, additions: bool) -> Spec:
    """The experiment file with `n_runs` seeds. Without `additions`, only the runs that the paper made."""
    spec = replace(read_spec(FILE), seeds=list(range(1, whole_number("the number of runs", n_runs) + 1)))
    if additions:
        return spec
    return replace(
        spec,
        problems={label: spec.problems[label] for label in SCENARIOS},
        algorithms={label: spec.algorithms[label] for label in ALGORITHMS},
    )


def beside_published(results: Results) -> list[Table]:
    """Tables II and III from the results of `study(n_runs, additions=False)`."""
    summaries = results.summary.groupby("problem", sort=False)
    return [*(_table_ii(scenario, summary) for scenario, summary in summaries), _table_iii(results.ranks)]


def _table_ii(scenario: str, summary: pd.DataFrame) -> Table:
    rows = []
    for k, (task, group) in enumerate(summary.groupby("task", sort=False)):
        ours = group.set_index("algorithm").reindex(list(ALGORITHMS))[list(Modularity._fields)]
        theirs = [[row[k] / 1000 for row in TABLE_II[scenario, algorithm]] for algorithm in ALGORITHMS]
        rows += [[task, "ours", *_cells(ours.to_numpy().tolist())], ["", "paper", *_cells(theirs)]]
    note = (
        f"Ours: {summary['runs'].min()} runs. {CREDIT} Their graphs were not published and ours are drawn "
        "by the same recipe, so compare the pattern, not the digits."
    )
    title = f"Table II, {scenario}: mean, best and standard deviation of Q"
    return Table(title, ["task", "", *ALGORITHMS], rows, note, n_labels=2)


def _cells(figures: list[list[float]]) -> list[str]:
    """A cell per algorithm, with the highest mean in bold."""
    highest = pd.Series([mean for mean, *_ in figures]).max()
    texts = [" ".join("-" if pd.isna(value) else f"{value:.3f}" for value in own) for own in figures]
    return [Bold(text) if own[0] == highest else text for own, text in zip(figures, texts, strict=True)]


def _table_iii(ranks: pd.DataFrame) -> Table:
    rows = []
    for ours in ranks.itertuples():
        theirs = TABLE_III[ours.problem, ours.algorithm]
        p_values = map(p_value, (ours.p, theirs.p, ours.p_holm, theirs.p_holm))
        rows.append([ours.problem, ours.algorithm, f"{ours.rank:.4f}", f"{theirs.rank:.4f}", *p_values])
    header = ["", "algorithm", "rank", "paper", "p", "paper", "Holm p", "paper"]
    note = f"{CREDIT} The paper prints the two unadjusted p-values of UI in each other's rows."
    return Table("Table III: Friedman ranks, and Holm's test against CoVNS", header, rows, note, n_labels=2)
