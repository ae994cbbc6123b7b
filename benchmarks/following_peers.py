"""Other ways to find the groups of a family. Each gives a {node: group} for each graph."""

import warnings

import igraph
import infomap
import leidenalg
import numpy as np

from benchmarks.methods import as_igraph, converged_leiden
from covns_pymoo import Graph

Answer = list[dict]


def _named(graphs: list[Graph], labels: list) -> Answer:
    return [dict(zip(graph.nodes, own, strict=True)) for graph, own in zip(graphs, labels, strict=True)]


def _numbers(graphs: list[Graph]) -> dict:
    return {node: at for at, node in enumerate(dict.fromkeys(node for g in graphs for node in g.nodes))}


def each_alone(graphs: list[Graph], seed: int) -> Answer:
    return _named(graphs, [converged_leiden(as_igraph(graph), seed) for graph in graphs])


def summed(graphs: list[Graph], seed: int) -> Answer:
    numbers = _numbers(graphs)
    columns = []
    for graph in graphs:
        sources, targets, weights = graph.edges()
        codes = np.array([numbers[node] for node in graph.nodes])
        columns.append((codes[sources], codes[targets], weights))
    total = Graph.from_edges(
        *map(np.concatenate, zip(*columns, strict=True)), nodes=list(numbers), directed=False
    )
    return each_alone([total], seed) * len(graphs)


def multislice(graphs: list[Graph], seed: int, coupling: float, ordered: bool) -> Answer:
    """leidenalg's, with each slice coupled to the next in time, and to all others among layers."""
    numbers, slices = _numbers(graphs), list(map(as_igraph, graphs))
    for graph, converted in zip(graphs, slices, strict=True):
        converted.vs["id"] = [numbers[node] for node in graph.nodes]
        converted.es["weight"] = graph.edges()[2].tolist()
    links = igraph.Graph.Lattice([len(graphs)], circular=False) if ordered else igraph.Graph.Full(len(graphs))
    links.es["weight"], links.vs["slice"] = coupling, slices
    layers, between, whole = leidenalg.slices_to_layers(links)
    partitions = [leidenalg.RBConfigurationVertexPartition(layer, weights="weight") for layer in layers]
    partitions.append(
        leidenalg.CPMVertexPartition(
            between, resolution_parameter=0, node_sizes="node_size", weights="weight"
        )
    )
    optimiser = leidenalg.Optimiser()
    optimiser.set_rng_seed(seed)
    optimiser.optimise_partition_multiplex(partitions)
    found = dict(
        zip(zip(whole.vs["slice"], whole.vs["id"], strict=True), partitions[0].membership, strict=True)
    )
    return [{node: found[k, numbers[node]] for node in graph.nodes} for k, graph in enumerate(graphs)]


def multilayer_infomap(graphs: list[Graph], seed: int, ordered: bool) -> Answer:
    """Two levels, and its default relax rate. In time, a walker relaxes only to the neighbouring graphs."""
    numbers = _numbers(graphs)
    with warnings.catch_warnings(action="ignore"):
        search = infomap.Infomap(
            f"--silent --two-level --seed {seed}" + " --multilayer-relax-limit 1" * ordered
        )
        for k, graph in enumerate(graphs):
            for a, b, weight in zip(*(column.tolist() for column in graph.edges()), strict=True):
                search.add_multilayer_intra_link(k, numbers[graph.nodes[a]], numbers[graph.nodes[b]], weight)
        search.run()
        found = {(node.layer_id, node.node_id): node.module_id for node in search.nodes}
    return [{node: found.get((k, numbers[node]), -1) for node in g.nodes} for k, g in enumerate(graphs)]
