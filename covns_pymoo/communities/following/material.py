"""From the graphs of a family to the series that `track` follows, and back."""

import math

import numpy as np

from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.evidence.from_graphs import as_series, with_edges_of
from covns_pymoo.communities.evidence.numbering import numbered_by_structure
from covns_pymoo.communities.evidence.overlap import with_shared_noise
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.windows import layers_of, new_edges
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.objectives import Objective


def series_to_follow(
    family: Family, objective: Objective, remembers: bool, first: int = 0
) -> tuple[Series, bool]:
    """The series of the graphs from position `first` on, and whether it has only their new edges.

    That is so if it `remembers`, and the graphs take edges over from each other.
    """
    graphs = list(family.values())[first:]
    nodes, codes = number_nodes(graphs)
    series = as_series(graphs, codes, objective)
    if not len(series):
        raise InputError("there is nothing to follow: every edge is a self-loop")
    series = numbered_by_structure(series)

    layers = [layer[max(first - 1, 0) :] for layer in layers_of(family).values()]
    new = [new_edges(layer) if remembers else None for layer in layers]
    if len(layers) > 1 or any(new):
        counted = [(own or layer)[-len(graphs) :] for own, layer in zip(new, layers, strict=True)]
        series = with_edges_of(series, counted, nodes)
    return with_shared_noise(series), any(new)


def modularity_of(graph: Graph, labels: np.ndarray, resolution: float, objective: Objective) -> float:
    """That of a graph as it was read, or NaN if it has no edge."""
    if not graph.n_edges:
        return math.nan
    from_zero = np.unique(labels, return_inverse=True)[1]
    return CommunityDetection(graph, resolution, objective=objective).score(from_zero)
