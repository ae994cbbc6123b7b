"""Other ways to find the groups of a family. Each gives a {node: group} for each graph."""

import json
import subprocess
import warnings
from pathlib import Path

import dynamic_multiplex
import igraph
import infomap
import lago
import leidenalg
import networkx as nx
import numpy as np

from benchmarks.methods import as_igraph, converged_leiden
from covns_pymoo import Graph

Answer = list[dict]
CONVERGED = 1e-5
UNIT = 2.0**-16  # of weight. At 1, leidenalg can take rounding errors for gains, and never end


def _named(graphs: list[Graph], labels: list) -> Answer:
    return [dict(zip(graph.nodes, own, strict=True)) for graph, own in zip(graphs, labels, strict=True)]


def _numbers(graphs: list[Graph]) -> dict:
    return {node: at for at, node in enumerate(dict.fromkeys(node for g in graphs for node in g.nodes))}


def prepared(graph: Graph, power: float) -> Graph:
    """With its weights raised to a power, and scaled to a mean of 1."""
    return Graph.from_edges(*graph.edges().to_the(power), nodes=graph.nodes, directed=graph.directed)


def each_alone(graphs: list[Graph], seed: int, power: float = 1) -> Answer:
    return _named(graphs, [converged_leiden(as_igraph(prepared(graph, power)), seed) for graph in graphs])


def _sum(graphs: list[Graph]) -> Graph:
    numbers = _numbers(graphs)
    columns = []
    for graph in graphs:
        sources, targets, weights = graph.edges()
        codes = np.array([numbers[node] for node in graph.nodes])
        columns.append((codes[sources], codes[targets], weights))
    edges = map(np.concatenate, zip(*columns, strict=True))
    return Graph.from_edges(*edges, nodes=list(numbers), directed=False)


def summed(graphs: list[Graph], seed: int, power: float = 1) -> Answer:
    return each_alone([_sum(graphs)], seed, power) * len(graphs)


def multislice(graphs: list[Graph], seed: int, coupling: float, ordered: bool, power: float = 0.5) -> Answer:
    """leidenalg's, with each slice coupled to the next in time, and to all others among layers.

    It runs on the weights to that power, until an iteration adds under `CONVERGED` of the quality.
    """
    graphs = [prepared(graph, power) for graph in graphs]
    numbers, slices = _numbers(graphs), list(map(as_igraph, graphs))
    for graph, converted in zip(graphs, slices, strict=True):
        converted.vs["id"] = [numbers[node] for node in graph.nodes]
        converted.es["weight"] = (UNIT * graph.edges()[2]).tolist()
    links = igraph.Graph.Lattice([len(graphs)], circular=False) if ordered else igraph.Graph.Full(len(graphs))
    links.es["weight"], links.vs["slice"] = UNIT * coupling, slices
    layers, between, whole = leidenalg.slices_to_layers(links)
    partitions = [leidenalg.RBConfigurationVertexPartition(layer, weights="weight") for layer in layers]
    partitions.append(
        leidenalg.CPMVertexPartition(
            between, resolution_parameter=0, node_sizes="node_size", weights="weight"
        )
    )
    optimiser = leidenalg.Optimiser()
    optimiser.set_rng_seed(seed)
    gain = quality = optimiser.optimise_partition_multiplex(partitions, n_iterations=1)
    while gain > CONVERGED * quality:
        gain = optimiser.optimise_partition_multiplex(partitions, n_iterations=1)
        quality += gain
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


def graph_tool(graphs: list[Graph], seed: int, python: Path, model: str, on_sum: bool) -> Answer:
    """On each graph's pairs, or on those of all graphs as one multigraph. Weights are left out."""
    numbers = _numbers(graphs)
    each = [(g.n_nodes, np.column_stack(g.edges()[:2]).tolist()) for g in graphs]
    if on_sum:
        pairs = [
            [numbers[g.nodes[v]] for v in pair]
            for g, own in zip(graphs, each, strict=True)
            for pair in own[1]
        ]
        each = [(len(numbers), pairs)]
    job = json.dumps({"seed": seed, "model": model, "graphs": each})
    script = Path(__file__).with_name("graph_tool_peer.py")
    done = subprocess.run([python, "-P", script], input=job, capture_output=True, text=True, check=True)
    labels = json.loads(done.stdout)
    return [dict(zip(numbers, labels[0], strict=True))] * len(graphs) if on_sum else _named(graphs, labels)


def _weighted_edges(graph: Graph, numbers: dict) -> list[tuple[int, int, float]]:
    edges = zip(*(column.tolist() for column in graph.edges()), strict=True)
    return [(numbers[graph.nodes[a]], numbers[graph.nodes[b]], weight) for a, b, weight in edges if a != b]


def longitudinal_modularity(graphs: list[Graph], seed: int) -> Answer:
    """dcd-lago with its defaults, on a link stream with one instant for each graph, without weights."""
    numbers, stream = _numbers(graphs), lago.LinkStream()
    stream.add_links([(a, b, t) for t, g in enumerate(graphs) for a, b, _ in _weighted_edges(g, numbers)])
    modules = lago.lago_modules(stream, seed=seed)
    found = [modules.get_nodes_modules_membership_at_time(t) for t in range(len(graphs))]
    return [
        {node: own.get(numbers[node], -1 - numbers[node]) for node in graph.nodes}
        for graph, own in zip(graphs, found, strict=True)
    ]


def matched_layers(graphs: list[Graph], seed: int) -> Answer:
    """dynamic-multiplex's `fit_multilayer_jaccard` with its defaults, and its groups across layers."""
    numbers, layers = _numbers(graphs), [nx.Graph() for _ in graphs]
    for graph, layer in zip(graphs, layers, strict=True):
        layer.add_nodes_from(sorted(numbers[node] for node in graph.nodes))
        layer.add_weighted_edges_from(_weighted_edges(graph, numbers))
    fit = dynamic_multiplex.fit_multilayer_jaccard(layers, seed=seed, allow_unequal_nodes=True)
    found = [dict(zip(*pair, strict=True)) for pair in zip(layers, fit["meta_communities"], strict=True)]
    return [{node: own[numbers[node]] for node in g.nodes} for g, own in zip(graphs, found, strict=True)]
