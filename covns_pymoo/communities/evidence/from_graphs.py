"""Making a `Series` of graphs."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from covns_pymoo.communities.evidence.origins import Origin
from covns_pymoo.communities.evidence.series import Series, as_shares, linked_nodes
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.ties import Ties, joined
from covns_pymoo.problems.objectives import Modularity, Objective, SignedModularity

NEARLY_ALL = 0.9  # of the pairs


def as_series(
    graphs: Sequence[Graph], codes: Sequence[np.ndarray], objective: Objective | None = None
) -> Series:
    """`codes[k]` numbers the nodes of graph k. If any graph is directed, an undirected edge is two arcs."""
    directed = any(graph.directed for graph in graphs)
    positions = [k for k, graph in enumerate(graphs) if graph.has_ties]
    origins = [[Origin(sample, codes[k])] for k in positions if (sample := graphs[k].sample)]
    origins = origins if len(origins) == len(positions) else []
    if not (origins or any(graph.signed for graph in graphs)):
        objective = Modularity()
    elif not isinstance(objective, SignedModularity):
        objective = SignedModularity()
    ties = [_ties_of(graphs[k], directed).renumbered(codes[k]) for k in positions]
    linked = linked_nodes([codes[k] for k in positions], ties)
    in_order = _by_first_appearance(linked)  # so that other graphs and nodes change nothing
    number = np.zeros(in_order.max(initial=0) + 1, np.int32)
    number[in_order] = np.arange(len(in_order))
    ties = [each.renumbered(number) for each in ties]
    return Series(
        ties,
        [number[nodes] for nodes in linked],
        positions,
        in_order,
        directed,
        objective,
        origins=origins or None,
        may_be_correlations=not origins and all(_may_be_correlations(graphs[k]) for k in positions),
    )


def _may_be_correlations(graph: Graph) -> bool:
    """Whether the weights have no direction, and lie within ±1 or join nearly all pairs."""
    if graph.directed or not graph.weighted:
        return False
    n_linked = np.count_nonzero(graph.is_linked)
    is_complete = graph.n_edges >= NEARLY_ALL * math.comb(n_linked, 2)
    return is_complete or np.abs(graph.matrix.data).max() <= 1 + 1e-6


def with_edges_of(series: Series, layers: Sequence[Sequence[Graph]], names: Sequence[Hashable]) -> Series:
    """The series with the edges of other graphs among its nodes.

    Each of the `layers` has a graph for each of the family's, and `names` are those of the family's nodes.
    """
    number = {names[code]: at for at, code in enumerate(series.codes.tolist())}

    def ties_of(graph: Graph) -> Ties:
        numbers = np.array([number.get(node, -1) for node in graph.nodes], np.int32)
        ties = _ties_of(graph, series.directed).renumbered(numbers)
        is_known = np.minimum(ties.sources, ties.targets) >= 0  # weights of both signs may have cancelled
        return ties.take(is_known).in_order(series.directed)

    code = {name: at for at, name in enumerate(names)}

    def origins_of(graphs: list[Graph]) -> list[Origin]:
        return [Origin(g.sample, np.array([code[v] for v in g.nodes], int)) for g in graphs if g.sample]

    origins = [origins_of([layer[k] for layer in layers]) for k in series.positions]
    are_known = all(len(own) == len(layers) for own in origins)
    parts = [[ties_of(layer[k]) for layer in layers] for k in series.positions]
    numbers = [np.repeat(np.arange(len(layers), dtype=np.int8), [each.size for each in own]) for own in parts]
    is_signed = are_known or any(graph.signed for layer in layers for graph in layer)
    return replace(
        series,
        ties=list(map(joined, parts)),
        layers=numbers if len(layers) > 1 else None,
        objective=SignedModularity() if is_signed and not series.objective.signed else series.objective,
        origins=origins if are_known else None,
        may_be_correlations=series.may_be_correlations and not are_known,
    )


def _by_first_appearance(listed: list[np.ndarray]) -> np.ndarray:
    everyone = np.concatenate([np.empty(0, int), *listed])
    return everyone[np.sort(np.unique(everyone, return_index=True)[1])]


def _ties_of(graph: Graph, as_arcs: bool) -> Ties:
    ties = graph.edges().without_loops()
    if as_arcs and not graph.directed:
        ties = ties.as_arcs()
    return ties._replace(weights=as_shares(ties.weights))
