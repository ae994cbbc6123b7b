"""Redrawing the path of each node through the communities of a family.

The graphs lie side by side in one network for each sign of weight. A node has a *slot* for each graph that
lists it. A slot's label tends to be that of its parent: the node's slot in the previous graph, or among
layers one extra slot that holds its usual community. So a node's slots form a tree, and given all other nodes
they are drawn together and exactly: likelihoods are passed towards the root, and labels drawn on the way
back.
"""

import math
from typing import NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.network import Network, add, joining_gain, links, remove, strength
from covns_pymoo.kernels.communities.node_moves import link_up
from covns_pymoo.kernels.jit import kernel, step
from covns_pymoo.kernels.rng import below, uniform

CANDIDATES = 10  # the communities that a node considers, beside its own
FEW = 32  # among so few, a community that no neighbour is in can be one of them
STRETCH = 24  # a longer chain is redrawn in parts, which keeps the cost linear in the number of graphs


class Slots(NamedTuple):
    """Node v has `order[starts[v] : starts[v + 1]]`, root first. `gap` counts the steps from the parent."""

    starts: np.ndarray
    order: np.ndarray
    graph: np.ndarray
    gap: np.ndarray
    is_chain: bool  # or else every slot is a child of the root


class Cells(NamedTuple):
    """Community c exists in the graphs `first[c]` to `last[c]`. In graph t it is the cell `offset[c] + t`."""

    first: np.ndarray
    last: np.ndarray
    offset: np.ndarray


class Model(NamedTuple):
    """By cell. A node's log-likelihood there is β times its gain in modularity at the resolution γ.

    The first three have a row for each network.
    """

    totals: np.ndarray  # strengths
    beta: np.ndarray
    gamma: np.ndarray
    share: np.ndarray  # the chance that a root is there
    stay: np.ndarray  # the chance that a slot is there if its parent has that label
    arrive: np.ndarray  # the odds that a slot that leaves another community goes there
    visiting: float  # the chance that a slot's links are those of a visitor to a random community


@step
def _cell(cells: Cells, c: int, t: int) -> int:
    return cells.offset[c] + t if cells.first[c] <= t <= cells.last[c] else -1


@kernel
def inside_weights(network: Network, labels: np.ndarray) -> np.ndarray:
    """The weight of each slot's links into its own community."""
    inside = np.zeros(len(labels))
    for v in range(len(labels)):
        for e in links(network.starts, v):
            inside[v] += network.weights[e] * (labels[np.uint32(network.neighbours[e])] == labels[v])
    return inside


class _Scratch(NamedTuple):
    """By community. `link` and `pull` are all 0, and `place` all −1, between nodes."""

    link: np.ndarray
    linked: np.ndarray
    pull: np.ndarray
    pulled: np.ndarray
    place: np.ndarray
    chosen: np.ndarray


@kernel
def sweep(
    networks: tuple[Network, ...],
    slots: Slots,
    cells: Cells,
    model: Model,
    labels: np.ndarray,
    stream: np.ndarray,
) -> np.ndarray:
    """Redraw every node's labels once, in place. Gives each slot's chance that it was a visitor."""
    n, visits = len(cells.first), np.zeros(len(labels))
    lists = np.empty((3, n + 1), np.uint32)
    scratch = _Scratch(np.zeros(n), lists[0], np.zeros(n), lists[1], np.full(n, -1), lists[2])
    for v in range(len(slots.starts) - 1):
        own = slots.order[slots.starts[v] : slots.starts[v + 1]]
        begin, end = 0, len(own)
        if slots.is_chain and end > STRETCH:
            end = 1 + below(stream, STRETCH)
        while begin < len(own):
            part = own[max(0, begin - 1) : end + 1]  # with the slot at either side, which stays as it is
            free = (min(begin, 1), len(part) - (end < len(own)))
            count = _choose_candidates(networks[0], part, labels, scratch)
            beliefs = _likelihoods(networks, slots, cells, model, labels, part, free, scratch, count, visits)
            _draw_tree(slots, cells, model, labels, part, beliefs, scratch.chosen, stream)
            for slot in part:
                cell = _cell(cells, labels[slot], slots.graph[slot])
                for sign in range(len(networks)):
                    add(model.totals[sign], cell, strength(networks[sign].strengths, slot))
            for j in range(count):
                scratch.place[scratch.chosen[j]] = -1
            begin, end = end, min(end + STRETCH, len(own))
    return visits


@step
def _choose_candidates(network: Network, part: np.ndarray, labels: np.ndarray, scratch: _Scratch) -> int:
    """List the slots' own communities, and those that pull hardest: many links in few graphs."""
    link, linked, pull, pulled, place, chosen = scratch
    count, n_pulled = 0, 0
    if len(pull) <= FEW:
        for c in range(len(pull)):
            pulled[c], pull[c] = c, 1e-300
        n_pulled = len(pull)
    for slot in part:
        if place[labels[slot]] < 0:
            place[labels[slot]], chosen[count] = count, labels[slot]
            count += 1
        for i in range(link_up(network, labels, slot, link, linked)):
            c = linked[i]
            pulled[n_pulled] = c
            n_pulled += pull[c] == 0
            pull[c], link[c] = pull[c] + max(link[c] ** 2, 1e-300), 0
    for _ in range(CANDIDATES):
        best, most = np.int64(0), 0.0
        for c in pulled[:n_pulled]:
            if place[c] < 0 and pull[c] > most:
                best, most = np.int64(c), pull[c]
        if most == 0:
            break
        place[best], chosen[count] = count, best
        count += 1
    for c in pulled[:n_pulled]:
        pull[c] = 0
    return count


@kernel
def _likelihoods(
    networks: tuple[Network, ...],
    slots: Slots,
    cells: Cells,
    model: Model,
    labels: np.ndarray,
    part: np.ndarray,
    free: tuple[int, int],
    scratch: _Scratch,
    count: int,
    visits: np.ndarray,
) -> np.ndarray:
    """Take the slots out of their communities. Row i says how well each candidate explains slot i's links."""
    rows, link = np.zeros((len(part), count)), np.zeros(count)
    for sign in range(len(networks)):
        network, totals = networks[sign], model.totals[sign]
        for i, slot in enumerate(part):
            t, node = slots.graph[slot], strength(network.strengths, slot)
            remove(totals, _cell(cells, labels[slot], t), node)
            if not free[0] <= i < free[1]:
                continue
            for e in links(network.starts, slot):
                at = scratch.place[labels[np.uint32(network.neighbours[e])]]
                if at >= 0:
                    link[at] += network.weights[e]
            for j in range(count):
                cell, weight, link[j] = _cell(cells, scratch.chosen[j], t), link[j], 0
                if cell < 0:
                    rows[i, j] = -math.inf
                    continue
                gamma, (out, into) = model.gamma[sign, cell], strength(totals, cell)
                rows[i, j] += model.beta[sign, cell] * joining_gain(weight, node, (gamma * out, gamma * into))
    for i, slot in enumerate(part):
        row, t = rows[i], slots.graph[slot]
        if not free[0] <= i < free[1]:
            row[scratch.place[labels[slot]]] = 1
            continue
        highest, anywhere = -math.inf, 0.0
        for j in range(count):
            highest = max(highest, row[j])
        for j in range(count):
            row[j] = math.exp(row[j] - highest)
            if row[j] > 0:
                anywhere += row[j] * model.share[_cell(cells, scratch.chosen[j], t)]
        visitor = model.visiting * anywhere
        for j in range(count):
            row[j] = (1 - model.visiting) * row[j] + visitor
        visits[slot] = visitor / (row[scratch.place[labels[slot]]] + 1e-300)
    return rows


@kernel
def _draw_tree(
    slots: Slots,
    cells: Cells,
    model: Model,
    labels: np.ndarray,
    part: np.ndarray,
    beliefs: np.ndarray,
    chosen: np.ndarray,
    stream: np.ndarray,
) -> None:
    """From c, a slot stays with the chance `stay`, or else goes to another d in proportion to `arrive`."""
    size, count = beliefs.shape
    stay, arrive = np.zeros((size, count)), np.zeros((size, count))
    for i in range(size - 1, -1, -1):
        t, gap, inflow, highest = slots.graph[part[i]], slots.gap[part[i]], 0.0, 0.0
        for j in range(count):
            cell = _cell(cells, chosen[j], t)
            if cell >= 0:
                arrive[i, j] = model.arrive[cell] if i else model.share[cell]
                stay[i, j] = model.stay[cell] if gap == 1 else max(model.stay[cell] ** gap, model.share[cell])
                inflow += arrive[i, j] * beliefs[i, j]
        parent = beliefs[i - 1 if slots.is_chain else 0]
        for j in range(count if i else 0):
            elsewhere = max(inflow - arrive[i, j] * beliefs[i, j], 0) / (1 - arrive[i, j])
            parent[j] *= stay[i, j] * beliefs[i, j] + (1 - stay[i, j]) * elsewhere + 1e-100
            highest = max(highest, parent[j])
        for j in range(count if i else 0):
            parent[j] /= highest
    drawn = np.empty(size, np.int64)
    for i in range(size):
        odds, mass = beliefs[i], 0.0
        p = drawn[i - 1 if slots.is_chain else 0] if i else -1
        leaving = (1 - stay[i, p]) / (1 - arrive[i, p]) if i else 1.0
        for j in range(count):
            mass += odds[j] * (stay[i, j] if j == p else leaving * arrive[i, j])
            odds[j] = mass
        threshold, drawn[i] = uniform(stream) * mass, 0
        for j in range(count - 1):
            drawn[i] += odds[j] <= threshold
        labels[part[i]] = chosen[drawn[i]]
