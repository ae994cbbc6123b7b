"""Redrawing the path of each node through roles, where a link to any group bears on every label.

Trees, cells and chances are those of `path_sampler`. Roles are few, so all are candidates.
"""

import math
from typing import NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.network import Network, links
from covns_pymoo.kernels.communities.path_sampler import (
    NOWHERE,
    Cells,
    Chances,
    Trees,
    as_likelihoods,
    cell_of,
    draw_tree,
)
from covns_pymoo.kernels.jit import kernel, step


class Rates(NamedTuple):
    """For each relation and graph, a matrix from a slot's role to that of its partners.

    A *relation* is one direction of one layer. In role a, a slot has the log-likelihood
    Σ `reward`[a, b] × its links to b − `penalty`[a, b] × its first strength × `totals`[b]. The totals are
    the sums of the members' second strengths, and are kept up to date.
    """

    reward: np.ndarray
    penalty: np.ndarray
    totals: np.ndarray


@kernel
def sweep_roles(
    relations: Network,
    trees: Trees,
    cells: Cells,
    rates: Rates,
    chances: Chances,
    labels: np.ndarray,
    visits: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Redraw every tree's `labels` once, in place. `relations` has the rows of one after those of another."""
    roles = np.arange(len(cells.first)).astype(np.uint32)
    link = np.zeros(len(roles))
    for v in range(len(trees.starts) - 1):
        tree = trees.order[trees.starts[v] : trees.starts[v + 1]]
        beliefs = np.zeros((len(tree), len(roles)))
        for i in range(len(tree)):
            slot, t = tree[i], trees.graph[tree[i]]
            _count(relations, rates, labels, slot, t, -1.0)
            _score(relations, rates, labels, slot, t, link, beliefs[i])
            for role in range(len(roles)):
                if cell_of(cells, role, t) == NOWHERE:
                    beliefs[i, role] = -math.inf
            visits[slot] = as_likelihoods(beliefs[i], labels[slot], t, cells, chances, roles)
        if trees.is_anchored and trees.graph[tree[0]] == 0:
            for role in range(len(roles)):
                beliefs[0, role] = role == labels[tree[0]]
        draw_tree(trees, cells, chances, labels, tree, beliefs, roles, stream)
        for slot in tree:
            _count(relations, rates, labels, slot, trees.graph[slot], 1.0)


@step
def _count(relations: Network, rates: Rates, labels: np.ndarray, slot: int, t: int, sign: float) -> None:
    """Put a slot into the totals of its role, or take it out."""
    for relation in range(len(rates.totals)):
        rates.totals[relation, t, labels[slot]] += (
            sign * relations.strengths[relation * len(labels) + slot, 1]
        )


@step
def _score(
    relations: Network, rates: Rates, labels: np.ndarray, slot: int, t: int, link: np.ndarray, row: np.ndarray
) -> None:
    """Add to `row` the slot's log-likelihood in each role. `link` is 0 before and after."""
    for relation in range(len(rates.totals)):
        at = relation * len(labels) + slot
        for e in links(relations.starts, at):
            link[labels[relations.neighbours[e]]] += relations.weights[e]
        for b in range(len(row)):
            predicted = relations.strengths[at, 0] * rates.totals[relation, t, b]
            for a in range(len(row)):
                row[a] += (
                    rates.reward[relation, t, a, b] * link[b] - rates.penalty[relation, t, a, b] * predicted
                )
            link[b] = 0
