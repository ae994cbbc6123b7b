"""Nodes that are in a second group too: their ties fall between those of the two groups' members.

A node is compared with the other members of whichever group it has in each graph. So one that has moved is
like its peers throughout, and is no overlap. docs/model.md states the test.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, ndtr

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.lineage import Timeline
from covns_pymoo.communities.compare.moves import NONE
from covns_pymoo.communities.compare.scores import places_of, translated
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.graphs.ties import joined


class Overlaps(NamedTuple):
    """The entries whose node is also in another community, the id of that, and how sure that is."""

    entry: np.ndarray
    also: np.ndarray
    confidence: np.ndarray

    def take(self, rows: np.ndarray) -> "Overlaps":
        return Overlaps._make(column[rows] for column in self)


def find_overlaps(
    multilayer: Multilayer,
    weight_power: float,
    timeline: Timeline,
    ids: np.ndarray,
    replicates: Iterable[np.ndarray] = (),
) -> Overlaps:
    """Those that are likelier than not. `ids` and each of the `replicates` have a label for each entry.

    The answer and each replicate vote with the chance that the test gives under their own groups.
    """
    network = _EntryNetwork(multilayer, weight_power, timeline)
    cells = _Cells(network, ids)
    claims = _candidates(network, cells, ids)
    entries = timeline.entries
    move_rate = (entries.has_moved(ids).sum() + 1) / (np.sum(entries.previous != NONE) + 2)
    chances = _chances(network, cells, claims, move_rate)
    is_likely = chances >= tuning.BELIEVED
    claims, votes = claims.take(is_likely), [chances[is_likely]]
    for labels in replicates if len(claims.entry) else ():
        theirs = _Cells(network, translated(entries.graph, labels, ids))
        restated, holds = _restated(claims, cells, theirs)
        votes.append(np.zeros(len(holds)))
        votes[-1][holds] = _chances(network, theirs, restated, move_rate)
    return Overlaps(claims.entry, cells.label[claims.other], np.mean(votes, axis=0))


class _EntryNetwork:
    """The positive ties that the model explains, between the entries of a timeline.

    Attributes:
        links: A symmetric matrix of their weights.
        strengths: The weight at each entry.
        dispersion: For each node, the weight that tells as much as one tie to a partner of its own.
    """

    def __init__(self, multilayer: Multilayer, weight_power: float, timeline: Timeline) -> None:
        self.entries = entries = timeline.entries
        entry_of_code, by_graph = np.zeros(len(timeline.nodes), np.int32), []
        for k, ties in zip(multilayer.positions, multilayer.scaled(weight_power), strict=True):
            entry_of_code[timeline.codes[k]] = np.arange(entries.first[k], entries.first[k + 1])
            by_graph.append(ties.of_sign(1).renumbered(entry_of_code[multilayer.codes]))
        ties = joined(by_graph)
        self.links = ties.links(len(entries.node))
        self.strengths = self.links.sum(axis=1)
        pooled = ties.renumbered(entries.node.astype(np.int32)).links(len(timeline.nodes))
        self.dispersion = (pooled.power(2).sum(axis=1) + 1e-300) / (pooled.sum(axis=1) + 1e-300)
        self.noise = multilayer.noise


class _Cells:
    """The communities of each graph under some labels, and the weight from each entry and cell to each."""

    def __init__(self, network: _EntryNetwork, labels: np.ndarray) -> None:
        self._width = np.int64(labels.max()) + 1
        self.of_entry = places_of(network.entries.graph * self._width + labels)
        self.sizes = np.bincount(self.of_entry)
        self.graph, self.label = np.empty((2, len(self.sizes)), int)
        self.graph[self.of_entry], self.label[self.of_entry] = network.entries.graph, labels
        members = _one_hot(self.of_entry)
        self.from_entries = network.links @ members
        self.from_cells = (members.T @ self.from_entries).tocsr()
        self.volumes = self.from_cells.sum(axis=1)

    def find(self, graphs: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """The cell of each label in the graph beside it, or −1 unless it has two or more members there."""
        keys, wanted = self.graph * self._width + self.label, graphs * self._width + labels
        cell = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where((keys[cell] == wanted) & (labels != NONE) & (self.sizes[cell] > 1), cell, NONE)


class _Claims(NamedTuple):
    """That entries are in another cell too.

    Attributes:
        entry: The entry.
        other: That cell.
        case: A number for its node and the two communities. The claims of a case are tested together.
        is_flipped: Whether the entry is in the second of those two, and claims the first.
    """

    entry: np.ndarray
    other: np.ndarray
    case: np.ndarray
    is_flipped: np.ndarray

    def take(self, rows: np.ndarray) -> "_Claims":
        return _Claims._make(column[rows] for column in self)


def _candidates(network: _EntryNetwork, cells: _Cells, ids: np.ndarray) -> _Claims:
    """For each node and each community of it, the other that gets most weight beyond what its peers give."""
    node, width = network.entries.node, np.int64(ids.max()) + 1
    membership = places_of(node * width + ids)
    community = np.empty(membership.max() + 1, int)
    community[membership] = ids
    to_groups = (_one_hot(membership).T @ cells.from_entries @ _one_hot(cells.label)).tocoo()
    between = (_one_hot(community).T @ to_groups).tocsr()

    row, other = to_groups.coords
    own = community[row]
    of_peers = _at(between, own, other) / between.sum(axis=1)[own]
    excess = np.where(other == own, 0, to_groups.data - to_groups.sum(axis=1)[row] * of_peers)
    highest, second = np.zeros(len(community)), np.full(len(community), NONE)
    np.maximum.at(highest, row, excess)
    is_highest = (excess == highest[row]) & (excess > 0)
    second[row[is_highest]] = other[is_highest]

    also = second[membership]
    other_cell = cells.find(network.entries.graph, also)
    at = np.flatnonzero((other_cell != NONE) & (cells.sizes[cells.of_entry] > 1))
    return _Claims(at, other_cell[at], case_numbers(node[at], ids[at], also[at]), ids[at] > also[at])


def case_numbers(nodes: np.ndarray, ids: np.ndarray, also: np.ndarray) -> np.ndarray:
    """A number from 0 for each node and pair of ids, whichever way round."""
    low, high = np.minimum(ids, also), np.maximum(ids, also)
    pair = places_of(low * (np.int64(high.max(initial=0)) + 1) + high)
    return places_of(pair * (np.int64(nodes.max(initial=0)) + 1) + nodes)


def _chances(network: _EntryNetwork, cells: _Cells, claims: _Claims, move_rate: float) -> np.ndarray:
    """For each claim, the chance of its case: that the node is in both groups, and not in one at a time."""
    entry, other, case, is_flipped = claims
    weights = _weights(network, cells, claims)
    alike = network.noise.redundancy * (1 + network.noise.alikeness * cells.sizes[other])
    dispersion = network.dispersion[network.entries.node[entry]] * alike
    n_ties = np.bincount(case, network.strengths[entry] / dispersion)

    node, peers, members = _shares(weights, case)
    log_ratio = n_ties * np.sum(node * np.log((peers + members) / 2 / peers), axis=0)
    n_groups = np.bincount(cells.graph, cells.sizes > 1)[cells.graph[other]]
    of_a_choice = np.bincount(case, np.log(np.maximum(n_groups - 1, 1))) / np.maximum(np.bincount(case), 1)
    in_order = np.argsort(case, kind="stable")
    is_a_move = (np.diff(case[in_order]) == 0) & np.diff(is_flipped[in_order])
    n_moves = np.bincount(case[in_order][1:], is_a_move, len(n_ties))
    prior = np.log(tuning.OVERLAPPING) - of_a_choice + n_moves * (of_a_choice - np.log(move_rate))

    by_group = np.where(is_flipped, weights[[0, 2, 1]][:, [1, 0, 2]], weights)
    return (expit(log_ratio + prior) * _that_it_belongs(_shares(by_group, case), n_ties))[case]


def _weights(network: _EntryNetwork, cells: _Cells, claims: _Claims) -> np.ndarray:
    """An array of 3 × 3 × claims.

    It has the weight from the node, its peers and the other cell, to its own cell, the other and the rest.
    """
    entry, other = claims.entry, claims.other
    own, strength = cells.of_entry[entry], network.strengths[entry]
    to_own, to_other = _at(cells.from_entries, entry, own), _at(cells.from_entries, entry, other)
    inside, across = cells.from_cells.diagonal(), _at(cells.from_cells, own, other)
    weights = np.array(
        [
            [to_own, to_other, strength],
            [inside[own] - to_own, across - to_other, cells.volumes[own] - strength],
            [across, inside[other], cells.volumes[other]],
        ]
    )
    weights[:, 2] -= weights[:, 0] + weights[:, 1]
    return weights.clip(0)


def _shares(weights: np.ndarray, case: np.ndarray) -> np.ndarray:
    """`_weights` summed for each case, as shares. Groups get one more edge, so that none of theirs is 0."""
    sums = np.array([[np.bincount(case, place) for place in sender] for sender in weights], float)
    sums[1:] += 1 / 3
    return sums / (sums.sum(axis=1, keepdims=True) + 1e-300)


def _that_it_belongs(shares: np.ndarray, n_ties: np.ndarray) -> np.ndarray:
    """The chance that the node has a fair part of a member's lead over an outsider, in each of two groups.

    With many ties, even a slight leaning towards another group is beyond chance.
    """
    node, first, second = shares
    in_both, chance = (first + second) / 2, np.ones(len(n_ties))
    for place, members, outsiders in ((0, first, second), (1, second, first)):
        lead = members[place] - outsiders[place]
        surplus = node[place] - outsiders[place] - tuning.LEAST_BELONGING * lead
        chance *= (lead > 0) * ndtr(surplus * np.sqrt(n_ties / (in_both[place] * (1 - in_both[place]))))
    return chance


def _restated(claims: _Claims, ours: _Cells, theirs: _Cells) -> tuple[_Claims, np.ndarray]:
    """The claims among other cells of the same ids, and whether each holds: its node is in one of its two."""
    first, second = ours.label[ours.of_entry[claims.entry]], ours.label[claims.other]
    own = theirs.label[theirs.of_entry[claims.entry]]
    is_swapped = own == second
    other = theirs.find(ours.graph[claims.other], np.where(is_swapped, first, second))
    holds = (other != NONE) & (is_swapped | (own == first))
    return _Claims(claims.entry, other, claims.case, claims.is_flipped ^ is_swapped).take(holds), holds


def _one_hot(columns: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(columns)), columns, np.arange(len(columns) + 1)))


def _at(matrix: sparse.csr_array, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return matrix[rows, columns] if len(rows) else np.empty(0)
