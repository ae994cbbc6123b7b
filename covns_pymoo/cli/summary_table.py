"""What `covns detect` and `covns track` print. It is plain text, so no name is cut or read as markup."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from covns_pymoo.communities.fitting.evidence import NO_STRUCTURE, TOO_FEW
from covns_pymoo.communities.order import assumed_order
from covns_pymoo.communities.output.summary import (
    doubt_of_confidence,
    folded,
    is_noisy,
    words_on_the_model,
)
from covns_pymoo.communities.tuning import SURE
from covns_pymoo.communities.unusual import WORDS
from covns_pymoo.graphs.reading.diagnostics import counted, listed, shown
from covns_pymoo.safe_text import for_terminal

MOST_POINTS = 8
_DOUBTS = {
    NO_STRUCTURE: "There is no structure: groups predict hidden edges no better than the degrees do.",
    TOO_FEW: "There are too few edges to say whether these groups are more than chance.",
}


def summary_table(summary: dict[str, Any]) -> str:
    """One line for each graph, or for each subject. After `track`, a run of empty graphs is one line."""
    if "subjects" in summary:
        return _aligned(list(map(_cells_of_subject, summary["subjects"])))
    graphs = summary["graphs"]
    spans = list(folded(graphs)) if "verdict" in summary else [(k, 1) for k in range(len(graphs))]
    rows = [_cells(graphs[k]) if count == 1 else f"({count} empty graphs)" for k, count in spans]
    return _aligned(rows, list(_cells(graphs[0])))


def _aligned(rows: Sequence[dict[str, str] | str], header: Sequence[str] = ()) -> str:
    """Rows of cells under their titles. A row that is only text stays as it is."""
    header = header or list(rows[0])
    rows = [{title: title for title in header}, *rows]
    widths = {title: max(_width(row[title]) for row in rows if isinstance(row, dict)) for title in header}

    def line(row: dict[str, str]) -> str:
        gaps = {title: " " * (widths[title] - _width(row[title])) for title in header}
        left = ("graph", "subject", "direction", "weights")
        return "  ".join(row[t] + gaps[t] if t in left else gaps[t] + row[t] for t in header)

    return "\n".join(line(row) if isinstance(row, dict) else row for row in rows)


def remarks(summary: dict[str, Any]) -> list[str]:
    """What `track` chose and found, or that `detect` may be the wrong command."""
    if "verdict" not in summary:
        hint = "The communities differ a lot from graph to graph. To tell change from noise, use covns track."
        return [hint] * is_noisy(summary)
    settings = summary["settings"]
    names = ("coupling", "n_roles" if "n_roles" in settings else "resolution", "weight_power")
    used = [f"{name.removeprefix('n_').replace('_', ' ')} {settings[name]:g}" for name in names]
    chosen = ", ".join(name.split("_")[-1] for name in summary["chosen"]) or "nothing"
    lines = [
        f"Used {', '.join(used)}, {'' if settings['ordered'] else 'un'}ordered. Hidden edges chose: {chosen}."
    ]
    lines += map(for_terminal, words_on_the_model(summary))
    if "ordered" in summary["assumed"]:
        lines.append(f"Note: {assumed_order(settings['ordered'], '--ordered or --unordered')}.")
    if summary["caution"]:
        lines.append(f"Note: {summary['caution']}.")
    elif summary["verdict"] in _DOUBTS:
        lines.append(_DOUBTS[summary["verdict"]])
    if replicates := summary["replicates"]:
        lines.append(f"Stability {summary['stability']:.2f}, from {counted(replicates, 'replicate')}.")
    if doubt := doubt_of_confidence(summary):
        lines.append(doubt)
    return [*lines, *_changes(summary)]


def news(summary: dict[str, Any]) -> list[str]:
    """What an update has added or revised."""
    update, lines = summary["update"], []
    answered = {*update["added"], *update["revised"]}
    if not answered:
        return ["The new rows are kept, and fill no window yet."]
    if update["added"]:
        lines.append(f"Added {listed(update['added'])}.")
    if update["revised"]:
        changed = counted(update["revisions"], "row")
        lines.append(f"Revised {listed(update['revised'])}: {changed} changed, which revisions.csv lists.")
    if update["new_communities"]:
        lines.append(f"New communities: {listed(update['new_communities'])}.")
    if summary.get("caution"):
        lines.append(f"Note: {summary['caution']}.")
    table = summary_table(
        summary | {"graphs": [each for each in summary["graphs"] if each["name"] in answered]}
    )
    rearrangements = _rearrangements(summary, answered) if "verdict" in summary else []
    return [table, "", *map(for_terminal, lines), *rearrangements]


def remarks_on_the_unusual(rows: list[dict[str, Any]]) -> list[str]:
    lines = [
        f"Unusual: {for_terminal(shown(row['graph']))} {WORDS[row['reason']]} "
        f"({counted(row['nodes'], 'node')}, confidence {_fixed(row['confidence'], 2)})."
        for row in rows[-MOST_POINTS:]
    ]
    n_more = len(rows) - len(lines)
    return lines + [f"Unusual: {n_more:,} more before those, which summary.json lists."] * bool(n_more)


def _changes(summary: dict[str, Any]) -> list[str]:
    moves, sure = f"Moves: {sum(graph['moves'] for graph in summary['graphs'])}.", f"At least {SURE:.0%} sure"
    if not summary["settings"]["ordered"]:
        return [f"{moves} {sure}: {summary['sure_differences']} differences from a node's usual group."]
    kinds = summary["sure_moves"]
    lines = [f"{moves} {sure}: {kinds['own']} alone, {kinds['group']} with a group, {kinds['visit']} visits."]
    return lines + _rearrangements(summary, {graph["name"] for graph in summary["graphs"]})


def _rearrangements(summary: dict[str, Any], among: set[str]) -> list[str]:
    """The switches of the regime and the sure change points, in some graphs."""
    if not summary["settings"]["ordered"]:
        return []
    lines: list[str] = []
    graphs = [graph for graph in summary["graphs"] if graph["edges"]]
    switches = {b["name"] for a, b in pairwise(graphs) if a.get("kind") != b.get("kind")} & among
    if switches:
        names = [graph["name"] for graph in graphs if graph["name"] in switches]
        lines.append(
            for_terminal(f"Other groups take over at {listed(names, MOST_POINTS)}. That is no move.")
        )
    points = [
        f"{for_terminal(point['graph'])} ({point['share']:.0%} of the nodes)"
        for point in summary["change_points"]
        if (point["confidence"] or 0) >= SURE and point["graph"] in among - switches
    ]
    return lines + [
        f"Rearranged at {', '.join(points[:MOST_POINTS])}{' and more' * (len(points) > MOST_POINTS)}."
    ] * bool(points)


def _cells(graph: dict[str, Any]) -> dict[str, str]:
    cells = {
        "graph": for_terminal(graph["name"]),
        "nodes": str(graph["nodes"]),
        "edges": str(graph["edges"]),
        "direction": "directed" if graph["directed"] else "undirected",
        "weights": "weighted" if graph["weighted"] else "unweighted",
        "communities": " > ".join(map(str, graph.get("levels", [graph["communities"]]))),
        "Q": "empty" if graph["modularity"] is None else f"{graph['modularity']:z.6f}",
    }
    if "kind" in graph:
        cells["kind"] = str(graph["kind"])
    if "score" in graph:
        cells["score"] = "-" if graph["score"] is None else f"{graph['score']:z.7g}"
    if "moves" in graph:
        cells |= {
            "moves": str(graph["moves"]),
            **{key: _fixed(graph[key]) for key in ("confidence", "evidence")},
        }
    return cells | _known(graph)


def _cells_of_subject(subject: dict[str, Any]) -> dict[str, str]:
    return {
        "subject": for_terminal(subject["name"]),
        **{key: str(subject[key]) for key in ("windows", "nodes", "communities")},
        "Q": _fixed(subject["modularity"]),
        "moves": str(subject["moves"]),
        **{key: _fixed(subject[key]) for key in ("flexibility", "confidence", "evidence")},
        **_known(subject),
    }


def _known(row: dict[str, Any]) -> dict[str, str]:
    scores = ("nmi", "ari") if "known" in row else ()
    return {f"known {score.upper()}": _fixed(row["known"][score]) for score in scores}


def _fixed(value: float | None, digits: int = 3) -> str:
    return "-" if value is None else f"{value:z.{digits}f}"


def _width(text: str) -> int:
    return sum((unicodedata.east_asian_width(c) in "WF") + (not unicodedata.combining(c)) for c in text)
