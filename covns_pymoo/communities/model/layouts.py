"""Where the labels of a family stand, and which label follows which.

A *slot* holds the label of one node in one graph. A slot with a parent tends to have its parent's label.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from covns_pymoo.communities.compare.scores import commonest
from covns_pymoo.communities.model.absences import absent_members
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.multilayer.partitions import Settings
from covns_pymoo.graphs.ties import Ties, joined
from covns_pymoo.kernels.communities.tree_draw import Trees

NO_PARENT = -1


class Layout:
    """Each graph on its own, which is the coupling 0: a slot for each of its nodes, and no parents.

    Attributes:
        node: The node of each slot.
        graph: The graph of each slot, counted from 0.
        n_graphs: The number of those.
        owner: For each slot, a number for its node and the kind of its graph. Parents have the same.
        parent: The parent of each slot, or −1.
        gap: The number of steps from each slot's parent to it.
        coupling: The setting of that name.
    """

    is_chain = True  # whether a slot's parent is the slot of its node that comes just before it
    keeps_start = True  # without parents, drawing labels would add nothing to the search that found them

    def __init__(self, multilayer: Multilayer, coupling: float = 0.0) -> None:
        self.multilayer = multilayer
        self.coupling = coupling
        self.node, self.graph = self._slots()
        self.n_graphs = int(self.graph.max()) + 1
        self.owner = self._kind_of_graph()[self.graph] * np.int64(multilayer.n_nodes) + self.node
        self.parent = self._parents()
        self.children = np.flatnonzero(self.parent != NO_PARENT)
        self.gap = np.ones(len(self.node), np.int32)
        if self.is_chain:
            self.gap[self.children] = self._step[self.children] - self._step[self.parent[self.children]]

    @cached_property
    def _step(self) -> np.ndarray:
        """For each slot, the place of its graph among those of its kind."""
        step = np.empty(len(self.multilayer), np.int32)
        for graphs in self.multilayer.graphs_by_kind:
            step[list(graphs)] = range(len(graphs))
        return step[self.graph]

    @cached_property
    def extent(self) -> np.ndarray:
        """For each graph, the first and the last that its groups can spread to: those of its subject."""
        extent = np.tile([0, self.n_graphs - 1], (self.n_graphs, 1))
        if self.multilayer.are_subjects and self.n_graphs == len(self.multilayer):
            for graphs in self.multilayer.graphs_by_kind:
                extent[list(graphs)] = graphs[0], graphs[-1]
        return extent

    def _slots(self) -> tuple[np.ndarray, np.ndarray]:
        """The node and the graph of each slot."""
        sizes = [len(nodes) for nodes in self.multilayer.nodes]
        return self.multilayer.listed, np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)

    def _kind_of_graph(self) -> np.ndarray:
        return self.multilayer.kind_of_graph

    def _parents(self) -> np.ndarray:
        return np.full(len(self.node), NO_PARENT)

    @cached_property
    def listed(self) -> np.ndarray:
        """The slot of each node that a graph of the multilayer lists, graph after graph."""
        return np.arange(len(self.multilayer.listed))

    @cached_property
    def trees(self) -> Trees:
        """The slots that are drawn together, for the kernel."""
        is_root = self.parent == NO_PARENT
        _, first_slots, tree = np.unique(self.owner, return_index=True, return_inverse=True)
        order = np.lexsort((~is_root, first_slots[tree]))
        starts = np.flatnonzero(np.append(is_root[order], True))
        return Trees(
            starts, order.astype(np.uint32), self.graph, self.gap, self.is_chain, self.multilayer.is_anchored
        )

    def ties(self, graphs: Sequence[Ties]) -> Ties:
        """The ties of each graph of the multilayer, as ties between slots."""
        slots = self.multilayer.by_graph(self.listed.astype(np.int32))
        return joined([self.multilayer.local(t, ties).renumbered(slots[t]) for t, ties in enumerate(graphs)])

    def slot_labels(self, labels: np.ndarray) -> np.ndarray:
        """A label for each slot, from those of the `listed` nodes."""
        return labels.astype(np.int32)

    def with_usual_groups(self, labels: np.ndarray) -> np.ndarray:
        """Labels of all slots, in which those that no graph lists agree with those that one does."""
        return labels

    def absent(self, labels: np.ndarray) -> list[np.ndarray]:
        """For each graph, any slots that tell the groups of the nodes that it does not list."""
        return [np.empty(0, int)] * len(self.multilayer)


class Chain(Layout):
    """Snapshots in time: a slot's parent is its node's slot in the last graph of its kind that listed it."""

    keeps_start = False

    def _parents(self) -> np.ndarray:
        order = np.argsort(self.owner, kind="stable")
        follows = self.owner[order[1:]] == self.owner[order[:-1]]
        parent = np.full(len(self.node), NO_PARENT)
        parent[order[1:][follows]] = order[:-1][follows]
        return parent

    def absent(self, labels: np.ndarray) -> list[np.ndarray]:
        absent: dict[int, np.ndarray] = {}
        for graphs in self.multilayer.graphs_by_kind:
            slots = np.flatnonzero(np.isin(self.graph, graphs))
            parent = self.parent[slots]
            parent = np.where(parent == NO_PARENT, NO_PARENT, np.searchsorted(slots, parent))
            away = absent_members(self.node[slots], self._step[slots], parent, labels[slots])
            absent |= {t: slots[own] for t, own in zip(graphs, away, strict=False)}
        return [absent.get(t, np.empty(0, int)) for t in range(len(self.multilayer))]


class Star(Layout):
    """Layers or subjects: each node has one more slot for its usual group, the parent of all its others.

    Those slots come last, as a graph without edges for each kind.
    """

    is_chain = False
    keeps_start = False

    def _slots(self) -> tuple[np.ndarray, np.ndarray]:
        node, graph = super()._slots()
        n_nodes = np.int64(self.multilayer.n_nodes)
        kind, everyone = np.divmod(np.unique(self.multilayer.kind_of_graph[graph] * n_nodes + node), n_nodes)
        usual_graph = len(self.multilayer) + kind
        return np.append(node, everyone.astype(node.dtype)), np.append(graph, usual_graph.astype(np.int32))

    def _kind_of_graph(self) -> np.ndarray:
        kinds = self.multilayer.kind_of_graph
        return np.append(kinds, np.arange(kinds.max() + 1))

    def _parents(self) -> np.ndarray:
        count = len(self.listed)
        parent = np.full(len(self.node), NO_PARENT)
        parent[:count] = count + np.searchsorted(self.owner[count:], self.owner[:count])
        return parent

    def slot_labels(self, labels: np.ndarray) -> np.ndarray:
        return np.append(labels, commonest(self.owner[self.listed], labels)).astype(np.int32)

    def with_usual_groups(self, labels: np.ndarray) -> np.ndarray:
        return self.slot_labels(labels[self.listed])

    def absent(self, labels: np.ndarray) -> list[np.ndarray]:
        """A node that is away counts for its usual group."""
        kinds = self.multilayer.kind_of_graph
        roots = [np.flatnonzero(self.graph == len(self.multilayer) + kind) for kind in range(kinds.max() + 1)]
        graphs = zip(kinds, self.multilayer.nodes, strict=True)
        return [roots[kind][~np.isin(self.node[roots[kind]], nodes)] for kind, nodes in graphs]


class Pooled(Layout):
    """One partition for all, which is the coupling 1: a single slot for each node, with all its edges."""

    def _slots(self) -> tuple[np.ndarray, np.ndarray]:
        everyone = np.unique(self.multilayer.listed)
        return everyone, np.zeros(len(everyone), np.int32)

    @cached_property
    def listed(self) -> np.ndarray:
        return np.searchsorted(self.node, self.multilayer.listed)

    def slot_labels(self, labels: np.ndarray) -> np.ndarray:
        return commonest(self.listed, labels).astype(np.int32)

    def absent(self, labels: np.ndarray) -> list[np.ndarray]:
        return [np.flatnonzero(~np.isin(self.node, nodes)) for nodes in self.multilayer.nodes]


def layout_kind(settings: Settings) -> type[Layout]:
    """The one place where the coupling and the order decide what is linked to what."""
    at_the_ends: dict[float, type[Layout]] = {0: Layout, 1: Pooled}
    return at_the_ends.get(settings.coupling, Chain if settings.ordered else Star)
