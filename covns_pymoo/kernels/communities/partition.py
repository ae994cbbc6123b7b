"""Making partitions from partitions, and networks from partitions."""

from collections.abc import Sequence

import numpy as np

from covns_pymoo.kernels.communities.network import Network, add, links, strength
from covns_pymoo.kernels.communities.prefetch import look_ahead, prefetch
from covns_pymoo.kernels.communities.relabel import renumber
from covns_pymoo.kernels.communities.rules import gathered_rules
from covns_pymoo.kernels.jit import either_way, kernel
from covns_pymoo.threads import SLICE, allowed_threads, map_threads, shares_of


@kernel
def singletons(n: int) -> np.ndarray:
    labels = np.empty(n, np.int32)
    for v in range(n):
        labels[v] = v
    return labels


@kernel
def lift(coarse: np.ndarray, blocks: np.ndarray, labels: np.ndarray) -> None:
    """Give each node the label that its block has in `coarse`."""
    for v in range(len(blocks)):
        labels[v] = coarse[blocks[v]]


@kernel
def lower(labels: np.ndarray, blocks: np.ndarray, n_blocks: int) -> np.ndarray:
    """The label of each block, where blocks lie within communities."""
    coarse = np.empty(n_blocks, np.int32)
    for v in range(len(blocks)):
        coarse[blocks[v]] = labels[v]
    return coarse


@kernel
def grouped(labels: np.ndarray, count: int) -> np.ndarray:
    """The nodes in order of their labels, which are below `count`."""
    place = np.zeros(count + 1, np.int32)
    for label in labels:
        place[label + 1] += 1
    for label in range(count):
        place[label + 1] += place[label]
    nodes = np.empty(len(labels), np.int32)
    for v in range(len(labels)):
        nodes[place[labels[v]]] = v
        place[labels[v]] += 1
    return nodes


@kernel
def overlay(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, int]:
    """The blocks of nodes that both partitions keep together, and their number."""
    blocks = np.empty(len(a), np.int32)
    block_of, seen_in = np.empty(len(a), np.int32), np.zeros(len(a), np.int32)
    count = 0
    for v in grouped(a, len(a)):
        if seen_in[b[v]] != a[v] + 1:
            seen_in[b[v]], block_of[b[v]] = a[v] + 1, count
            count += 1
        blocks[v] = block_of[b[v]]
    return blocks, count


def overlay_of(partitions: Sequence[np.ndarray]) -> tuple[np.ndarray, int]:
    """`overlay` of two or more."""
    blocks, count = overlay(*partitions[:2])
    for other in partitions[2:]:
        blocks, count = overlay(blocks, other)
    return blocks, count


def split_disconnected(network: Network, labels: np.ndarray) -> None:
    """Make each connected piece a community, in place and in standard labels.

    Unless nodes roam, this never lowers the quality.
    """
    if len(network.weights) > 2 * SLICE and (threads := allowed_threads()) > 1:
        shares = shares_of(grouped(labels, len(labels)), labels, threads)
        map_threads(lambda nodes: _name_pieces(network, labels, nodes), shares)
    else:
        _name_pieces(network, labels, singletons(len(labels)))
    renumber(np.invert(labels, out=labels))


@kernel
def _name_pieces(network: Network, labels: np.ndarray, nodes: np.ndarray) -> None:
    """Give the nodes of some whole communities the label ~v, where v is one node of their piece."""
    queue = np.empty(len(nodes), np.int32)
    for at in range(len(nodes)):
        root = nodes[at]
        label = labels[root]
        if label < 0:
            continue
        queue[0], head, tail, labels[root] = root, 0, 1, ~root
        while head < tail:
            if head + 4 < tail:
                prefetch(network.neighbours, network.starts[queue[head + 4]])
            v, head = queue[head], head + 1
            for e in links(network.starts, v):
                u = np.uint32(network.neighbours[e])
                if labels[u] == label:
                    queue[tail], labels[u], tail = u, ~root, tail + 1
                    prefetch(network.starts, u)


@kernel
def gather(network: Network, nodes: np.ndarray, blocks: np.ndarray, n_blocks: int) -> Network:
    """The network whose nodes are the blocks of `nodes`, listed in block order. Other nodes have block -1."""
    capacity = 0
    for v in nodes:
        capacity += network.starts[v + 1] - network.starts[v]
    capacity = min(capacity, n_blocks * n_blocks) + 1
    new_starts, new_strengths = (
        np.zeros(n_blocks + 1, np.int32),
        np.zeros((n_blocks, 2), network.strengths.dtype),
    )
    new_neighbours, new_weights = np.empty(capacity, np.int32), np.empty(capacity)
    after = np.zeros(n_blocks, np.int32)  # one past the place of the latest link to each block
    size = 0
    for at, v in enumerate(nodes):
        look_ahead(network, nodes, at, blocks, after, new_strengths)
        block = blocks[v]
        row = new_starts[block]
        add(new_strengths, block, strength(network.strengths, v))
        for e in links(network.starts, v):
            other = blocks[np.uint32(network.neighbours[e])]
            if other == block or other < 0:
                continue
            if after[other] > row:
                new_weights[np.uint32(after[other] - 1)] += network.weights[e]
            else:
                new_neighbours[size], new_weights[size] = other, network.weights[e]
                size += 1
                after[other] = size
        new_starts[block + 1] = size
    rules = gathered_rules(network.rules, nodes, blocks, n_blocks)
    return Network(new_starts, new_neighbours[:size], new_weights[:size], new_strengths, rules)


@either_way
def contract(network: Network, blocks: np.ndarray, n_blocks: int) -> Network:
    """The network with one node for each block."""
    return gather(network, grouped(blocks, n_blocks), blocks, n_blocks)
