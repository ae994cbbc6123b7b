"""Redrawing the path of each node through the groups of a family.

A node has a *slot* for each graph that lists it, and the slots of all graphs lie side by side in one
network. A slot's label tends to be that of its parent, so a node's slots form a tree: a chain in time, or
a star among layers. Given all other nodes, a tree is drawn at once: likelihoods are passed towards its
root, and labels are drawn on the way back. A *cell* is one group in one graph.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.network import Network, add, links, remove, strength
from covns_pymoo.kernels.jit import kernel, step
from covns_pymoo.kernels.rng import below, uniform

NOWHERE = -1
_whole: Any = np.int64  # one type for all counts and groups, or numba compiles a step for each


class Trees(NamedTuple):
    """Tree v has the slots `order[starts[v] : starts[v + 1]]`, root first.

    `graph` gives each slot's graph, and `gap` the number of steps from its parent.
    """

    starts: np.ndarray
    order: np.ndarray
    graph: np.ndarray
    gap: np.ndarray
    is_chain: bool  # or else every slot is a child of the root
    is_anchored: bool  # whether the slots of graph 0 keep their labels


class Cells(NamedTuple):
    """Group c is open in the graphs `first[c]` to `last[c]`. In graph t it is the cell `offset[c] + t`."""

    first: np.ndarray
    last: np.ndarray
    offset: np.ndarray


class Scores(NamedTuple):
    """A row for each term, and in it a value for each cell.

    In a cell, a slot has the log-likelihood `reward` × its links there − `penalty` × the links that the
    strengths predict. `totals` holds the strengths of the cell's members, and is kept up to date.
    """

    reward: np.ndarray
    penalty: np.ndarray
    totals: np.ndarray


class Chances(NamedTuple):
    """How labels persist, by cell."""

    share: np.ndarray  # that a root is there
    stay: np.ndarray  # that a slot is there, if its parent has that label
    arrive: np.ndarray  # that a slot goes there, among the groups other than its parent's
    visit: float  # that a slot's links are those of a visitor to a random group


class Limits(NamedTuple):
    """What keeps a sweep linear in the size of the family."""

    candidates: int  # the groups that a node considers, beside its own
    stretch: int  # a longer chain is redrawn in parts


class _Candidates(NamedTuple):
    """Room for one node at a time, by group. Between nodes `link` and `pull` are 0, and `place` NOWHERE."""

    link: np.ndarray
    pull: np.ndarray
    pulled: np.ndarray  # lists the groups that have a pull
    place: np.ndarray  # where a group stands in `groups`
    groups: np.ndarray


@kernel
def inside_weights(network: Network, labels: np.ndarray) -> np.ndarray:
    """The weight of each slot's links into its own group."""
    inside = np.zeros(len(labels))
    for slot in range(len(labels)):
        for e in links(network.starts, slot):
            inside[slot] += network.weights[e] * (labels[np.uint32(network.neighbours[e])] == labels[slot])
    return inside


@kernel
def sweep(
    guide: Network,
    terms: Network,
    trees: Trees,
    cells: Cells,
    scores: Scores,
    chances: Chances,
    limits: Limits,
    labels: np.ndarray,
    visits: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Redraw every tree's `labels` once, in place. `visits` gets each slot's chance that it was a visitor.

    `terms` has the rows of one term after those of another. The links of `guide` pick a node's candidates.
    """
    n = len(cells.first)
    lists = np.empty((2, n + 1), np.uint32)
    candidates = _Candidates(np.zeros(n), np.zeros(n), lists[0], np.full(n, NOWHERE), lists[1])
    for v in range(len(trees.starts) - 1):
        tree = trees.order[trees.starts[v] : trees.starts[v + 1]]
        begin, end = _whole(trees.is_anchored and trees.graph[tree[0]] == 0), len(tree)
        if trees.is_chain and len(tree) > limits.stretch:
            end = begin + 1 + below(stream, limits.stretch)  # so that the cuts fall elsewhere each time
        while begin < len(tree):
            free = tree[begin:end]
            part = tree[max(0, begin - 1) : end + 1]  # with the slot at either side, which stays as it is
            first = min(begin, 1)
            count = _choose_candidates(guide, part, labels, limits.candidates, candidates, stream)
            beliefs = np.zeros((len(part), count))
            rows = beliefs[first : first + len(free)]
            for term in range(len(scores.totals)):
                _take_out_and_score(terms, term, trees, cells, scores, labels, free, candidates, rows)
            for i in range(len(part)):
                own = candidates.place[labels[part[i]]]
                if first <= i < first + len(free):
                    t = trees.graph[part[i]]
                    visits[part[i]] = as_likelihoods(beliefs[i], own, t, cells, chances, candidates.groups)
                else:
                    beliefs[i, own] = 1
            draw_tree(trees, cells, chances, labels, part, beliefs, candidates.groups, stream)
            for term in range(len(scores.totals)):
                for slot in free:
                    cell = cell_of(cells, labels[slot], trees.graph[slot])
                    add(scores.totals[term], cell, strength(terms.strengths, _row(term, slot, labels)))
            for group in candidates.groups[:count]:
                candidates.place[group] = NOWHERE
            begin, end = end, min(end + limits.stretch, len(tree))


@step
def _row(term: int, slot: int, labels: np.ndarray) -> Any:
    return np.uint32(term * len(labels) + slot)


@step
def cell_of(cells: Cells, group: int, t: int) -> int:
    return cells.offset[group] + t if cells.first[group] <= t <= cells.last[group] else NOWHERE


@step
def _choose_candidates(
    network: Network,
    part: np.ndarray,
    labels: np.ndarray,
    wanted: int,
    candidates: _Candidates,
    stream: np.ndarray,
) -> int:
    """List the groups that pull hardest, or random ones if too few pull, and then the slots' own."""
    pull, n_groups = candidates.pull, len(candidates.pull)
    wanted, count = min(wanted, n_groups), _whole(0)
    pulled = candidates.pulled[: _add_pulls(network, part, labels, candidates) if wanted < n_groups else 0]
    for _ in range(min(wanted, len(pulled))):
        strongest = pulled[0]
        for group in pulled:
            if pull[group] > pull[strongest]:
                strongest = group
        pull[strongest] = 0
        count = _listed(_whole(strongest), count, candidates)
    for group in pulled:
        pull[group] = 0
    other = below(stream, n_groups)
    while count < wanted:
        count = _listed(other, count, candidates)
        other = (other + 1) % n_groups
    for slot in part:
        count = _listed(_whole(labels[slot]), count, candidates)
    return count


@step
def _add_pulls(network: Network, part: np.ndarray, labels: np.ndarray, candidates: _Candidates) -> int:
    """A group's pull is the sum over the slots of its links squared: many links in few graphs pull hard."""
    link, pull, count = candidates.link, candidates.pull, _whole(0)
    for slot in part:
        for e in links(network.starts, slot):
            link[np.uint32(labels[np.uint32(network.neighbours[e])])] += network.weights[e]
        for e in links(network.starts, slot):
            group = np.uint32(labels[np.uint32(network.neighbours[e])])
            candidates.pulled[count] = group
            count += pull[group] == 0
            pull[group] += max(link[group], 1e-100) ** 2
            link[group] = 0
    return count


@step
def _listed(group: int, count: int, candidates: _Candidates) -> int:
    """Make a group a candidate, if it is none yet, and give their number."""
    if candidates.place[group] != NOWHERE:
        return count
    candidates.place[group] = count
    candidates.groups[count] = group
    return count + 1


@step
def _take_out_and_score(
    network: Network,
    term: int,
    trees: Trees,
    cells: Cells,
    scores: Scores,
    labels: np.ndarray,
    slots: np.ndarray,
    candidates: _Candidates,
    rows: np.ndarray,
) -> None:
    """Take the slots out of their cells, and add to row i the log-likelihood of slot i in each candidate."""
    totals, link = scores.totals[term], candidates.link  # here `link` is by place, not by group
    for i in range(len(slots)):
        slot, row = slots[i], _row(term, slots[i], labels)
        t, node = trees.graph[slot], strength(network.strengths, row)
        remove(totals, cell_of(cells, labels[slot], t), node)
        for e in links(network.starts, row):
            place = candidates.place[np.uint32(labels[np.uint32(network.neighbours[e])])]
            if place != NOWHERE:
                link[place] += network.weights[e]
        for j in range(rows.shape[1]):
            cell = cell_of(cells, candidates.groups[j], t)
            if cell == NOWHERE:
                rows[i, j] = -math.inf
            else:
                predicted = node[0] * totals[cell, 1] + node[1] * totals[cell, 0]
                rows[i, j] += scores.reward[term, cell] * link[j] - scores.penalty[term, cell] * predicted
            link[j] = 0


@step
def as_likelihoods(
    row: np.ndarray, own: int, t: int, cells: Cells, chances: Chances, groups: np.ndarray
) -> float:
    """Turn a slot's logarithms into likelihoods that allow for a visit. Gives the chance that it was one."""
    highest = -math.inf
    for value in row:
        highest = max(highest, value)
    anywhere = 0.0
    for j in range(len(row)):
        row[j] = math.exp(row[j] - highest)
        if row[j] > 0:
            anywhere += row[j] * chances.share[cell_of(cells, groups[j], t)]
    as_visitor = chances.visit * anywhere
    for j in range(len(row)):
        row[j] = (1 - chances.visit) * row[j] + as_visitor
    return as_visitor / (row[own] + 1e-300)


@kernel
def draw_tree(
    trees: Trees,
    cells: Cells,
    chances: Chances,
    labels: np.ndarray,
    part: np.ndarray,
    beliefs: np.ndarray,
    groups: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Draw the labels of `part`. Row i of `beliefs` starts as the likelihoods of slot i, and is used up."""
    size, count = beliefs.shape
    stay, arrive = np.zeros((size, count)), np.zeros((size, count))
    for i in range(size):
        gap = trees.gap[part[i]]
        for j in range(count):
            cell = cell_of(cells, groups[j], trees.graph[part[i]])
            if cell != NOWHERE:
                arrive[i, j] = chances.arrive[cell] if i else chances.share[cell]
                stay[i, j] = chances.stay[cell]
                if gap > 1:
                    stay[i, j] = max(stay[i, j] ** gap, chances.share[cell])
    for i in range(size - 1, 0, -1):
        _pass_to_parent(beliefs[i], stay[i], arrive[i], beliefs[i - 1 if trees.is_chain else 0])
    drawn = np.empty(size, np.int64)
    for i in range(size):
        odds = beliefs[i]
        parent = drawn[i - 1 if trees.is_chain else 0] if i else NOWHERE
        leave = (1 - stay[i, parent]) / (1 - arrive[i, parent]) if i else 1.0
        for j in range(count):
            odds[j] *= stay[i, j] if j == parent else leave * arrive[i, j]
        drawn[i] = _draw(odds, stream)
        labels[part[i]] = groups[drawn[i]]


@step
def _pass_to_parent(child: np.ndarray, stay: np.ndarray, arrive: np.ndarray, parent: np.ndarray) -> None:
    """Multiply the parent's belief in each group by how well the child's beliefs follow from it."""
    anywhere, highest = 0.0, 0.0
    for j in range(len(child)):
        anywhere += arrive[j] * child[j]
    for j in range(len(child)):
        elsewhere = max(anywhere - arrive[j] * child[j], 0) / (1 - arrive[j])
        parent[j] *= stay[j] * child[j] + (1 - stay[j]) * elsewhere + 1e-100
        highest = max(highest, parent[j])
    for j in range(len(child)):
        parent[j] /= highest


@step
def _draw(odds: np.ndarray, stream: np.ndarray) -> int:
    """A position, with a chance in proportion to its odds. They are turned into running sums."""
    for j in range(1, len(odds)):
        odds[j] += odds[j - 1]
    threshold, position = uniform(stream) * odds[-1], _whole(0)
    for j in range(len(odds) - 1):
        position += odds[j] <= threshold
    return position
