"""Redrawing the path of each node through roles, where a link to any group bears on every label.

Trees, cells and chances are those of `tree_draw`. Roles are few, so all are candidates.
"""

from typing import NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.network import Network, links
from covns_pymoo.kernels.communities.tree_draw import (
    Cells,
    Chances,
    Sheet,
    Trees,
    as_likelihoods,
    draw_rows,
    hold_row,
    open_row,
    pass_to_root,
    upto,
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
    sheet: Sheet,
    stream: np.ndarray,
) -> None:
    """Redraw every tree's `labels` once, in place. `relations` has the rows of one after those of another."""
    n_roles = len(cells.first)
    link = np.zeros(n_roles)
    for v in range(len(trees.starts) - 1):
        tree = trees.order[trees.starts[v] : trees.starts[v + 1]]
        for i in upto(len(tree)):
            slot, t = tree[i], trees.graph[tree[i]]
            _count(relations, rates, labels, slot, t, -1.0)
            open_row(sheet, i, n_roles, trees, slot, cells, chances)
            _score(relations, rates, labels, slot, t, link, sheet.belief[i])
            visits[slot] = as_likelihoods(sheet, i, n_roles, labels[slot], chances)
            if trees.is_anchored and t == 0:
                hold_row(sheet, i, n_roles, labels[slot])
        pass_to_root(sheet, len(tree), n_roles, trees.is_chain)
        draw_rows(sheet, len(tree), n_roles, trees.is_chain, stream)
        for i in upto(len(tree)):
            labels[tree[i]] = sheet.drawn[i]
            _count(relations, rates, labels, tree[i], trees.graph[tree[i]], 1.0)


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
