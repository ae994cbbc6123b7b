"""Random graphs with planted communities."""

import numpy as np
from scipy import sparse

from covns_pymoo.graphs.graph import Graph


def growing_family(
    sizes: range, n_communities: int, *, new_nodes_first: bool, seed: int | None
) -> list[tuple[Graph, np.ndarray]]:
    """Directed graphs that each add nodes to the one before, with their planted labels.

    As in the CoVNS paper, an arc is present with probability 0.85 and weighs 10 to 20 inside a
    community, and with probability 0.15 and weighs 0 to 10 between two. Nodes are named by their order
    of arrival, and a seed gives the same graphs whether the new ones are listed first or last.
    """
    rng = np.random.default_rng(seed)
    n = sizes[-1]
    labels = rng.integers(n_communities, size=n)
    founders = rng.choice(sizes[0], 2 * n_communities, replace=False)  # so that no community is empty
    labels[founders] = np.arange(len(founders)) % n_communities
    inside = labels[:, None] == labels
    present = rng.random((n, n)) < np.where(inside, 0.85, 0.15)
    weights = present * (rng.uniform(0, 10, (n, n)) + 10 * inside)
    np.fill_diagonal(weights, 0)

    family = []
    order = np.arange(0)
    for size in sizes:
        new = np.arange(len(order), size)
        order = np.concatenate([new, order] if new_nodes_first else [order, new])
        matrix = sparse.csr_array(weights[np.ix_(order, order)])
        family.append((Graph(matrix, order.tolist(), directed=True), labels[order]))
    return family
