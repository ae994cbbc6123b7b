"""Run by a Python that has graph-tool: reads a family as JSON, and writes each graph's groups likewise."""

import json
import sys

import graph_tool.all as gt


def as_graph(n_nodes: int, edges: list) -> gt.Graph:
    graph = gt.Graph(n_nodes, directed=False)
    graph.add_edge_list([edge for edge in edges if edge[0] != edge[1]])
    return graph


def groups(graph: gt.Graph, model: str) -> list[int]:
    """Those of the least description length found. The planted partition is Zhang and Peixoto's (2020)."""
    kind = {"planted partition": gt.PPBlockState, "block model": gt.BlockState}[model]
    state = gt.minimize_blockmodel_dl(graph, state=kind)
    return state.get_blocks().a.tolist()


if __name__ == "__main__":
    job = json.load(sys.stdin)
    gt.seed_rng(job["seed"])
    gt.openmp_set_num_threads(1)
    json.dump([groups(as_graph(*graph), job["model"]) for graph in job["graphs"]], sys.stdout)
