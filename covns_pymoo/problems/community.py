"""Community detection as a pymoo problem."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from covns_pymoo.errors import InputError, positive_number
from covns_pymoo.graphs.family import as_graph
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.groups import labels_from
from covns_pymoo.kernels.communities.network import Network, minus_quality, qualities
from covns_pymoo.kernels.communities.relabel import renumber, standard_rows, standardize, whole_labels
from covns_pymoo.problems.compiled import Compiled, CompiledProblem
from covns_pymoo.problems.constraints import Bounds, Sizes
from covns_pymoo.problems.objectives import Modularity, Objective, SignedModularity, as_objective
from covns_pymoo.problems.search_space import Scoring, SearchSpace, scoring

T = TypeVar("T")


class CommunityDetection(CompiledProblem):
    """Minimise minus the score, by default Q = (1/m) Σ_ij [w_ij − γ s_i^out s_j^in / m] δ(c_i, c_j).

    A solution gives each node a community label, in the order of `graph.nodes`. m is the total weight,
    and an undirected edge counts as two arcs. Each constraint that is given is a column of G, in the
    order below, and `LabelRepair` makes any solution keep them.

    Args:
        graph: One graph, in any form that `read_graphs` takes.
        resolution: γ. Above 1 gives smaller communities.
        planted: The labels that a generated graph was built from.
        objective: "modularity", "cpm", "signed", "signed-asymmetric", "bipartite", a registered name, or
            an `Objective`.
        n_communities: The number of communities, among the nodes that have an edge.
        min_size: The fewest nodes with an edge that a community may have.
        max_size: The most nodes that a community may have.
        fixed: {node: group}, or anything that the `init` of `detect` takes. Nodes of one group are
            together, and those of different groups apart.

    Raises:
        InputError: If the graph cannot be read or has no edge, an argument is unusable, or no partition
            keeps the constraints.
    """

    encoding = "labels"
    dtype = np.int32
    _rounding = 1e-12  # a smaller gain in Q is rounding

    def __init__(
        self,
        graph: Any,
        resolution: float = 1.0,
        *,
        planted: ArrayLike | None = None,
        objective: str | Objective = "modularity",
        n_communities: int | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
        fixed: Any = None,
    ) -> None:
        self._objective = objective = as_objective(objective)
        self._graph = graph = as_graph(graph, signed=objective.signed, two_mode=objective.two_mode)
        self._resolution = positive_number("resolution", resolution, or_zero=True)
        if graph.n_edges == 0:
            raise InputError("modularity is undefined for a graph with no edges, or with all weights 0")
        groups = None if fixed is None else labels_from(fixed, {"": graph}, "fixed", must_exist=True)[0]
        self._bounds = Bounds(graph, Sizes(n_communities, min_size, max_size), groups)
        n = graph.n_nodes
        super().__init__(n_var=n, n_obj=1, n_ieq_constr=len(self._bounds.names), xl=0, xu=n - 1, vtype=int)
        self.planted = None if planted is None else self._standard(planted)
        if not isinstance(objective, Modularity):  # its score may have a unit, and its null model a fault
            self._rounding = CommunityDetection._rounding * self._scoring.unit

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
        return self._space.network

    @property
    def compiled(self) -> Compiled:
        network = self._scoring.network
        return Compiled(network, minus_quality, self.n_var, CommunityDetection._rounding, tidy=renumber)

    def solutions(self, X: ArrayLike) -> np.ndarray:
        return standard_rows(np.asarray(X))

    def score(self, labels: ArrayLike) -> float:
        """The objective's value for one partition, whether or not it keeps the constraints.

        Args:
            labels: The community of each node, in the order of `graph.nodes`. Reals are rounded, as
                they are when an algorithm for reals is evaluated.

        Returns:
            Minus the partition's F.

        Raises:
            InputError: If there is not one label for each node.
        """
        return float(-self.costs(self._standard(labels)[None])[0])

    def modularity(self, labels: ArrayLike) -> float:
        """Q of one partition.

        Args:
            labels: As for `score`.

        Returns:
            The score, if the objective is a modularity. Otherwise the modularity at this problem's
            resolution, which is signed if the graph is.

        Raises:
            InputError: If there is not one label for each node.
        """
        if isinstance(self._objective, Modularity):
            return CommunityDetection.score(self, labels)  # a subclass's `score` may call this method
        return CommunityDetection(self._graph, self._resolution, objective=SignedModularity()).score(labels)

    def costs(self, X: np.ndarray) -> np.ndarray:
        """Minus the score of each row of standard labels."""
        network, unit, offset = self._scoring
        return -unit * (offset + qualities(network, X.astype(np.int32, copy=False)))

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        score = self.modularity if isinstance(self._objective, Modularity) else self.score
        out["F"] = np.array([-score(x) for x in X])
        if self._bounds.are_given:
            out["G"] = np.array([self._bounds.violations(self._standard(x)) for x in X])

    def _standard(self, labels: ArrayLike) -> np.ndarray:
        labels = np.asarray(labels)
        if labels.shape != (self.n_var,):
            raise InputError(f"a partition needs {self.n_var} labels, one per node, not shape {labels.shape}")
        return standardize(whole_labels(labels))

    @property
    def _scoring(self) -> Scoring:
        return self._built("scoring", lambda: scoring(self._graph, self._objective, self._resolution))

    @property
    def _space(self) -> SearchSpace:
        return self._built("space", lambda: SearchSpace(self._scoring.network, self._bounds))

    def _built(self, name: str, build: Callable[[], T]) -> T:
        """Built on first use, by the thread that solves this graph, and never pickled."""
        cache = self.__dict__.setdefault("_cache", {})
        return cache[name] if name in cache else cache.setdefault(name, build())

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in super().__getstate__().items() if key != "_cache"}
