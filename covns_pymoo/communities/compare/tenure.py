"""How faithfully each node belongs to each community, over the whole family."""

from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.compare.lineage import Lineage
from covns_pymoo.communities.compare.scores import count_pairs

BATCH_BYTES = 2**24


class Tenure(NamedTuple):
    """A row for each community and each node that is ever in it with others, in the order of the ids.

    Attributes:
        community: The id.
        node: The node's number in the timeline.
        n_in: The graphs in which the node is in that community.
        n_possible: The graphs that have both the node and the community.
    """

    community: np.ndarray
    node: np.ndarray
    n_in: np.ndarray
    n_possible: np.ndarray


def tenure(lineage: Lineage) -> Tenure:
    entries, ids = lineage.timeline.entries, lineage.entry_ids
    n_graphs, is_in_a_group = len(lineage.timeline.names), entries.sizes(ids) > 1
    community, node, n_in = count_pairs(ids[is_in_a_group], entries.node[is_in_a_group])
    of_communities = _graphs_as_bits(ids[is_in_a_group], entries.graph[is_in_a_group], n_graphs)
    of_nodes = _graphs_as_bits(entries.node, entries.graph, n_graphs)
    n_possible, batch = np.zeros(len(node), int), max(BATCH_BYTES // of_nodes.shape[1], 1)
    for first in range(0, len(node), batch):
        rows = slice(first, first + batch)
        n_possible[rows] = np.bitwise_count(of_communities[community[rows]] & of_nodes[node[rows]]).sum(
            axis=1
        )
    return Tenure(community, node, n_in, n_possible)


def _graphs_as_bits(owners: np.ndarray, graphs: np.ndarray, n_graphs: int) -> np.ndarray:
    """A row for each owner, with a bit for each graph that has it."""
    bits = np.zeros((owners.max(initial=0) + 1, n_graphs // 8 + 1), np.uint8)
    np.bitwise_or.at(bits, (owners, graphs // 8), (1 << graphs % 8).astype(np.uint8))
    return bits
