"""What a run found, as arrays. The files, charts and report are made from this."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.lineage import Lineage
from covns_pymoo.communities.compare.scores import Similarity, on_shared_nodes, similarity
from covns_pymoo.communities.per_graph import PerGraph
from covns_pymoo.graphs.graph import Graph

T = TypeVar("T")


class Findings:
    """Everything beyond the labels is worked out when first asked for. `Communities` lists the attributes."""

    def __init__(
        self,
        graphs: Mapping[str, Graph],
        labels: Sequence[np.ndarray],
        modularity: Sequence[float],
        *,
        resolution: Sequence[float],
        convergence: Sequence[np.ndarray],
        helped: sparse.csr_array,
        seed: int,
        settings: Mapping[str, Any],
        interrupted: bool = False,
    ) -> None:
        self.names = list(graphs)
        self.graphs = self._each(graphs.values())
        self.modularity = self._each(map(float, modularity))
        self.resolution = self._each(resolution)
        self.convergence = self._each(convergence)
        self.helped = helped
        self.seed = seed
        self.settings = dict(settings)
        self.interrupted = interrupted
        self._raw_labels = labels

    @cached_property
    def lineage(self) -> Lineage:
        """For the outputs' own use.

        :meta private:
        """
        return Lineage(self.names, self.graphs, self._raw_labels)

    @cached_property
    def ids(self) -> PerGraph[np.ndarray]:
        """The community id of each node, in the order of the graph's nodes. Ids carry across the family."""
        return self._each(self.lineage.ids)

    @cached_property
    def n_communities(self) -> PerGraph[int]:
        """The number of communities, counting each node that is alone as one."""
        return self._each(len(np.unique(labels)) for labels in self._raw_labels)

    def similarity(self, a: Hashable, b: Hashable) -> Similarity:
        """Compare the communities of two graphs, on the nodes that both have.

        Args:
            a: A graph's position or name.
            b: Another's.

        Returns:
            The named tuple (nodes, nmi, ari).

        Raises:
            LookupError: If there is no such graph.
        """
        a, b = self.graphs.position(a), self.graphs.position(b)
        return similarity(*on_shared_nodes(self.lineage.codes, self._raw_labels, a, b))

    def _each(self, values: Iterable[T]) -> PerGraph[T]:
        return PerGraph(values, self.names)

    def __len__(self) -> int:
        return len(self.names)
