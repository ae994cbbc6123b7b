"""What the report of `track` opens with: the groups that last, the surest moves, and what was chosen."""

from collections import Counter
from typing import Any

import numpy as np

from covns_pymoo.communities.following.choice import Chosen
from covns_pymoo.communities.output.charts.view import SURE, View
from covns_pymoo.safe_text import printable

MOST_LASTING = 100
MOST_MOVES = 200
CORE = 4


def answer(view: View, chosen: Chosen) -> dict[str, Any]:
    rows = view.found.move_rows
    surest = sorted(rows, key=lambda row: -np.nan_to_num(row[4]))[:MOST_MOVES]
    moves = [
        {
            "k": view.found.graphs.position(graph),
            "node": printable(node),
            "ids": ids,
            "confidence": confidence,
        }
        for graph, node, *ids, confidence in surest
    ]
    return {
        **_lasting(view),
        "moves": moves,
        "n_moves": len(rows),
        "n_sure_moves": sum(row[4] >= SURE for row in rows),
        "n_movers": len({row[1] for row in rows}),
        "trials": {name: dict(seen) for name, seen in chosen.trials.items()},
    }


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
