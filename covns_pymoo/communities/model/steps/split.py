"""Splitting a group, for as long as its parts keep apart."""

import numpy as np

from covns_pymoo.communities.compare.scores import places_of
from covns_pymoo.communities.evidence.descents import as_network
from covns_pymoo.communities.model.fit import Fit
from covns_pymoo.communities.model.steps.proposals import NONE, adopt
from covns_pymoo.graphs.ties import Ties, joined
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.partition import singletons
from covns_pymoo.threads import SLICE, map_slices, map_threads, shares_of


class Split:
    """Cuts each group's life into stretches, searches each for parts, and proposes the clearest split."""

    samples = False

    def take(self, fit: Fit, random: np.random.Generator) -> np.ndarray:
        labels, n_nodes = fit.groups.labels, np.int64(fit.layout.series.n_nodes)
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
    """The stretch of each slot. Those of a group have one random length, now and then its whole life."""
    labels, n_graphs = fit.groups.labels, fit.layout.n_graphs
    n_groups = labels.max() + 1
    is_whole = random.random(n_groups) < 0.25
    length = np.where(is_whole, np.inf, n_graphs ** random.random(n_groups))
    shift = random.random(n_groups)
    position = (fit.layout.graph / length[labels] + shift[labels]).astype(np.int64)
    return places_of(labels * np.int64(n_graphs + 1) + position)


class _Members:
    """A *member* is a node in one stretch of one group, however many graphs it is there for.

    Attributes:
        stretch: The stretch of each member.
        node: Its node.
        group_of_stretch: The group that each stretch is of.
        links: The weight between members of one stretch, summed over its graphs.
        strengths: Rows (out, in) that predict those links, times the resolution.
    """

    def __init__(self, fit: Fit, stretch_of_slot: np.ndarray) -> None:
        edges, layout = fit.edges[0], fit.layout
        keys, member = np.unique(stretch_of_slot * layout.series.n_nodes + layout.node, return_inverse=True)
        member = member.astype(np.int32)
        self.stretch, self.node = np.divmod(keys, layout.series.n_nodes)
        self.group_of_stretch = np.zeros(self.stretch[-1] + 1, np.int64)
        self.group_of_stretch[stretch_of_slot] = fit.groups.labels

        def inside(rows: slice) -> Ties:
            ties = edges.ties_from(rows)
            return ties.take(stretch_of_slot[ties.sources] == stretch_of_slot[ties.targets]).renumbered(
                member
            )

        self.links = joined(map_slices(inside, len(member))).links(len(keys))

        totals = edges.totals[layout.graph]
        summed = np.column_stack([np.bincount(member, side * np.sqrt(totals)) for side in edges.strengths.T])
        weight_of_stretch = np.bincount(stretch_of_slot, totals / fit.groups.sizes[fit.groups.cell])
        scale = np.sqrt(edges.resolution / np.where(weight_of_stretch > 0, weight_of_stretch, 1))
        self.strengths = summed * scale[self.stretch, None]

    def gains(self, leaves: np.ndarray) -> np.ndarray:
        """For each stretch, the modularity that it gains if those members leave."""
        out_left, in_left = (np.bincount(self.stretch, side * leaves) for side in self.strengths.T)
        out_kept, in_kept = (np.bincount(self.stretch, side * ~leaves) for side in self.strengths.T)
        cut = np.bincount(self.stretch, leaves * (self.links @ ~leaves))
        return out_left * in_kept + in_left * out_kept - cut


def _parts(members: _Members, random: np.random.Generator) -> np.ndarray:
    """A label for each member, from a descent. No link joins two stretches, so threads take some each."""
    everyone = np.arange(len(members.node))
    shares = shares_of(everyone, members.stretch, 1 + members.links.nnz // SLICE)
    contexts = [new_context(random) for _ in shares]

    def solve(at: int) -> np.ndarray:
        own = slice(shares[at][0], shares[at][-1] + 1)
        labels = singletons(len(shares[at]))
        descend(as_network(members.links[own, own], members.strengths[own]), labels, 1, contexts[at])
        return own.start + labels

    return np.concatenate(map_threads(solve, range(len(shares))))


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
