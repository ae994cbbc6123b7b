"""Brief local changes: a merge, a split, a task force or a visit that is clear in a single graph.

The sweeps would undo many of those, since a chain charges each mover on the way in and on the way out. So
afterwards each community of a graph's own partition is a *piece* that may be grafted on the answer. It is
taken if it earns more than it costs to name its movers, once.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from covns_pymoo.communities.compare.scores import count_pairs, places_of
from covns_pymoo.communities.fitting.likelihood import (
    TINY,
    at_their_own_rate,
    between,
    dispersion,
    overdispersion,
)
from covns_pymoo.communities.model.edges import Edges, edges_of
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.layouts import Layout
from covns_pymoo.communities.multilayer.network import Multilayer


def grafted(
    multilayer: Multilayer,
    weight_power: float,
    labels: np.ndarray,
    own: Sequence[np.ndarray],
    prices: Sequence[float],
) -> np.ndarray:
    """The labels of the listed nodes, with the pieces that earn their cost times a price.

    Each of `own` has labels for those nodes too, from a partition of each graph alone. It has its own price.
    """
    layout = Layout(replace(multilayer, has_usual_degrees=True))
    by_sign, answer = edges_of(layout, multilayer.scaled(weight_power)), Groups(layout, labels)
    fits = [answer, *(Groups(layout, each) for each in own)]
    dispersions = [dispersion(edges, fits) * overdispersion(edges, answer) for edges in by_sign]
    for proposed, price in zip(fits[1:], prices, strict=False):
        base = Groups(layout, labels)
        pieces = _trimmed(by_sign[0], dispersions[0], base, proposed)
        gains = sum(
            _gains(edges, base, pieces) / x[pieces.graph]
            for edges, x in zip(by_sign, dispersions, strict=True)
        )
        label, to_name = _labels_and_costs(base, pieces)
        pays = (gains > price * to_name) & (pieces.sizes > 1)
        labels = np.where(pays[pieces.cell], label[pieces.cell], labels).astype(np.int32)
    return labels


def _trimmed(edges: Edges, dispersions: np.ndarray, base: Groups, pieces: Groups) -> Groups:
    """Without the hangers-on: movers whose links into their piece are not worth the nats to name them."""
    label = _labels_and_costs(base, pieces)[0]
    by_slot = edges.inside_by_slot(pieces)
    rate = (pieces.sum_by_cell(by_slot) / 2 + TINY) / (edges.expected(pieces) + TINY)
    of_a_link = np.log(rate / _background(edges, base)[pieces.graph]) / dispersions[pieces.graph]
    of_a_name = (
        np.log(np.maximum(base.sum_by_graph(base.sizes), 1)[pieces.graph] / np.maximum(pieces.sizes, 1)) + 1
    )
    is_loose = (by_slot * of_a_link[pieces.cell] < of_a_name[pieces.cell]) & (
        label[pieces.cell] != base.labels
    )
    alone = pieces.labels.max() + np.cumsum(is_loose)
    return Groups(base.layout, np.where(is_loose, alone, pieces.labels).astype(np.int32))


def _background(edges: Edges, groups: Groups) -> np.ndarray:
    """For each graph, the rate between its groups."""
    seen, predicted = between(edges, groups, edges.inside(groups), edges.expected(groups))
    return (seen + 1) / (predicted + 1)


def _labels_and_costs(base: Groups, pieces: Groups) -> tuple[np.ndarray, np.ndarray]:
    """For each cell of `pieces`, the label that it would have, and the nats to name those that it moves."""
    labels = base.labels
    movers, label = pieces.sizes.copy(), labels.max() + np.cumsum(pieces.sizes > 0)
    piece, home, in_common = count_pairs(pieces.cell, base.cell)
    for at in np.flatnonzero(
        2 * in_common > base.sizes[home]
    ):  # a piece with most of a group goes on as that
        if (differing := pieces.sizes[piece[at]] + base.sizes[home[at]] - 2 * in_common[at]) < movers[
            piece[at]
        ]:
            movers[piece[at]], label[piece[at]] = differing, base.group[home[at]]
    n_nodes = np.maximum(base.sum_by_graph(base.sizes), 1)[pieces.graph]
    return label, movers + xlogy(movers, n_nodes / np.maximum(movers, 1)) + np.log(len(labels))


def _gains(edges: Edges, base: Groups, pieces: Groups) -> np.ndarray:
    """For each cell of `pieces`, the nats gained if its members left their cells of `base` for it."""
    in_both = places_of(base.cell * np.int64(len(pieces.group)) + pieces.cell)
    shared = Groups(base.layout, in_both.astype(np.int32))
    by_slot = edges.inside_by_slot(base)
    inside, expected = base.sum_by_cell(by_slot) / 2, edges.expected(base)
    background = _background(edges, base)

    def worth(weight: np.ndarray, expected: np.ndarray, graph: np.ndarray) -> np.ndarray:
        """That of a rate of their own, in the place of the rate between groups."""
        weight, usual = np.maximum(weight, 0), np.maximum(expected, 0) * background[graph]
        return (at_their_own_rate(weight, usual) - weight + usual) * (edges.sign * (weight - usual) > 0)

    cells, one_slot = np.unique(shared.cell, return_index=True)
    home, piece = base.cell[one_slot], pieces.cell[one_slot]
    out, into = edges.strengths.T
    out_left, in_left, loops_left = (
        base.sum_by_cell(x)[home] - shared.sum_by_cell(x)[cells] for x in (out, into, out * into)
    )
    inside_left = inside[home] - (shared.sum_by_cell(by_slot) - edges.inside(shared))[cells]
    losses = worth(inside, expected, base.graph)[home]
    losses -= worth(inside_left, out_left * in_left - loops_left, base.graph[home])
    return worth(edges.inside(pieces), edges.expected(pieces), pieces.graph) - np.bincount(
        piece, losses, len(pieces.group)
    )
