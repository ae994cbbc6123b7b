"""From the graphs of a family to a multilayer network."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import by_first_appearance, number_nodes
from covns_pymoo.communities.multilayer.correlations import Origin, TimeSeries
from covns_pymoo.communities.multilayer.network import (
    Multilayer,
    Noise,
    as_shares,
    linked_nodes,
    scrambled,
)
from covns_pymoo.communities.multilayer.residuals import with_measured_noise
from covns_pymoo.communities.multilayer.windows import layers_of, new_edges
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.ties import Ties, joined
from covns_pymoo.problems.objectives import Modularity, Objective, SignedModularity
from covns_pymoo.threads import map_threads

COLOURING_ROUNDS = 3


def multilayer_to_follow(
    family: Family, objective: Objective, remembers: bool, first: int = 0
) -> tuple[Multilayer, bool]:
    """That of the graphs from position `first` on, and whether it has only their new edges.

    That is so if it `remembers`, and the graphs take edges over from each other. Several series are subjects.
    """
    graphs = list(family.values())[first:]
    nodes, codes = number_nodes(graphs)
    multilayer = multilayer_to_test(graphs, codes, objective)
    if not len(multilayer):
        raise InputError("there is nothing to follow: every edge is a self-loop")
    if family.has_several_series:
        subjects = by_first_appearance([family.series[name] for name in family])[multilayer.positions]
        return replace(multilayer.of_kinds(subjects), are_subjects=True), False
    layers = [layer[max(first - 1, 0) :] for layer in layers_of(family).values()]
    new = [new_edges(layer) if remembers else None for layer in layers]
    if len(layers) > 1 or any(new):
        counted = [(own or layer)[-len(graphs) :] for own, layer in zip(new, layers, strict=True)]
        multilayer = _with_edges_of(multilayer, counted, nodes)
    return multilayer, any(new)


def multilayer_to_test(
    graphs: Sequence[Graph], codes: Sequence[np.ndarray], objective: Objective
) -> Multilayer:
    """`as_multilayer`, with nodes numbered by their ties, and with the noise that its weights show."""
    multilayer = as_multilayer(graphs, codes, objective)
    if not len(multilayer):
        return multilayer
    multilayer = _numbered_by_structure(multilayer)
    is_bare = not isinstance(multilayer.noise, TimeSeries)
    if is_bare and all(_may_be_correlations(graphs[k]) for k in multilayer.positions):
        return with_measured_noise(multilayer)
    return multilayer


def as_multilayer(
    graphs: Sequence[Graph], codes: Sequence[np.ndarray], objective: Objective | None = None
) -> Multilayer:
    """`codes[k]` numbers the nodes of graph k. If any graph is directed, an undirected edge is two arcs."""
    directed = any(graph.directed for graph in graphs)
    positions = [k for k, graph in enumerate(graphs) if graph.has_ties]
    ties = [_ties_of(graphs[k], directed).renumbered(codes[k]) for k in positions]
    linked = linked_nodes([codes[k] for k in positions], ties)
    everyone = np.concatenate([np.empty(0, int), *linked])
    in_order = everyone[np.sort(np.unique(everyone, return_index=True)[1])]  # so others change nothing
    number = np.zeros(in_order.max(initial=0) + 1, np.int32)
    number[in_order] = np.arange(len(in_order))
    origins = {k: [Origin(sample, codes[k])] for k in positions if (sample := graphs[k].sample)}
    are_known = 0 < len(origins) == len(positions)
    return Multilayer(
        [each.renumbered(number) for each in ties],
        [number[nodes] for nodes in linked],
        positions,
        in_order,
        directed,
        _objective(objective, is_signed=are_known or any(graph.signed for graph in graphs)),
        noise=TimeSeries(origins) if are_known else Noise(),
    )


def _objective(given: Objective | None, is_signed: bool) -> Objective:
    if not is_signed:
        return Modularity()
    return given if isinstance(given, SignedModularity) else SignedModularity()


def _may_be_correlations(graph: Graph) -> bool:
    """Whether the weights have no direction, and lie within ±1 or join nearly all pairs."""
    if graph.directed or not graph.weighted:
        return False
    is_complete = graph.n_edges >= tuning.NEARLY_COMPLETE * math.comb(np.count_nonzero(graph.is_linked), 2)
    return is_complete or np.abs(graph.matrix.data).max() <= 1 + 1e-6


def _with_edges_of(
    multilayer: Multilayer, layers: Sequence[Sequence[Graph]], names: Sequence[Hashable]
) -> Multilayer:
    """With the edges of other graphs among its nodes.

    Each of the `layers` has a graph for each of the family's, and `names` are those of the family's nodes.
    """
    number = {names[code]: at for at, code in enumerate(multilayer.codes.tolist())}
    code = {name: at for at, name in enumerate(names)}

    def ties_of(graph: Graph) -> Ties:
        numbers = np.array([number.get(node, -1) for node in graph.nodes], np.int32)
        ties = _ties_of(graph, multilayer.directed).renumbered(numbers)
        is_known = np.minimum(ties.sources, ties.targets) >= 0  # weights of both signs may have cancelled
        return ties.take(is_known).in_order(multilayer.directed)

    def origins_of(graphs: list[Graph]) -> list[Origin]:
        return [Origin(g.sample, np.array([code[v] for v in g.nodes], int)) for g in graphs if g.sample]

    origins = {k: origins_of([layer[k] for layer in layers]) for k in multilayer.positions}
    are_known = all(len(own) == len(layers) for own in origins.values())
    parts = [[ties_of(layer[k]) for layer in layers] for k in multilayer.positions]
    numbers = [np.repeat(np.arange(len(layers), dtype=np.int8), [each.size for each in own]) for own in parts]
    has_signs = multilayer.objective.signed or any(graph.signed for layer in layers for graph in layer)
    return replace(
        multilayer,
        ties=list(map(joined, parts)),
        layers=numbers if len(layers) > 1 else None,
        objective=_objective(multilayer.objective, is_signed=are_known or has_signs),
        noise=TimeSeries(origins) if are_known else multilayer.noise,
    )


def _ties_of(graph: Graph, as_arcs: bool) -> Ties:
    ties = graph.edges().without_loops()
    if as_arcs and not graph.directed:
        ties = ties.as_arcs()
    return ties._replace(weights=as_shares(ties.weights))


def _numbered_by_structure(multilayer: Multilayer) -> Multilayer:
    """With the nodes in order of their colours, and then of their strengths.

    Folds and searches go by those numbers, so graphs give the same settings however they are written.
    """
    strengths = np.zeros(multilayer.n_nodes)
    for ties in multilayer.ties:
        strengths += np.add(*ties.strengths(multilayer.n_nodes, multilayer.directed))
    order = np.lexsort((strengths.astype(np.float32), _colours(multilayer)))
    number = np.argsort(order).astype(np.int32)

    def renumbered(ties: Ties) -> Ties:
        return ties.renumbered(number).in_order(multilayer.directed)

    return replace(
        multilayer,
        ties=map_threads(renumbered, multilayer.ties, multilayer.useful_threads),
        nodes=[number[nodes] for nodes in multilayer.nodes],
        codes=multilayer.codes[order],
    )


def _colours(multilayer: Multilayer) -> np.ndarray:
    """Colour refinement (Weisfeiler and Leman): a hash of each node's neighbourhood, a few steps deep."""
    colours, inwards = np.ones(multilayer.n_nodes, np.uint64), np.uint64(1 + 2 * multilayer.directed)
    for _ in range(COLOURING_ROUNDS):
        refined = colours.copy()
        for sources, targets, _ in multilayer.ties:
            of_graph = np.uint64(len(sources))
            np.add.at(refined, sources, scrambled(colours[targets] + of_graph))
            np.add.at(refined, targets, scrambled(colours[sources] + of_graph) * inwards)
        colours = refined
    return colours
