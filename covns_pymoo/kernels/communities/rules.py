"""Constraints as kernels see them: a partition pays a price for each of its faults.

A fault is a node that a community lacks of its least size. A community too many or too few counts as
`min_size` faults, and so does the square of a community's excess over the greatest size. Faults are
whole numbers, so a move that keeps them equal costs exactly nothing.

What the search calls here also takes None for the rules or the ledger. numba then compiles it away.
"""

from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.kernels.jit import kernel, step, unless_none
from covns_pymoo.kernels.rng import below

Index = int | np.integer
NODES, LINKED, GROUPS = 0, 1, 2  # the columns of `loads`
CLASH = 2.0**20  # two fixed groups in one community, as so many communities too many
FEW = 32  # communities; among more, a node that roams tries a sample
SAMPLE = 8


class Rules(NamedTuple):
    """`loads[v]` counts the graph's nodes in v, those of them that have an edge, and the fixed groups.

    There are `fewest` to `most` communities. Each has at least `min_size` nodes with an edge, at most
    `max_size` nodes, and at most one fixed group. If nodes `roam`, a node's best community may be one
    that it has no link to, and a good community need not be connected.
    """

    loads: np.ndarray
    fewest: int
    most: int
    min_size: int
    max_size: int
    roam: bool
    price: float


class Ledger(NamedTuple):
    """The loads of each community, with an empty last row. The first `n_live[0]` of `live` have members."""

    rules: Rules
    held: np.ndarray
    live: np.ndarray
    place: np.ndarray
    n_live: np.ndarray
    is_listed: np.ndarray


@unless_none
def gathered_rules(rules: Rules, nodes: np.ndarray, blocks: np.ndarray, n_blocks: int) -> Rules:
    """The rules for the blocks of `nodes`."""
    loads = np.zeros((n_blocks, 3), np.int64)
    for v in nodes:
        for column in range(3):
            loads[blocks[v], column] += rules.loads[v, column]
    return Rules(loads, rules.fewest, rules.most, rules.min_size, rules.max_size, rules.roam, rules.price)


@unless_none
def beside(rules: Rules, others: int) -> Rules:
    """The rules for a part of a partition, whose rest has `others` communities."""
    fewest, most = max(1, rules.fewest - others), max(1, rules.most - others)
    return Rules(rules.loads, fewest, most, rules.min_size, rules.max_size, rules.roam, rules.price)


@unless_none
def priced(rules: Rules, price: float) -> Rules:
    """The rules with `price` on a community too many, or on one node above the greatest size."""
    each = price / rules.min_size
    return Rules(rules.loads, rules.fewest, rules.most, rules.min_size, rules.max_size, rules.roam, each)


@step
def roams(rules: Rules | None) -> bool:
    if rules is None:
        return False
    return rules.roam


@unless_none
def open_ledger(rules: Rules, labels: np.ndarray) -> Ledger:
    n = len(labels)
    live, place = np.empty(n, np.int32), np.empty(n, np.int32)
    ledger = Ledger(
        rules, np.zeros((n + 1, 3), np.int64), live, place, np.zeros(1, np.int64), np.zeros(n, np.bool_)
    )
    for v in range(n):
        _enter(ledger, v, labels[v])
    return ledger


@step
def _enter(ledger: Ledger, v: Index, c: Index) -> None:
    if ledger.held[c, NODES] == 0:
        ledger.live[ledger.n_live[0]], ledger.place[c] = c, ledger.n_live[0]
        ledger.n_live[0] += 1
    for column in range(3):
        ledger.held[c, column] += ledger.rules.loads[v, column]


@step
def book(ledger: Ledger | None, v: Index, old: Index, new: Index) -> None:
    """Note that v moves between two communities."""
    if ledger is None:
        return
    for column in range(3):
        ledger.held[old, column] -= ledger.rules.loads[v, column]
    if ledger.held[old, NODES] == 0:
        ledger.n_live[0] -= 1
        last = ledger.live[ledger.n_live[0]]
        ledger.live[ledger.place[old]], ledger.place[last] = last, ledger.place[old]
    _enter(ledger, v, new)


@step
def _own_faults(ledger: Ledger, c: Index, v: Index, times: int) -> float:
    """Those of community c, with v's load added `times` times."""
    rules, held = ledger.rules, ledger.held
    nodes = held[c, NODES] + times * rules.loads[v, NODES]
    lack = max(0, rules.min_size - held[c, LINKED] - times * rules.loads[v, LINKED]) if nodes else 0
    clashes = max(0, held[c, GROUPS] + times * rules.loads[v, GROUPS] - 1)
    excess = float(max(0, nodes - rules.max_size))
    return lack + rules.min_size * (excess * excess + CLASH * clashes)


@step
def _count_faults(rules: Rules, count: int) -> int:
    return rules.min_size * max(0, rules.fewest - count, count - rules.most)


@step
def toll(ledger: Ledger | None, v: Index, old: Index, new: Index) -> float:
    """The price of the faults that v adds by moving. `new` is -1 for a community of its own."""
    if ledger is None:
        return 0.0
    if new == old:
        return 0.0
    rules, count = ledger.rules, ledger.n_live[0]
    after = count + (new < 0) - (ledger.held[old, NODES] == rules.loads[v, NODES])
    added = _own_faults(ledger, old, v, -1) - _own_faults(ledger, old, v, 0)
    added += _own_faults(ledger, new, v, 1) - _own_faults(ledger, new, v, 0)
    return rules.price * (added + _count_faults(rules, after) - _count_faults(rules, count))


@kernel
def fine(rules: Rules | None, labels: np.ndarray) -> float:
    """The price of all faults."""
    if rules is None:
        return 0.0
    ledger = open_ledger(rules, labels)
    faults = float(_count_faults(rules, ledger.n_live[0]))
    for c in ledger.live[: ledger.n_live[0]]:
        faults += _own_faults(ledger, c, 0, 0)
    return rules.price * faults


@step
def widen(
    ledger: Ledger | None, labels: np.ndarray, linked: np.ndarray, count: Index, stream: np.ndarray
) -> Any:
    """If nodes roam, add other communities to the `count` in `linked`, and give the new count.

    Links of both signs can cancel, and so list a community twice. Afterwards each is there once.
    """
    if ledger is None:
        return count
    if not ledger.rules.roam:
        return count
    takes_all, kept = ledger.n_live[0] <= max(FEW, count), 0
    for i in range(count + (ledger.n_live[0] if takes_all else SAMPLE)):
        if i < count:
            c = np.int64(linked[i])
        else:
            c = np.int64(ledger.live[i - count] if takes_all else labels[below(stream, len(labels))])
        if not ledger.is_listed[c]:
            ledger.is_listed[c], linked[kept] = True, c
            kept += 1
    for i in range(kept):
        ledger.is_listed[linked[i]] = False
    return kept
