"""What community detection maximises. An objective says what weight it expects between two nodes."""

from typing import Any

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.arcs import extent, filled
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.registry import get_objective


class Objective:
    """The score Σ_ij [w_ij / m − out_i × in_j] over the ordered pairs in one community, i = j included.

    An undirected edge counts as two arcs, and m is the sum of the absolute weights of all arcs.
    Subclasses implement `null_model`. Every algorithm then works on them, the compiled ones too.

    Attributes:
        signed: Whether weights may be negative.
        two_mode: Whether inputs are read as two kinds of node, with arcs from one kind to the other.
    """

    signed = False
    two_mode = False

    def null_model(self, graph: Graph, resolution: float) -> tuple[np.ndarray, np.ndarray]:
        """Say what share of m is expected on the arc from node i to node j, as `out[i] * into[j]`.

        Args:
            graph: The graph.
            resolution: The user's resolution, by which the expected weight should grow.

        Returns:
            The arrays `out` and `into`, with a number for each node. They may be complex, and then the
            real part of each product counts.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement null_model()")

    def scored_graph(self, graph: Graph) -> Graph:
        """The graph whose weights are the w_ij, which `null_model` is given.

        :meta private:
        """
        return graph

    def unit_and_offset(self, graph: Graph, resolution: float) -> tuple[float, float]:
        """The score is reported as unit × (the formula + offset).

        :meta private:
        """
        return 1.0, 0.0

    def neutral_resolution(self, graph: Graph) -> float:
        """The resolution at which one community of all nodes has just the expected weight.

        :meta private:
        """
        return 1.0


class Modularity(Objective):
    """Expects γ s_i^out s_j^in / m between two nodes (Newman and Girvan 2004; Leicht and Newman 2008)."""

    def null_model(self, graph: Graph, resolution: float) -> tuple[np.ndarray, np.ndarray]:
        out, into = graph.strengths
        scale = resolution**0.5 / out.sum()
        return out * scale, into * scale

    def scored_graph(self, graph: Graph) -> Graph:
        """Weights over the largest, rounded to 37 bits: the same numbers whatever unit they came in."""
        if not graph.weighted:
            return graph
        weights = graph.matrix.data
        largest = max(map(abs, extent(weights)))

        def scale(new: np.ndarray, old: np.ndarray) -> None:
            bits = np.divide(old, largest, out=new).view(np.int64)
            bits += 1 << 15
            bits &= -(1 << 16)

        return graph.reweighted(filled(weights, scale))


class BipartiteModularity(Modularity):
    """Expects weight only between the two kinds of node (Barber 2007): the modularity of arcs across."""

    two_mode = True


class SignedModularity(Modularity):
    """The modularity of the positive weights less that of the negative ones, each by its share of m.

    After Gómez, Jensen and Arenas (2009).
    """

    signed = True

    def null_model(self, graph: Graph, resolution: float) -> tuple[np.ndarray, np.ndarray]:
        if not graph.signed:
            return super().null_model(graph, resolution)
        parts = [_part(graph, sign).strengths for sign in (1, -1)]
        totals = [out.sum() for out, _ in parts]
        positive, negative = (
            np.array(part) * (resolution / (sum(totals) * (total or 1))) ** 0.5
            for part, total in zip(parts, totals, strict=True)
        )
        out, into = positive + 1j * negative
        return out, into


class AsymmetricModularity(SignedModularity):
    """Q⁺ − Q⁻ × m⁻ / m: positive weights count in full, however many are negative.

    After Rubinov and Sporns (2011). It is signed modularity, with negative weights scaled by m⁺ / m.
    """

    def scored_graph(self, graph: Graph) -> Graph:
        graph = super().scored_graph(graph)
        weights, share = graph.matrix.data, _positive_share(graph)
        return graph.reweighted(np.where(weights < 0, weights * (share or 1), weights))

    def unit_and_offset(self, graph: Graph, resolution: float) -> tuple[float, float]:
        return 1 / (_positive_share(graph) or 1), 0.0


class ConstantPotts(Objective):
    """Σ (w_ij − γ) over the ordered pairs of different nodes in one community, plus the self-loops.

    After Traag, Van Dooren and Nesterov (2011). γ is the least density of a community.
    """

    signed = True

    def null_model(self, graph: Graph, resolution: float) -> tuple[np.ndarray, np.ndarray]:
        each = np.full(graph.n_nodes, (resolution / total_weight(graph)) ** 0.5)
        return each, each

    def unit_and_offset(self, graph: Graph, resolution: float) -> tuple[float, float]:
        return total_weight(graph), resolution * graph.n_nodes / total_weight(graph)

    def neutral_resolution(self, graph: Graph) -> float:
        between = graph.matrix.sum() - graph.matrix.trace()
        return max(0.0, float(between / max(1, graph.n_nodes * (graph.n_nodes - 1))))


def as_objective(objective: Any) -> Objective:
    made = get_objective(objective) if isinstance(objective, str) else objective
    if not isinstance(made, Objective):
        raise InputError(f"objective must be an Objective object or the name of one, not {objective!r}")
    return made


def total_weight(graph: Graph) -> float:
    absolute = graph.reweighted(np.abs(graph.matrix.data)) if graph.signed else graph
    return float(absolute.strengths[0].sum())


def _part(graph: Graph, sign: int) -> Graph:
    """The sizes of the weights of one sign, with 0 for the others."""
    return graph.reweighted(np.maximum(sign * graph.matrix.data, 0))


def _positive_share(graph: Graph) -> float:
    return float(_part(graph, 1).strengths[0].sum() / total_weight(graph))
