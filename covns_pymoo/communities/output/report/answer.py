"""What the report of `track` opens with: the groups that last, the surest moves, and what was chosen."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from covns_pymoo.communities.compare.moves import GROUP, OWN, VISIT
from covns_pymoo.communities.following.choice import Chosen
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.rates import rates_between
from covns_pymoo.communities.tables import MoveRow, change_point_rows, difference_rows, move_rows
from covns_pymoo.communities.tuning import SURE
from covns_pymoo.safe_text import printable

MOST_LASTING = 100
MOST_MOVES = 200
MOST_RATES = 16  # groups
FULL_SHADE = 8  # times above or below the degrees' prediction
CORE = 4


def answer(view: View, chosen: Chosen) -> dict[str, Any]:
    """In time the page tells of moves, and among layers of differences from a node's usual group."""
    changes = _in_time(view) if chosen.settings.ordered else _among_layers(view)
    lasting, trials = _lasting(view), {name: dict(seen) for name, seen in chosen.trials.items()}
    rates = _rates(view, [group["id"] for group in lasting["groups"][:MOST_RATES]])
    return {**lasting, **changes, "rates": rates, "trials": trials}


def _rates(view: View, groups: list[int]) -> dict[int, list[dict[str, Any]]]:
    """For each group a row of rates, each with how strongly to shade it, from 0 to 1."""
    wanted = np.sort(np.array(groups, int))
    rates = rates_between(view.found.graphs, view.found.ids, wanted)
    shades = np.minimum(np.abs(np.log(np.nan_to_num(rates, nan=1) + 1e-9)) / np.log(FULL_SHADE), 1)
    return {
        group: [{"rate": rate, "shade": shade} for rate, shade in zip(*rows, strict=True)]
        for group, *rows in zip(wanted.tolist(), rates.tolist(), shades.tolist(), strict=True)
    }


def _in_time(view: View) -> dict[str, Any]:
    rows, position = move_rows(view.found), view.found.graphs.position
    own = [row for row in rows if row.kind == OWN]
    return {
        **_listed(view, own),
        "n_all_moves": len(rows),
        "kinds": {kind: sum(row.kind == kind for row in rows) for kind in (OWN, GROUP, VISIT)},
        **_together(view, [row for row in rows if row.kind == GROUP]),
        "change_points": [
            row._asdict() | {"k": position(row.graph)} for row in change_point_rows(view.found)
        ],
    }


def _among_layers(view: View) -> dict[str, Any]:
    return _listed(view, difference_rows(view.found)) | {"together": [], "change_points": []}


def _listed(view: View, rows: Sequence[Any]) -> dict[str, Any]:
    """The surest of some moves or differences. Of equals, the order is that of the names."""
    surest = sorted(rows, key=lambda row: (-np.nan_to_num(row.confidence), str(row.node), row.graph))
    moves = [
        {"k": view.found.graphs.position(graph), "node": printable(node), "ids": (a, b), "confidence": sure}
        for graph, node, a, b, sure, *_ in surest[:MOST_MOVES]
    ]
    sure_rows = [row for row in rows if row.confidence >= SURE]
    return {
        "moves": moves,
        "n_moves": len(rows),
        "n_sure_moves": len(sure_rows),
        "n_sure_movers": len({row.node for row in sure_rows}),
    }


def _together(view: View, rows: Sequence[MoveRow]) -> dict[str, Any]:
    """Each time that nodes went the same way with their group, told once: at the graph where most did."""
    by_way = defaultdict(list)
    for row in rows:
        by_way[row.before, row.after].append(row)
    step_of = view.found.timeline.step_of
    told: list[dict[str, Any]] = []
    for ids, own in by_way.items():
        pauses = np.flatnonzero(np.diff([step_of[row.graph] for row in own]) > 1) + 1
        for wave in np.split(np.arange(len(own)), pauses):
            movers = [own[at] for at in wave]
            [(graph, _)] = Counter(row.graph for row in movers).most_common(1)
            told.append(
                {
                    "k": view.found.graphs.position(graph),
                    "ids": ids,
                    "size": len({row.node for row in movers}),
                    "confidence": fmean(row.confidence for row in movers),
                    "names": [printable(row.node) for row in movers[:CORE]],
                }
            )
    largest = sorted(told, key=lambda wave: -wave["size"])[:MOST_MOVES]
    return {"together": sorted(largest, key=lambda wave: wave["k"]), "n_together": len(told)}


def _lasting(view: View) -> dict[str, Any]:
    """The communities that hold most nodes for longest. One lasts if it is in half the graphs."""
    seen: dict[int, list[tuple[int, Any]]] = {}
    for k, groups in enumerate(view.groups):
        for group in groups:
            seen.setdefault(group.id, []).append((k, group))
    confidences = [view.confidence(k) for k in range(len(view.groups))]
    n_graphs = sum(graph.n_edges > 0 for graph in view.found.graphs)
    lasts = {community: 2 * len(life) >= n_graphs for community, life in seen.items()}
    order = sorted(seen, key=lambda c: (not lasts[c], -sum(len(group.members) for _, group in seen[c])))

    def row(community: int) -> dict[str, Any]:
        life = seen[community]
        leaders = Counter(name for _, group in life for name in group.leaders)
        return {
            "id": community,
            "graphs": len(life),
            "span": (view.names[life[0][0]], view.names[life[-1][0]]),
            "size": int(np.median([len(group.members) for _, group in life])),
            "confidence": np.concatenate([confidences[k][group.members] for k, group in life]).mean(),
            "core": [name for name, _ in leaders.most_common(CORE)],
        }

    listed = [row(community) for community in order[:MOST_LASTING]]
    return {"groups": listed, "n_groups": len(seen), "n_lasting": sum(lasts.values()), "n_graphs": n_graphs}
