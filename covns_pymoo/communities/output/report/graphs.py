"""The table of the graphs, with what hidden edges say of each."""

from typing import Any

import numpy as np

from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.fitting.evidence import NO_STRUCTURE, TOO_FEW, HeldOutTest
from covns_pymoo.communities.output.summary import folded

MOST_TESTED = 100  # graphs of `detect`, each of which takes a search
MOST_ROWS = 500
WELL_FILLED = 0.8  # of the most nodes


def each_graph(found: Findings, summary: dict[str, Any], may_search: bool) -> dict[str, Any]:
    """A run of empty graphs is one row."""
    tests, rows = _tests(found) if may_search else {}, list(folded(summary["graphs"]))
    verdicts = {k: test.verdict for k, test in tests.items()}
    return {
        "rows": rows[:MOST_ROWS],
        "n_rows": len(rows),
        "tests": tests,
        "n_filled": len(found.timeline.followed),
        "doubts": {doubt: [k for k in verdicts if verdicts[k] == doubt] for doubt in (NO_STRUCTURE, TOO_FEW)},
        "has_echo": any(test.is_circular and test.favours_the_groups for test in tests.values()),
    }


def _tests(found: Findings) -> dict[int, HeldOutTest]:
    if found.tracks:
        return {k: test for k, test in enumerate(found.tests_to_write or ()) if test}
    return dict(sorted(found.tests_of_detect(evenly_spaced(found.timeline.followed, MOST_TESTED)).items()))


def evenly_spaced(graphs: list[int], most: int) -> list[int]:
    return [graphs[at] for at in np.linspace(0, len(graphs) - 1, min(most, len(graphs))).round().astype(int)]


def opening_graph(found: Findings) -> int:
    """The first that is about as full as any."""
    sizes = np.array([graph.n_nodes * graph.has_ties for graph in found.graphs])
    return int(np.argmax(sizes >= WELL_FILLED * sizes.max()))
