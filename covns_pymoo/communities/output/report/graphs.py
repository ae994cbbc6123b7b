"""The table of the graphs, with what hidden edges say of each."""

from typing import Any

import numpy as np

from covns_pymoo.communities.evidence.tally import NO_STRUCTURE, TOO_FEW, Tally
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.output.summary import folded

MOST_TESTED = 100  # graphs of `detect`, each of which takes a search
MOST_ROWS = 500
WELL_FILLED = 0.8  # of the most nodes


def each_graph(found: Findings, summary: dict[str, Any]) -> dict[str, Any]:
    """A run of empty graphs is one row."""
    tallies, rows = _tallies(found), list(folded(summary["graphs"]))
    verdicts = {k: tally.verdict for k, tally in tallies.items()}
    return {
        "rows": rows[:MOST_ROWS],
        "n_rows": len(rows),
        "tallies": tallies,
        "n_filled": len(found.timeline.followed),
        "doubts": {doubt: [k for k in verdicts if verdicts[k] == doubt] for doubt in (NO_STRUCTURE, TOO_FEW)},
        "has_echo": any(tally.echoed and tally.favours_the_groups for tally in tallies.values()),
    }


def _tallies(found: Findings) -> dict[int, Tally]:
    if found.tracks:
        return {k: tally for k, tally in enumerate(found.tallies_to_write or ()) if tally}
    return dict(sorted(found.tallies_of_detect(evenly_spaced(found.timeline.followed, MOST_TESTED)).items()))


def evenly_spaced(graphs: list[int], most: int) -> list[int]:
    return [graphs[at] for at in np.linspace(0, len(graphs) - 1, min(most, len(graphs))).round().astype(int)]


def opening_graph(found: Findings) -> int:
    """The first that is about as full as any."""
    sizes = np.array([graph.n_nodes * graph.has_ties for graph in found.graphs])
    return int(np.argmax(sizes >= WELL_FILLED * sizes.max()))
