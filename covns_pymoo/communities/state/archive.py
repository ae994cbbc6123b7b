"""A folder without a state, such as those of earlier releases. Its tables have groups, but no edges."""

import csv
import json
import math
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.change_points import ChangePoints
from covns_pymoo.communities.compare.events import Event
from covns_pymoo.communities.compare.lineage import Differences, Timeline
from covns_pymoo.communities.compare.record import Record
from covns_pymoo.communities.compare.recurrence import Recurrence
from covns_pymoo.communities.findings import Tracks
from covns_pymoo.communities.fitting.selection import Chosen
from covns_pymoo.communities.multilayer.partitions import Settings
from covns_pymoo.communities.state.container import FILE_NAME, require
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.safe_text import unguard

NEWEST_FORMAT = 1  # of summary.json and the CSV files
Rows = list[dict[str, str]]


class WithoutEdges(Graph):
    """A graph of which only the nodes and a few figures are known. Asking for more raises the one error."""

    def __init__(self, nodes: list[str], figures: dict[str, Any], folder: Path) -> None:
        self._nodes, self._directed, self._folder = tuple(nodes), bool(figures["directed"]), folder
        self._extent = (0, 0) if figures["weighted"] else (1, 1)
        self.n_edges = int(figures["edges"])
        self.has_ties = self.n_edges > 0

    def __getattr__(self, name: str) -> NoReturn:
        if name not in ("_matrix", "_signed"):
            raise AttributeError(name)
        raise InputError(
            f"this needs the edges, which {self._folder} lacks, since it has no {FILE_NAME}; "
            "run the data again, with its communities.csv as init to keep the groups"
        )


def read_archive(folder: Path) -> tuple[dict[str, Any], list[float] | None]:
    """The arguments of `Communities` without its goal, and each graph's evidence if the files have it."""
    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        if summary["format"] <= NEWEST_FORMAT:
            evidence = [_number(each["evidence"]) for each in summary["graphs"] if "evidence" in each]
            return _arguments(folder, summary), evidence or None
    except OSError as error:
        raise InputError(
            f"{folder} holds no result: cannot read {error.filename}: {error.strerror}"
        ) from error
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, csv.Error) as error:
        raise InputError(f"the files in {folder} are damaged, or are not of one run") from error
    raise InputError(f"{folder} has format {summary['format']}, and this version reads up to {NEWEST_FORMAT}")


def _arguments(folder: Path, summary: dict[str, Any]) -> dict[str, Any]:
    figures = {each["name"]: each for each in summary["graphs"]}
    members: dict[str, Rows] = {name: [] for name in figures}
    for row in _rows(folder / "communities.csv"):
        members[row["graph"]].append(row)
    require(all(len(members[name]) == each["nodes"] for name, each in figures.items()))
    family = Family(
        {
            name: WithoutEdges([row["node"] for row in members[name]], each, folder)
            for name, each in figures.items()
        }
    )

    def column(name: str, kind: Any) -> list[np.ndarray]:
        return [
            np.array([kind(row[name]) for row in rows]) if rows else np.empty(0, int)
            for rows in members.values()
        ]

    settings, is_tracked = dict(summary["settings"]), "verdict" in summary
    series = [""] * len(family) if is_tracked else list(map(_series_of, family, figures.values()))
    timeline = Timeline(
        list(family), list(family.values()), series, settings.get("ordered", True), _kinds(summary)
    )
    lineage, events = Record(timeline, column("community", int)), _rows(folder / "events.csv")
    require(lineage.entry_ids.min() >= 0)
    lineage.events = list(map(_event, events))
    n_levels = len(summary["graphs"][0].get("levels", [None]))
    tracks = _tracks(folder, summary, lineage, column("confidence", _number), events) if is_tracked else None
    has_score = "score" in summary["graphs"][0]
    return {
        "graphs": family,
        "labels": lineage.ids,
        "modularity": [_number(each["modularity"]) for each in figures.values()],
        "score": [_number(each["score"]) for each in figures.values()] if has_score else None,
        "resolution": [float(each["resolution"]) for each in figures.values()],
        "convergence": [np.empty((0, 2))] * len(family),
        "helped": sparse.csr_array((len(family), len(family))),
        "seed": summary["seed"],
        "settings": settings,
        "interrupted": summary["interrupted"],
        "lower_levels": [column(f"level_{depth}", int) for depth in range(2, n_levels + 1)],
        "lineage": lineage,
        "tracks": tracks,
    }


def _kinds(summary: dict[str, Any]) -> list[int]:
    return [int(each.get("kind", 0)) for each in summary["graphs"]]


def _series_of(name: str, figures: dict[str, Any]) -> str:
    """Of `detect`: a resolution, and the layer of a window that is named "layer/start"."""
    layer, _, start = name.rpartition("/")
    return f"{layer if start.lstrip('-')[:1].isdecimal() else ''}@{figures['resolution']}"


def _tracks(
    folder: Path, summary: dict[str, Any], lineage: Record, of_nodes: list[np.ndarray], events: Rows
) -> Tracks:
    """The lineage takes those changes from the files that its ids do not settle."""
    timeline, entries = lineage.timeline, lineage.timeline.entries
    names = [
        (timeline.names[k], timeline.nodes[v])
        for k, v in zip(entries.graph.tolist(), entries.node.tolist(), strict=True)
    ]
    entry = {name: at for at, name in enumerate(names)}

    moves = {entry[row["graph"], row["node"]]: row for row in _rows(folder / "moves.csv")}
    rows = [moves.get(at, {}) for at in lineage.moves.entry.tolist()]
    kinds = [row.get("kind", usual) for row, usual in zip(rows, lineage.moves.kind, strict=True)]
    lineage.moves = lineage.moves._replace(kind=np.array(kinds, str))

    differences: Rows = []
    if (folder / "differences.csv").exists():
        differences = _rows(folder / "differences.csv")
        table = [[entry[row["graph"], row["node"]], int(row["usual"])] for row in differences]
        lineage.differences = Differences(*np.array(table, int).reshape(-1, 2).T)

    points = summary.get("change_points", [{}] * len(lineage.change_points.graph))
    if "change_points" in summary:
        graphs = np.array([timeline.names.index(point["graph"]) for point in points], int)
        steps = np.array([timeline.step_of[point["graph"]] for point in points], int)
        lineage.change_points = ChangePoints(graphs, steps, np.array([point["share"] for point in points]))

    of_changes = (
        np.array([_number(row.get("confidence")) for row in own])
        for own in (rows, differences, events, points)
    )
    confidence = Recurrence._make([np.concatenate(of_nodes), *of_changes, _number(summary.get("stability"))])
    settings = Settings(**{name: x for name, x in summary["settings"].items() if name in Settings._fields})
    chosen = Chosen(settings, summary["verdict"], summary["evidence"] or 0.0)
    return Tracks(confidence, summary.get("replicates", 0), chosen, tests=None, kinds=_kinds(summary))


def _rows(path: Path) -> Rows:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [
            row | {name: unguard(row[name]) for name in ("graph", "node") if name in row}
            for row in csv.DictReader(file)
        ]


def _event(row: dict[str, str]) -> Event:
    other = int(row["other"]) if row["other"] else None
    sizes = int(row["size_before"]), int(row["size_after"])
    return Event(row["graph"], row["event"], int(row["community"]), other, *sizes)


def _number(value: Any) -> float:
    return math.nan if value in (None, "") else float(value)
