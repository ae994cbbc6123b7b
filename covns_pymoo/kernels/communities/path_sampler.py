"""Redrawing the path of each node through the groups of a family, on several threads.

The nodes go in batches. Threads draw the paths of a batch from one frozen state, each with random numbers
of its own, and then one thread enters them. So the outcome is the same for any number of threads.
"""

from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.kernels.communities.network import Network, add, links, remove, strength
from covns_pymoo.kernels.communities.tree_draw import (
    NOWHERE,
    Cells,
    Chances,
    Sheet,
    Trees,
    as_likelihoods,
    draw_rows,
    hold_row,
    likeliest_column,
    open_row,
    pass_to_root,
    upto,
)
from covns_pymoo.kernels.jit import either_way, kernel, lean_kernel, step
from covns_pymoo.kernels.rng import below
from covns_pymoo.kernels.turns import ALONE, NONE_LEFT, OVER, begin_turn, end_turn, part_start

COMPILE_SAMPLER = "covns_pymoo.communities.fitting.warm_up:use_sampler"  # for a helper
_whole: Any = np.int64  # one type for all counts and groups, or numba compiles a step for each


class Scores(NamedTuple):
    """A row for each term, and in it a value for each cell.

    In a cell, a slot has the log-likelihood `reward` × its links there − `penalty` × the links that the
    strengths predict. `totals` holds the strengths of the cell's members, and is kept up to date.
    """

    reward: np.ndarray
    penalty: np.ndarray
    totals: np.ndarray


class Limits(NamedTuple):
    """What keeps a sweep linear in the size of the family, and lets threads share it."""

    candidates: int  # the groups that a node considers, beside its own
    stretch: int  # a longer chain is redrawn in parts
    batch: int  # the nodes that are drawn from one state


class Posterior(NamedTuple):
    """What labels are drawn from.

    `terms` has the rows of one term after those of another. The links of `guide` pick a node's candidates.
    """

    guide: Network
    terms: Network
    trees: Trees
    cells: Cells
    scores: Scores
    chances: Chances
    limits: Limits


class Sweep(NamedTuple):
    """One visit to each tree of `queue`, whose `seeds` stand beside it.

    `labels` are those that other nodes see, and `drawn` the newest. `visits` gets each slot's chance that it
    was a visitor. The batch that is under way runs from `batch[0]` up to `batch[1]` in the queue.
    Unless they are empty, `likeliest` and `chance` get each slot's marginal mode given the other nodes.
    """

    queue: np.ndarray
    seeds: np.ndarray
    has_changed: np.ndarray
    labels: np.ndarray
    drawn: np.ndarray
    visits: np.ndarray
    likeliest: np.ndarray
    chance: np.ndarray
    batch: np.ndarray


class Candidates(NamedTuple):
    """Room for one node at a time, by group. Between nodes `link`, `pull` and `place` are 0."""

    link: np.ndarray
    pull: np.ndarray
    pulled: np.ndarray  # lists the groups that have a pull
    place: np.ndarray  # one more than a candidate's column


def new_candidates(n_groups: int) -> Candidates:
    return Candidates(*np.zeros((2, n_groups + 1)), *np.zeros((2, n_groups + 1), np.uint32))


@kernel
def inside_weights(network: Network, labels: np.ndarray, first: int, inside: np.ndarray) -> None:
    """Give `inside` the weight of each slot's links into its own group, for the slots from `first` on."""
    for at in upto(len(inside)):
        slot, weight = np.uint32(first + at), 0.0
        for e in links(network.starts, slot):
            weight += network.weights[e] * (labels[np.uint32(network.neighbours[e])] == labels[slot])
        inside[at] = weight


@lean_kernel
def take_turns(
    posterior: Posterior, sweep: Sweep, sheet: Sheet, candidates: Candidates, clock: np.ndarray, parts: int
) -> None:
    """Make a sweep. Each thread calls this with the same arguments, and a sheet and candidates of its own."""
    while True:
        part = begin_turn(clock, parts)
        if part == NONE_LEFT:
            return
        begin, end = sweep.batch[0], sweep.batch[1]
        if part == ALONE:
            for at in range(begin, end):
                if sweep.has_changed[at]:
                    _enter(posterior, sweep, sweep.queue[at])
            sweep.batch[0], sweep.batch[1] = end, min(end + posterior.limits.batch, len(sweep.queue))
            clock[OVER] = end == len(sweep.queue)
        else:
            last = begin + part_start(end - begin, part + 1, parts)
            for at in range(begin + part_start(end - begin, part, parts), last):
                _redraw(posterior, sweep, at, sheet, candidates)
        end_turn(clock)


@step
def _row(term: Any, slot: Any, labels: np.ndarray) -> Any:
    return np.uint32(term * len(labels) + slot)


@either_way
def _enter(posterior: Posterior, sweep: Sweep, v: int) -> None:
    """Let the other nodes see the labels that were drawn for tree v."""
    trees, labels, totals = posterior.trees, sweep.labels, posterior.scores.totals
    for slot in trees.order[trees.starts[v] : trees.starts[v + 1]]:
        if sweep.drawn[slot] == labels[slot]:
            continue
        t = trees.graph[slot]
        for term in upto(len(totals)):
            node = strength(posterior.terms.strengths, _row(term, slot, labels))
            remove(totals[term], posterior.cells.offset[labels[slot]] + t, node)
            add(totals[term], posterior.cells.offset[sweep.drawn[slot]] + t, node)
        labels[slot] = sweep.drawn[slot]


@either_way
def _redraw(posterior: Posterior, sweep: Sweep, at: int, sheet: Sheet, candidates: Candidates) -> None:
    """Draw the tree at that place of the queue. A long chain is drawn one part after another."""
    trees, stretch = posterior.trees, posterior.limits.stretch
    v, stream = sweep.queue[at], sweep.seeds[at : at + 1]
    tree = trees.order[trees.starts[v] : trees.starts[v + 1]]
    begin, end = _whole(trees.is_anchored and trees.graph[tree[0]] == 0), len(tree)
    if trees.is_chain and len(tree) > stretch:
        end = begin + 1 + below(stream, stretch)  # so that the cuts fall elsewhere each time
    while begin < len(tree):
        part = tree[max(0, begin - 1) : end + 1]  # with the slot at either side, which stays as it is
        first_free = min(begin, 1)
        count = _choose_candidates(
            posterior.guide,
            sweep.labels,
            sweep.drawn,
            part,
            posterior.limits,
            sheet.groups,
            candidates,
            stream,
        )
        for i in upto(len(part)):
            slot = part[i]
            own = candidates.place[np.uint32(sweep.drawn[slot])] - 1
            open_row(sheet, i, count, trees, slot, posterior.cells, posterior.chances)
            if first_free <= i < first_free + min(end, len(tree)) - begin:
                _score(posterior.terms, posterior.scores, sweep.labels, slot, sheet, i, count, candidates)
                sweep.visits[slot] = as_likelihoods(sheet, i, count, own, posterior.chances)
            else:
                hold_row(sheet, i, count, own)
        pass_to_root(sheet, len(part), count, trees.is_chain)
        for i in upto(first_free + min(end, len(tree)) - begin if len(sweep.likeliest) else 0):
            column = likeliest_column(sheet, i, count, trees.is_chain)
            if i >= first_free:
                sweep.likeliest[part[i]], sweep.chance[part[i]] = (
                    sheet.groups[column],
                    sheet.marginal[i, column],
                )
        draw_rows(sheet, len(part), count, trees.is_chain, stream)
        for i in upto(len(part)):
            if sweep.drawn[part[i]] != sheet.groups[sheet.drawn[i]]:
                sweep.drawn[part[i]], sweep.has_changed[at] = sheet.groups[sheet.drawn[i]], True
        for j in upto(count):
            candidates.place[sheet.groups[j]] = 0
        begin, end = end, min(end + stretch, len(tree))


@step
def _choose_candidates(
    guide: Network,
    labels: np.ndarray,
    drawn: np.ndarray,
    part: np.ndarray,
    limits: Limits,
    groups: np.ndarray,
    candidates: Candidates,
    stream: np.ndarray,
) -> int:
    """List the groups that pull hardest, or random ones if too few pull, and then the slots' own."""
    pull, n_groups = candidates.pull, len(candidates.pull) - 1
    wanted, count = min(limits.candidates, n_groups), _whole(0)
    n_pulled = _add_pulls(guide, part, labels, candidates) if wanted < n_groups else 0
    pulled = candidates.pulled[:n_pulled]
    for _ in range(min(wanted, n_pulled)):
        strongest = pulled[0]
        for group in pulled:
            if pull[group] > pull[strongest]:
                strongest = group
        pull[strongest] = 0
        count = _listed(_whole(strongest), count, groups, candidates.place)
    for group in pulled:
        pull[group] = 0
    other = below(stream, n_groups)
    while count < wanted:
        count = _listed(other, count, groups, candidates.place)
        other = other + 1 if other + 1 < n_groups else 0
    for slot in part:
        count = _listed(_whole(drawn[slot]), count, groups, candidates.place)
    return count


@step
def _add_pulls(network: Network, part: np.ndarray, labels: np.ndarray, candidates: Candidates) -> int:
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
def _listed(group: int, count: int, groups: np.ndarray, place: np.ndarray) -> int:
    """Make a group a candidate, if it is none yet, and give their number."""
    if place[group]:
        return count
    place[group], groups[count] = count + 1, group
    return count + 1


@step
def _score(
    network: Network,
    scores: Scores,
    labels: np.ndarray,
    slot: Any,
    sheet: Sheet,
    i: Any,
    count: int,
    candidates: Candidates,
) -> None:
    """Add to row i the log-likelihood of a slot in each candidate, whose totals are taken without it."""
    reward, penalty, totals = scores
    link = candidates.link  # here it is by place, so that 0 takes the groups that are no candidates
    for term in upto(len(totals)):
        row = _row(term, slot, labels)
        out, into = strength(network.strengths, row)
        for e in links(network.starts, row):
            link[candidates.place[np.uint32(labels[np.uint32(network.neighbours[e])])]] += network.weights[e]
        for j in upto(count):
            if sheet.cell[i, j] != NOWHERE:
                cell = np.uint64(sheet.cell[i, j])
                with_itself = 2 * out * into * (sheet.groups[j] == labels[slot])
                predicted = out * totals[term, cell, 1] + into * totals[term, cell, 0] - with_itself
                sheet.belief[i, j] += reward[term, cell] * link[j + 1] - penalty[term, cell] * predicted
            link[j + 1] = 0
        link[0] = 0
