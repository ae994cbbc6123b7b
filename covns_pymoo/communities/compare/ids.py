"""Community ids that carry across a family, so that the same group keeps the same id.

The graphs are taken in order. Each community is compared with every id given so far, as that id's
community was when last seen, and pairs are made from the best Jaccard overlap down. The overlaps come
from what each node remembers, not from a comparison of all graphs, so time is linear in the input.
"""

from collections.abc import Sequence

import numpy as np

from covns_pymoo.communities.compare.scores import count_pairs

MIN_JACCARD = 0.1
ABSENT_WEIGHT = 0.75  # an id that the previous graph lacked must overlap clearly better to win
NONE = -1


def carry_ids(
    codes: Sequence[np.ndarray],
    labels: Sequence[np.ndarray],
    n_nodes: int,
    n_known: int = 0,
    kinds: np.ndarray | None = None,
) -> list[np.ndarray]:
    """Rename the labels of each graph. `codes[k]` numbers the nodes of graph k from 0 to `n_nodes`.

    The labels of the first `n_known` graphs are ids already, and stay. Different `kinds` share no id.
    """
    n_ids = max((int(ids.max(initial=NONE)) + 1 for ids in labels[:n_known]), default=0)
    kinds = np.zeros(len(codes), int) if kinds is None else kinds
    ids: dict[int, np.ndarray] = {}
    for kind in dict.fromkeys(kinds.tolist()):
        members = np.flatnonzero(kinds == kind).tolist()
        memory = _Memory(n_nodes, n_ids, n_ids + sum(len(codes[k]) for k in members))
        ids |= {k: memory.name(codes[k], labels[k], is_known=k < n_known) for k in members}
        n_ids = memory.n_ids
    return [ids[k] for k in range(len(codes))]


class _Memory:
    """The ids given so far.

    A node remembers two communities: in row 0 its latest, and in row 1 its latest one that then
    vanished. A memory holds while its step is the step at which that id was last seen.
    """

    def __init__(self, n_nodes: int, n_ids: int, most_ids: int) -> None:
        self.node_id = np.zeros((2, n_nodes), dtype=np.int64)
        self.node_step = np.full((2, n_nodes), NONE - 1)
        self.lone_id = np.full(n_nodes, NONE)
        self.id_size = np.zeros(most_ids + 1, dtype=np.int64)
        self.id_step = np.full(most_ids + 1, NONE)
        self.n_ids = n_ids
        self.step = 0

    def name(self, nodes: np.ndarray, labels: np.ndarray, is_known: bool) -> np.ndarray:
        """The ids of the next graph's nodes. A node that is alone has an id of its own throughout."""
        order = np.argsort(nodes)
        nodes, labels, groups = nodes[order], labels[order], _by_size(labels[order])
        sizes = np.bincount(groups)
        lone = sizes[groups] == 1
        ids = np.empty(len(nodes), dtype=np.int64)
        if not lone.all():
            members = nodes[~lone], groups[~lone], sizes[sizes > 1]
            if is_known:
                id_of_group = labels[np.unique(groups, return_index=True)[1]][sizes > 1]
            else:
                id_of_group = self._fill(self._match(*members))
            ids[order[~lone]] = self._remember(*members, id_of_group)
        alone = labels[lone] if is_known else self._fill(self.lone_id[nodes[lone]])
        ids[order[lone]] = self.lone_id[nodes[lone]] = alone
        return ids

    def _remember(
        self, nodes: np.ndarray, groups: np.ndarray, sizes: np.ndarray, ids: np.ndarray
    ) -> np.ndarray:
        self.id_size[ids], self.id_step[ids] = sizes, self.step
        orphans = nodes[self._holds(nodes)[0]]  # had their id gone on, its step would have moved
        for remembered, value in ((self.node_id, ids[groups]), (self.node_step, self.step)):
            remembered[1, orphans] = remembered[0, orphans]
            remembered[0, nodes] = value
        self.step += 1
        return ids[groups]

    def _holds(self, nodes: np.ndarray) -> np.ndarray:
        return self.node_step[:, nodes] == self.id_step[self.node_id[:, nodes]]

    def _match(self, nodes: np.ndarray, groups: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The earlier id of each group, or NONE."""
        holds = self._holds(nodes)
        group, old, shared = count_pairs(np.stack([groups, groups])[holds], self.node_id[:, nodes][holds])
        jaccard = shared / (sizes[group] + self.id_size[old] - shared)
        recent = self.id_step[old] == self.step - 1
        # Where many nodes come and go the Jaccard overlap is low, even if all that stay stay together.
        smaller = np.minimum(_totals(group, shared * recent), _totals(old, shared))
        close = (jaccard >= MIN_JACCARD) | (recent & (shared > 1) & (2 * shared > smaller))
        score = jaccard * np.where(recent, 1, ABSENT_WEIGHT)
        order = np.argsort(-score, kind="stable")
        order = order[close[order]]
        ids, taken = [NONE] * len(sizes), set()
        for candidate, earlier in zip(group[order].tolist(), old[order].tolist(), strict=True):
            if ids[candidate] == NONE and earlier not in taken:
                ids[candidate] = earlier
                taken.add(earlier)
        return np.array(ids)

    def _fill(self, ids: np.ndarray) -> np.ndarray:
        """Put unused ids in the place of NONE."""
        new = np.flatnonzero(ids == NONE)
        ids[new] = self.n_ids + np.arange(len(new))
        self.n_ids += len(new)
        return ids


def _totals(keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each entry, the sum of the values that have its key."""
    inverse = np.unique(keys, return_inverse=True)[1]
    return np.bincount(inverse, values)[inverse]


def _by_size(labels: np.ndarray) -> np.ndarray:
    """The same partition numbered from 0, largest community first, and of equals the one met first."""
    _, first, inverse, sizes = np.unique(labels, return_index=True, return_inverse=True, return_counts=True)
    return np.argsort(np.lexsort((first, -sizes)))[inverse]
