"""The measures of nodes that network neuroscience reports, as teneto and the Brain Connectivity Toolbox do.

Each is taken over the graphs that list the node, and that have an edge between two nodes.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from covns_pymoo.communities.compare.lineage import Lineage, Timeline
from covns_pymoo.communities.compare.moves import NONE
from covns_pymoo.communities.compare.scores import by_first_appearance, count_pairs
from covns_pymoo.communities.compare.usual import usual_ids
from covns_pymoo.communities.findings import Findings
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.ties import Ties

MOST_NODES = 20_000  # in a table of nodes by nodes, which then takes 3 GiB

Measure = Callable[[Ties, np.ndarray], np.ndarray]  # from the cells of a matrix and the ids, for each node


def node_measures(found: Findings) -> dict[str, np.ndarray]:
    """Columns by name, with a value for each of the timeline's nodes."""
    timeline, ids = found.timeline, found.lineage.entry_ids
    is_counted = timeline.entries.step != NONE
    counts = count_pairs(timeline.entries.node[is_counted], ids[is_counted])
    columns = {
        "community": _usual(found.lineage),
        "flexibility": _ratio(*(each.sum(axis=0) for each in _changes_and_steps(found))),
        "promiscuity": _promiscuity(*counts[:2], len(timeline.nodes)),
        "participation": _mean_over_graphs(found, _participation),
        "within_module_degree": _mean_over_graphs(found, _within_module_degree),
    }
    if any(graph.signed for graph in found.graphs):
        columns["negative_participation"] = _mean_over_graphs(found, partial(_participation, sign=-1))
    if not timeline.ordered:
        columns["categorical_flexibility"] = _categorical_flexibility(
            counts[0], counts[2], len(timeline.nodes)
        )
    return columns


def allegiance(found: Findings) -> np.ndarray:
    """For each two nodes, the share of the graphs with both in which they are together.

    It is NaN if there is no such graph, and on the diagonal.
    """
    timeline, n_nodes = found.timeline, len(found.timeline.nodes)
    if n_nodes > MOST_NODES:
        raise InputError(
            f"allegiance is a table of nodes by nodes, for up to {MOST_NODES:,}; there are {n_nodes:,}"
        )
    together = np.zeros((n_nodes, n_nodes))
    is_listed = np.zeros((n_nodes, len(found)))
    for k in timeline.followed:
        is_listed[timeline.codes[k], k] = 1
        ids = np.full(n_nodes, np.nan)
        ids[timeline.codes[k]] = found.ids[k]
        together += np.equal.outer(ids, ids)
    shares = _ratio(together, is_listed @ is_listed.T)
    np.fill_diagonal(shares, np.nan)
    return shares


def _ratio(counts: np.ndarray, totals: np.ndarray) -> np.ndarray:
    return np.divide(counts, totals, out=np.full(counts.shape, np.nan), where=totals > 0)


def _usual(lineage: Lineage) -> np.ndarray:
    timeline, entries = lineage.timeline, lineage.timeline.entries
    of_entries = usual_ids(entries, lineage.entry_ids, timeline.precedence, entries.node)
    usual, is_counted = np.zeros(len(timeline.nodes), int), entries.step != NONE
    usual[entries.node] = of_entries  # for a node that no counted graph lists
    usual[entries.node[is_counted]] = of_entries[is_counted]
    return usual


def subjects_of(found: Findings) -> list[str]:
    """The names of the runs of windows. A family that is one run has the one subject "all"."""
    return list(dict.fromkeys(found.family.series.get(name) or "all" for name in found.names))


def flexibility(found: Findings) -> np.ndarray:
    """For each subject (row) and node, the share of its steps at which it changes its community."""
    return _ratio(*_changes_and_steps(found))


def mean_by_subject(table: np.ndarray) -> np.ndarray:
    """Of a table of `flexibility`, over the nodes that take a step."""
    return _ratio(np.nansum(table, axis=1), np.isfinite(table).sum(axis=1))


def _changes_and_steps(found: Findings) -> tuple[np.ndarray, np.ndarray]:
    """By subject and node, as for the flexibility of Bassett et al. (2011).

    In time the steps are those within a kind, since a switch of the regime is no change of a node's own.
    """
    runs = [found.family.series.get(name, "") for name in found.names]
    has_the_runs = found.timeline.switches or found.timeline.are_subjects
    timeline = found.timeline if has_the_runs else Timeline(found.names, found.graphs, runs)
    entries, subjects = timeline.entries, by_first_appearance(runs)
    changes, steps = np.zeros((2, subjects.max() + 1, len(timeline.nodes)))
    cells = subjects[entries.graph], entries.node
    np.add.at(changes, cells, entries.has_moved(found.lineage.entry_ids))
    np.add.at(steps, cells, entries.previous != NONE)
    return changes, steps


def _categorical_flexibility(node: np.ndarray, count: np.ndarray, n_nodes: int) -> np.ndarray:
    """The share of all pairs of graphs in which a node's communities differ."""
    appearances = np.bincount(node, count, n_nodes)
    return 1 - _ratio(np.bincount(node, count * (count - 1), n_nodes), appearances * (appearances - 1))


def _promiscuity(node: np.ndarray, community: np.ndarray, n_nodes: int) -> np.ndarray:
    """The share of the family's other communities that a node is ever in (Papadopoulos et al. 2016)."""
    n_own = np.bincount(node, minlength=n_nodes)
    return np.where(n_own > 0, (n_own - 1) / max(len(np.unique(community)) - 1, 1), np.nan)


def _mean_over_graphs(found: Findings, measure: Measure) -> np.ndarray:
    timeline = found.timeline
    sums, counts = np.zeros((2, len(timeline.nodes)))
    for k in timeline.followed:
        sources, targets, weights = found.graphs[k].cells()
        sums[timeline.codes[k]] += measure(
            Ties(sources, targets, weights / np.abs(weights).max()), found.ids[k]
        )
        counts[timeline.codes[k]] += 1
    return _ratio(sums, counts)


def _participation(arcs: Ties, ids: np.ndarray, sign: int = 1) -> np.ndarray:
    """1 less the sum of the squared shares of a node's weight in each community (Guimerà and Amaral 2005)."""
    sources, targets, weights = arcs.of_sign(sign)
    n_ids = np.int64(ids.max()) + 1
    pairs, pair = np.unique(sources * n_ids + ids[targets], return_inverse=True)
    node, to_each = pairs // n_ids, np.bincount(pair, weights)
    squares, strengths = np.bincount(node, to_each**2, len(ids)), np.bincount(node, to_each, len(ids))
    return np.where(strengths > 0, 1 - _ratio(squares, strengths**2), 0)


def _within_module_degree(arcs: Ties, ids: np.ndarray) -> np.ndarray:
    """The z-score of a node's weight into its own community, among the members of that."""
    _, labels, sizes = np.unique(ids, return_inverse=True, return_counts=True)
    inside = np.bincount(arcs.sources, arcs.weights * (ids[arcs.sources] == ids[arcs.targets]), len(ids))
    mean = (np.bincount(labels, inside) / sizes)[labels]
    deviation = np.sqrt(np.bincount(labels, (inside - mean) ** 2) / sizes)[labels]
    is_even = deviation <= 1e-12 * np.abs(mean)
    return np.where(is_even, 0, _ratio(inside - mean, deviation))
