"""Community detection as a pymoo problem."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from covns_pymoo.errors import InputError, positive_number
from covns_pymoo.graphs.family import as_graph
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.kernels.communities.network import Network, qualities
from covns_pymoo.kernels.communities.relabel import standardize, whole_labels
from covns_pymoo.problems.objectives import Modularity, Objective


class CommunityDetection(Problem):
    """Minimise −Q, where Q = (1/m) Σ_ij [w_ij − γ s_i^out s_j^in / m] δ(c_i, c_j).

    A solution gives each node a community label, in the order of `graph.nodes`. m is the total weight,
    and an undirected edge counts as two arcs.

    Args:
        graph: One graph, in any form that `read_graphs` takes.
        resolution: γ. Above 1 gives smaller communities.
        planted: The labels that a generated graph was built from.

    Raises:
        InputError: If the graph cannot be read or has no edge, or the resolution is negative.
    """

    encoding = "labels"
    tolerance = 1e-12  # a smaller gain in Q is rounding
    _objective: Objective = Modularity()

    def __init__(self, graph: Any, resolution: float = 1.0, *, planted: ArrayLike | None = None) -> None:
        self._graph = as_graph(graph)
        self._resolution = positive_number("resolution", resolution, or_zero=True)
        if self._graph.n_edges == 0:
            raise InputError("modularity is undefined for a graph with no edges, or with all weights 0")
        n = self._graph.n_nodes
        super().__init__(n_var=n, n_obj=1, xl=0, xu=n - 1, vtype=int)
        self.planted = None if planted is None else self._standard(planted)

    @property
    def graph(self) -> Graph:
        return self._graph

    @property
    def resolution(self) -> float:
        return self._resolution

    @property
    def variable_names(self) -> Sequence[Hashable]:
        """The node names, by which a `MultiTask` aligns its tasks."""
        return self._graph.nodes

    @property
    def network(self) -> Network:
        return self._built[0]

    arrays = network  # the name under which compiled moves ask any problem for its data

    def modularity(self, labels: ArrayLike) -> float:
        """Q of one partition.

        Args:
            labels: The community of each node, in the order of `graph.nodes`. Reals are rounded, as
                they are when an algorithm for reals is evaluated.

        Returns:
            The modularity at this problem's resolution.

        Raises:
            InputError: If there is not one label for each node.
        """
        return float(-self.costs(self._standard(labels)[None])[0])

    def costs(self, X: np.ndarray) -> np.ndarray:
        """−Q of each row of standard labels."""
        network, loops = self._built
        return -(loops + qualities(network, X.astype(np.int32, copy=False)))

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = np.array([-self.modularity(x) for x in X])

    def _standard(self, labels: ArrayLike) -> np.ndarray:
        labels = np.asarray(labels)
        if labels.shape != (self.n_var,):
            raise InputError(f"a partition needs {self.n_var} labels, one per node, not shape {labels.shape}")
        return standardize(whole_labels(labels))

    @property
    def _built(self) -> tuple[Network, float]:
        # Built on first use, by the thread that solves this graph, and never pickled.
        if "_cache" not in self.__dict__:
            self._cache = self._objective.network(self._graph, self._resolution)
        return self._cache

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in super().__getstate__().items() if key != "_cache"}
