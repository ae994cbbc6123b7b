"""Splitting a group, for as long as its parts keep apart."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.scores import places_of
from covns_pymoo.communities.model.edges import Edges
from covns_pymoo.communities.model.fit import Fit
from covns_pymoo.communities.model.steps.proposals import NONE, adopt
from covns_pymoo.communities.multilayer.partitions import as_network
from covns_pymoo.graphs.ties import Ties, joined
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.partition import singletons
from covns_pymoo.threads import SLICE, map_slices, map_threads, shares_of

GOLDEN_RATIO = (1 + 5**0.5) / 2
WHOLE_LIVES = 0.25  # of the tries
SHARE = 2 * SLICE  # links, of which about half lie inside a stretch


class Split:
    """Cuts each group's life into stretches, searches each for parts, and proposes the clearest split."""

    samples = False

    def take(self, fit: Fit, random: np.random.Generator) -> np.ndarray:
        labels, n_nodes = fit.groups.labels, np.int64(fit.layout.multilayer.n_nodes)
        if fit.edges[0].sign < 0:
            return labels
        members = _Members(fit, _stretches(fit, random))
        parts = _parts(members, random)
        leaves = _in_second_parts(parts, members.stretch, members.strengths.sum(axis=1))
        is_clearest = _rank_within(members.group_of_stretch, members.gains(leaves)) == 0
        leaves &= is_clearest[members.stretch]
        groups_left = members.group_of_stretch[members.stretch[leaves]]
        has_left = np.isin(labels * n_nodes + fit.layout.node, groups_left * n_nodes + members.node[leaves])
        n_groups, splitting = int(labels.max()) + 1, np.unique(groups_left)
        proposal = np.full(n_groups, NONE)
        proposal[splitting] = np.arange(len(splitting))
        return adopt(fit, np.where(has_left, n_groups + proposal[labels], labels), proposal[labels])


def _stretches(fit: Fit, random: np.random.Generator) -> np.ndarray:
    """The stretch of each slot. Those of a group have one length, now and then its whole life.

    Sweep by sweep the lengths follow the golden ratio, so that a few tries cover all scales.
    """
    labels, n_graphs = fit.groups.labels, fit.layout.n_graphs
    n_groups = labels.max() + 1
    scale = (fit.n_sweeps * GOLDEN_RATIO + np.arange(n_groups) * 2**0.5) % 1 / (1 - WHOLE_LIVES)
    length = np.where(scale > 1, np.inf, n_graphs**scale)
    shift = random.random(n_groups)
    position = (fit.layout.graph / length[labels] + shift[labels]).astype(np.int64)
    return places_of(labels * np.int64(n_graphs + 1) + position)


class _Members:
    """A *member* is a node in one stretch of one group, however many graphs it is there for.

    Attributes:
        stretch: The stretch of each member.
        node: Its node.
        group_of_stretch: The group that each stretch is of.
        shares: Ranges of members. Each has whole stretches, so no link joins two, and threads take some each.
        links: For each share, the weight between its members of one stretch, summed over the graphs.
        strengths: Rows (out, in) that predict those links, times the resolution.
    """

    def __init__(self, fit: Fit, stretch_of_slot: np.ndarray) -> None:
        edges, layout = fit.edges[0], fit.layout
        keys, member = np.unique(
            stretch_of_slot * layout.multilayer.n_nodes + layout.node, return_inverse=True
        )
        member = member.astype(np.int32)
        self.stretch, self.node = np.divmod(keys, layout.multilayer.n_nodes)
        self.group_of_stretch = np.zeros(self.stretch[-1] + 1, np.int64)
        self.group_of_stretch[stretch_of_slot] = fit.groups.labels

        self.shares, self.links = _links_by_share(edges, stretch_of_slot, member, self.stretch)

        totals = edges.totals[layout.graph]
        summed = np.column_stack([np.bincount(member, side * np.sqrt(totals)) for side in edges.strengths.T])
        weight_of_stretch = np.bincount(stretch_of_slot, totals / fit.groups.sizes[fit.groups.cell])
        scale = np.sqrt(edges.resolution / np.where(weight_of_stretch > 0, weight_of_stretch, 1))
        self.strengths = summed * scale[self.stretch, None]

    def gains(self, leaves: np.ndarray) -> np.ndarray:
        """For each stretch, the modularity that it gains if those members leave."""
        out_left, in_left = (np.bincount(self.stretch, side * leaves) for side in self.strengths.T)
        out_kept, in_kept = (np.bincount(self.stretch, side * ~leaves) for side in self.strengths.T)
        to_the_kept = [links @ ~leaves[own] for own, links in zip(self.shares, self.links, strict=True)]
        cut = np.bincount(self.stretch, leaves * np.concatenate(to_the_kept))
        return out_left * in_kept + in_left * out_kept - cut


def _links_by_share(
    edges: Edges, stretch_of_slot: np.ndarray, member: np.ndarray, stretch: np.ndarray
) -> tuple[list[slice], list[sparse.csr_array]]:
    everyone = range(len(stretch))
    shares = [
        slice(own[0], own[-1] + 1) for own in shares_of(everyone, stretch, 1 + edges.links.nnz // SHARE)
    ]
    share_of = np.repeat(np.arange(len(shares), dtype=np.uint16), [own.stop - own.start for own in shares])

    def inside(rows: slice) -> list[Ties]:
        ties = edges.ties_from(rows)
        ties = ties.take(stretch_of_slot[ties.sources] == stretch_of_slot[ties.targets]).renumbered(member)
        ties = ties.take(np.argsort(share_of[ties.sources], kind="stable"))
        ends = np.cumsum(np.bincount(share_of[ties.sources], minlength=len(shares)))
        return [ties.take(slice(*bounds)) for bounds in pairwise([0, *ends])]

    pieces = map_slices(inside, len(member))

    def summed(at: int) -> sparse.csr_array:
        (sources, targets, weights), own = joined([each[at] for each in pieces]), shares[at]
        return Ties(sources - own.start, targets - own.start, weights).links(own.stop - own.start)

    return shares, map_threads(summed, range(len(shares)))


def _parts(members: _Members, random: np.random.Generator) -> np.ndarray:
    """A label for each member, from a descent."""
    contexts = [new_context(random) for _ in members.shares]

    def solve(at: int) -> np.ndarray:
        own = members.shares[at]
        labels = singletons(own.stop - own.start)
        descend(as_network(members.links[at], members.strengths[own]), labels, 1, contexts[at])
        return own.start + labels

    return np.concatenate(map_threads(solve, range(len(members.shares))))


def _in_second_parts(parts: np.ndarray, stretch: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Whether each member is in the second heaviest part of its stretch, and not alone there."""
    _, first, parts, sizes = np.unique(parts, return_index=True, return_inverse=True, return_counts=True)
    rank = _rank_within(stretch[first], np.bincount(parts, strengths))
    return ((rank == 1) & (sizes > 1))[parts]


def _rank_within(owners: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The place of each value among those of its owner, where 0 is the highest."""
    order = np.lexsort((-values, owners))
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    return rank
