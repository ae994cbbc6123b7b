"""The immutable, sparse graph that every other part works on."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.arcs import (
    both_ways,
    extent,
    filled,
    is_symmetric,
    map_rows,
    mirror,
    summed,
    without_rounding,
)
from covns_pymoo.graphs.provenance import Rows, Source
from covns_pymoo.graphs.samples import Sample
from covns_pymoo.graphs.ties import Ties

NodeData = Mapping[Hashable, Mapping[Any, Any]]  # by node, and then by attribute


class DistinctNames(list[Hashable]):
    """Names that a reader has just told apart, so that a `Graph` need not do that again."""


class Window(NamedTuple):
    """The window of time that a graph was cut as.

    Attributes:
        length: As --window names it.
        name: Its start, as --origin names it.
        start: That as a number.
        start_before: That of the window before it.
        earliest: The time of its first edge, as a number.
        latest: That of its last.
        entering: Its edges that the window before did not have, or None if that is all of them.
    """

    length: Any
    name: str
    start: float
    start_before: float
    earliest: float
    latest: float
    entering: "Graph | None" = None


class Graph:
    """A weighted graph, directed or not, with named nodes. It cannot be changed.

    Args:
        matrix: A square NumPy or SciPy matrix. ``matrix[i, j]`` is the weight of the arc from node i to
            node j, as in networkx: an undirected graph has a symmetric matrix, with the weight of a
            self-loop once on the diagonal. A cell that is 0 or masked is no edge.
        nodes: The names of the nodes, in the order of the matrix. The default is 0, 1, 2 ...
        directed: Whether the edges are arcs. By default they are, unless the matrix is symmetric up to
            rounding. With ``False``, the two orders of each pair in an asymmetric matrix add up. Where
            most of the weight is there in both orders the diagonal doubles too, and so keeps its share.
        signed: Whether weights may be negative.

    Raises:
        InputError: If the matrix is not square, a weight is negative or not finite, or the names do not
            fit the matrix.
    """

    def __init__(
        self,
        matrix: Any,
        nodes: Iterable[Hashable] | None = None,
        directed: bool | None = None,
        *,
        signed: bool = False,
    ) -> None:
        arcs = _as_csr(matrix)
        names = _as_names(nodes, arcs.shape[0])
        lowest, highest = extent(arcs.data)
        if not _are_valid(lowest, highest, signed):
            listed = arcs.tocoo()
            _refuse_weights(listed.row, listed.col, listed.data, names, signed)
        if lowest <= 0 or not all(map_rows(lambda block, _: block.has_canonical_format, arcs)):
            arcs.sum_duplicates()
            arcs.eliminate_zeros()
        if not directed and not is_symmetric(arcs):
            if (rounded := without_rounding(arcs)) is not None:
                arcs = rounded
            elif directed is None:
                directed = True
            else:
                arcs = both_ways(arcs)
        self._keep(arcs, names, directed)

    @classmethod
    def from_edges(
        cls,
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        nodes: Sequence[Hashable],
        directed: bool,
        signed: bool = False,
    ) -> Self:
        """Build a graph from a list of edges. Repeated edges add up.

        Args:
            sources: Where each edge starts, as a position in ``nodes``.
            targets: Where each edge ends, as a position in ``nodes``.
            weights: The weight of each edge. The default is 1.
            nodes: The names of all nodes, with or without edges.
            directed: Whether the edges are arcs.
            signed: Whether weights may be negative.

        Returns:
            The graph.

        Raises:
            InputError: If a weight is negative or not finite, or two nodes have one name.
        """
        rows, columns = np.asarray(sources, dtype=np.int32), np.asarray(targets, dtype=np.int32)
        values = None if weights is None else np.asarray(weights, dtype=np.float64)
        if values is not None and not all_valid(values, signed):
            _refuse_weights(rows, columns, values, nodes, signed)
        if not directed:
            rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        _check_size(len(nodes), len(rows))
        arcs = summed(rows, columns, values, len(nodes))
        graph = cls.__new__(cls)  # the matrix is ours and in order, so there is nothing to copy or to test
        graph._keep(arcs if directed else arcs + mirror(arcs), _as_names(nodes, len(nodes)), directed)
        return graph

    def _keep(self, arcs: sparse.csr_array, nodes: Sequence[Hashable], directed: bool | None) -> None:
        self._extent = extent(arcs.data)
        if not _are_valid(*self._extent, signed=True):
            raise InputError("repeated edges add up to an infinite weight; scale the weights down")
        self._matrix = arcs
        self._nodes = nodes
        self._directed = bool(directed)
        self._signed = self._extent[0] < 0

    @cached_property
    def window(self) -> Window | None:
        """The reader sets it, where it cuts the graph from a log.

        :meta private:
        """
        return None

    @cached_property
    def rows(self) -> Rows | None:
        """The reader sets them, where it deals the rows of a log out among graphs.

        :meta private:
        """
        return None

    @cached_property
    def source(self) -> Source | None:
        """The reader sets it, unless it was given this very graph.

        :meta private:
        """
        return None

    @cached_property
    def sample(self) -> Sample | None:
        """The reader sets it, where the weights are the correlations of time series.

        :meta private:
        """
        return None

    @cached_property
    def node_data(self) -> NodeData:
        """The reader sets it, where the input has attributes of nodes.

        :meta private:
        """
        return {}

    @cached_property
    def unused_time(self) -> Hashable | None:
        """The reader sets it to the name of a column of times, where it has cut no windows by that.

        :meta private:
        """
        return None

    def transformed(self, change: Callable[["Graph"], "Graph"]) -> "Graph":
        """A new graph that `change` makes of this one. It is the same window, if this is one.

        :meta private:
        """
        graph = change(self)
        if self.window:
            entering = self.window.entering
            graph.window = self.window._replace(entering=entering and change(entering))
        return graph

    def reweighted(self, weights: np.ndarray) -> "Graph":
        """The same edges, with weights of the same signs in the place of `matrix.data`.

        :meta private:
        """
        graph, arcs = Graph.__new__(Graph), self._matrix
        graph._nodes, graph._directed, graph._signed = self._nodes, self._directed, self._signed
        graph._matrix = sparse.csr_array((weights, arcs.indices, arcs.indptr), arcs.shape)
        graph._extent = extent(weights)
        if not self.loops.any():
            graph.loops = self.loops
        return graph

    @cached_property
    def loops(self) -> np.ndarray:
        """The diagonal.

        :meta private:
        """
        return np.concatenate(map_rows(lambda block, rows: block.diagonal(rows.start), self._matrix))

    @cached_property
    def has_ties(self) -> bool:
        """Whether any edge joins two different nodes.

        :meta private:
        """
        return self._matrix.nnz > np.count_nonzero(self.loops)

    @property
    def degrees(self) -> np.ndarray:
        """The number of each node's edges, or of its arcs out and in.

        :meta private:
        """
        arriving = np.bincount(self._matrix.indices, minlength=self.n_nodes) if self._directed else 0
        return np.diff(self._matrix.indptr) + arriving

    @cached_property
    def is_linked(self) -> np.ndarray:
        """Whether each node is an end of any edge.

        :meta private:
        """
        return np.diff(self._matrix.indptr) + np.bincount(self._matrix.indices, minlength=self.n_nodes) > 0

    @cached_property
    def strengths(self) -> tuple[np.ndarray, np.ndarray]:
        """Each node's weight on arcs out and in. An undirected self-loop is two arcs.

        :meta private:
        """
        ones, out = np.ones(self.n_nodes), np.diff(self._matrix.indptr).astype(float)
        if self.weighted:
            out = np.concatenate(map_rows(lambda block, _: block @ ones, self._matrix))
        return (out, ones @ self._matrix) if self._directed else (out + self.loops,) * 2

    @property
    def matrix(self) -> sparse.csr_array:
        """The adjacency matrix, over read-only arrays."""
        arcs = self._matrix
        views = tuple(array.view() for array in (arcs.data, arcs.indices, arcs.indptr))
        for view in views:
            view.flags.writeable = False
        return sparse.csr_array(views, shape=arcs.shape, copy=False)

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The names of the nodes, in the order of the matrix."""
        return self._nodes

    @property
    def directed(self) -> bool:
        """Whether the edges are arcs."""
        return self._directed

    @property
    def signed(self) -> bool:
        """Whether any edge has a negative weight."""
        return self._signed

    @property
    def n_nodes(self) -> int:
        """The number of nodes, with or without edges."""
        return len(self._nodes)

    @cached_property
    def n_edges(self) -> int:
        """The number of distinct arcs, or of distinct edges in an undirected graph."""
        if self._directed:
            return int(self._matrix.nnz)
        return int(self._matrix.nnz + np.count_nonzero(self.loops)) // 2

    @property
    def weighted(self) -> bool:
        """Whether any edge has a weight other than 1."""
        return self._extent != (1, 1)

    def edges(self) -> Ties:
        """List the edges, each undirected one once.

        Returns:
            Three arrays: the sources and the targets, as positions in ``nodes``, and the weights.
        """
        cells = self.cells()
        return cells.take(self._directed | (cells.sources <= cells.targets))

    def cells(self) -> Ties:
        """The row, the column and the weight of each cell of the matrix. They must not be changed.

        :meta private:
        """
        arcs = self._matrix
        rows = np.repeat(np.arange(self.n_nodes, dtype=arcs.indices.dtype), np.diff(arcs.indptr))
        return Ties(rows, arcs.indices, arcs.data)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self  # pymoo copies problems freely, and nothing here can change

    def __repr__(self) -> str:
        kind = "directed" if self._directed else "undirected"
        return f"<Graph: {self.n_nodes} nodes, {self.n_edges} edges, {kind}>"


def _as_csr(matrix: Any) -> sparse.csr_array:
    """A private float copy of a square matrix, with 32-bit indices."""
    if not sparse.issparse(matrix):
        matrix = np.asarray(matrix.filled(0) if isinstance(matrix, np.ma.MaskedArray) else matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"an adjacency matrix must hold real numbers, not {matrix.dtype}")
    _check_size(matrix.shape[0], getattr(matrix, "nnz", 0))
    if getattr(matrix, "format", "") == "csr":
        copy = partial(np.copyto, casting="unsafe")
        parts = (
            filled(matrix.data, copy),
            filled(matrix.indices, copy, np.int32),
            matrix.indptr.astype(np.int32),
        )
        return sparse.csr_array(parts, matrix.shape)
    # The conversion to float comes first, or repeated entries would add up in a narrow type.
    arcs = sparse.csr_array(matrix.astype(np.float64, copy=False))
    arcs.indices, arcs.indptr = (a.astype(np.int32, copy=False) for a in (arcs.indices, arcs.indptr))
    return arcs


def _check_size(n_nodes: int, n_arcs: int) -> None:
    if max(n_nodes, n_arcs) >= 2**30:
        raise InputError("a graph must have fewer than 2^30 nodes and 2^30 arcs")


def _as_names(nodes: Iterable[Hashable] | None, count: int) -> Sequence[Hashable]:
    if nodes is None:
        return range(count)
    names = nodes if isinstance(nodes, range) else tuple(getattr(nodes, "tolist", lambda: nodes)())
    if len(names) != count:
        raise InputError(f"{len(names)} node names were given for a graph of {count} nodes")
    if not isinstance(nodes, range | DistinctNames) and len(set(names)) != count:
        raise InputError(f"two nodes are named {Counter(names).most_common(1)[0][0]!r}")
    return names


def all_valid(weights: np.ndarray, signed: bool) -> bool:
    return _are_valid(*extent(weights), signed)


def _are_valid(lowest: float, highest: float, signed: bool) -> bool:
    return bool((lowest > -np.inf if signed else lowest >= 0) and highest < np.inf)


def first_invalid(weights: np.ndarray, signed: bool) -> tuple[int, str]:
    """The flat position of a weight that is not valid, and the rule that it breaks."""
    at = int(np.flatnonzero(~(np.isfinite(weights) & (signed | (weights >= 0))))[0])
    rule = "weights must be finite" + " and not negative" * (not signed)
    return at, rule + "; for negative weights give --objective signed" * bool(np.isfinite(weights.flat[at]))


def _refuse_weights(
    sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, nodes: Sequence[Hashable], signed: bool
) -> None:
    at, rule = first_invalid(weights, signed)
    raise InputError(
        f"the edge from {nodes[sources[at]]!r} to {nodes[targets[at]]!r} has weight {weights[at]:g}; {rule}"
    )
