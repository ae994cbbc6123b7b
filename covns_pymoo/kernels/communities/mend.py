"""Making any partition keep the rules, with little regard for its quality."""

import numpy as np

from covns_pymoo.kernels.communities.network import Network, links
from covns_pymoo.kernels.communities.partition import grouped
from covns_pymoo.kernels.communities.relabel import renumber
from covns_pymoo.kernels.communities.rules import GROUPS, LINKED, NODES, Rules
from covns_pymoo.kernels.jit import kernel, step


@kernel
def mend(network: Network, labels: np.ndarray) -> None:
    """Choose the communities that go on, let nodes stay while they fit, and place the others.

    This cannot fail if each node without a fixed group has a load of 1, and the rules can be kept with
    any number of communities from `fewest` to `most`. On a coarser network, faults may be left.
    """
    rules = network.rules
    count = _choose(rules, labels)
    held, is_placed = np.zeros((count, 3), np.int64), np.zeros(len(labels), np.bool_)
    spare = rules.loads[:, LINKED].sum() - count * rules.min_size  # nodes that no community needs
    for groups in (1, 0):
        for v in range(len(labels)):
            has_turn = min(rules.loads[v, GROUPS], 1) == groups and labels[v] < count
            if has_turn and (groups or _fits(rules, held, labels[v], v, spare)):
                spare -= _place(rules, held, labels[v], v)
                is_placed[v] = True
    first_open = 0
    for v in range(len(labels)):
        if is_placed[v]:
            continue
        while first_open < count - 1 and not _fits(rules, held, first_open, v, spare):
            first_open += 1
        labels[v], heaviest = first_open, 0.0
        for e in links(network.starts, v):
            u = network.neighbours[e]
            if is_placed[u] and network.weights[e] > heaviest and _fits(rules, held, labels[u], v, spare):
                labels[v], heaviest = labels[u], network.weights[e]
        spare -= _place(rules, held, labels[v], v)
        is_placed[v] = True


@kernel
def _choose(rules: Rules, labels: np.ndarray) -> int:
    """Part the fixed groups, number the communities by their claim to go on, and count those that do."""
    n, count = len(labels), renumber(labels)
    sizes = np.zeros(n, np.int64)
    for v in range(n):
        if rules.loads[v, GROUPS] and sizes[labels[v]] < 0:
            labels[v], count = count, count + 1
        if rules.loads[v, GROUPS]:
            sizes[labels[v]] = -1
        elif sizes[labels[v]] >= 0:
            sizes[labels[v]] += rules.loads[v, LINKED]
    claims, rank, n_sound = np.empty(count, np.int32), np.empty(count, np.int32), 0
    for c in range(count):  # fixed groups first, and then by size
        claims[c] = 0 if sizes[c] < 0 else 1 + n - min(n, sizes[c])
        n_sound += sizes[c] < 0 or sizes[c] >= rules.min_size
    for at, c in enumerate(grouped(claims, n + 2)):
        rank[c] = at
    for v in range(n):
        labels[v] = rank[labels[v]]
    return min(max(n_sound, rules.fewest), rules.most, n)


@step
def _surplus(rules: Rules, held: np.ndarray, c: int, v: int) -> int:
    """How many of v's nodes community c does not need to reach its least size."""
    return max(0, rules.loads[v, LINKED] - max(0, rules.min_size - held[c, LINKED]))


@step
def _fits(rules: Rules, held: np.ndarray, c: int, v: int, spare: int) -> bool:
    return held[c, NODES] + rules.loads[v, NODES] <= rules.max_size and _surplus(rules, held, c, v) <= spare


@step
def _place(rules: Rules, held: np.ndarray, c: int, v: int) -> int:
    surplus = _surplus(rules, held, c, v)
    held[c, NODES] += rules.loads[v, NODES]
    held[c, LINKED] += rules.loads[v, LINKED]
    return surplus
