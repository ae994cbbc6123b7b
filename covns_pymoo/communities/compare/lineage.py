"""The partitions of a family beside each other: shared nodes, ids that carry, and events."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from covns_pymoo.communities.compare.events import Event, find_events
from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.graphs.graph import Graph


class Lineage:
    """`codes[k]` gives the position in `nodes` of each node of graph k.

    `steps` pairs each graph that has edges with the next one that has.
    """

    def __init__(self, names: Sequence[str], graphs: Sequence[Graph], labels: Sequence[np.ndarray]) -> None:
        self._names, self._labels = names, labels
        self.nodes, self.codes = number_nodes(graphs)
        self.steps = list(pairwise(k for k, graph in enumerate(graphs) if graph.n_edges))

    @cached_property
    def ids(self) -> list[np.ndarray]:
        ids = carry_ids(self.codes, self._labels, len(self.nodes))
        for array in ids:
            array.flags.writeable = False
        return ids

    @cached_property
    def events(self) -> list[Event]:
        return find_events(self._names, self.codes, self.ids, self.steps)
