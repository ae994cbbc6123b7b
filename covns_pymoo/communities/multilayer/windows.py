"""What `track` makes of windows: layers that share them, and edges that carry over from one to the next."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph

MOST_LAYERS = 50
ROUNDING = 1e-9  # of a weight


class Layered(Family):
    """A graph for each window, which is the sum of its layers. `layers` has the graphs of each layer."""

    layers: dict[str, list[Graph]]


def by_window(family: Family) -> Family:
    """A family with a run of windows for each layer, as one run."""
    windows: dict[str, dict[str, Graph]] = defaultdict(dict)
    for name, graph in family.items():
        layer = family.series[name]
        windows[layer][name.removeprefix(f"{layer}/")] = graph
    first, *others = windows
    if len(windows) > MOST_LAYERS:
        raise InputError(
            f"track follows up to {MOST_LAYERS} layers through time, and there are {len(windows):,}; "
            "leave out --by to follow their sum, or use detect"
        )
    for layer in others:
        if list(windows[layer]) != list(windows[first]):
            raise InputError(
                f"the windows of {first!r} and {layer!r} differ, so they cannot be layers of one series; "
                "give one table with --by and --window, or use detect"
            )
    layers = {layer: list(own.values()) for layer, own in windows.items()}
    return with_layers(list(windows[first]), layers, like=family)


def layers_of(family: Family) -> dict[str, list[Graph]]:
    """The graphs of each layer through time. Any other family is one layer without a name."""
    return family.layers if isinstance(family, Layered) else {"": list(family.values())}


def with_layers(names: Sequence[str], layers: dict[str, list[Graph]], like: Family) -> Family:
    """The family that has those `layers_of`, and was read like another."""
    by_graph = zip(names, *layers.values(), strict=True)
    if len(layers) > 1:
        family: Family = Layered({name: summed(own) for name, *own in by_graph})
        family.layers = layers  # type: ignore[attr-defined]
    else:
        family = Family(dict(by_graph))
    family.is_windowed, family.reading = like.is_windowed, like.reading
    return family


def summed(graphs: Sequence[Graph]) -> Graph:
    nodes, matrices = aligned(graphs)
    directed = any(graph.directed for graph in graphs)
    whole = Graph(sum(matrices[1:], matrices[0]), nodes, directed, signed=True)
    whole.node_data = next((graph.node_data for graph in graphs if graph.node_data), {})
    return whole


def aligned(graphs: Sequence[Graph]) -> tuple[Sequence, list[sparse.csr_array]]:
    """The nodes of all the graphs, and each one's matrix among those."""
    nodes, codes = number_nodes(graphs)
    listed = (graph.matrix.tocoo() for graph in graphs)
    return nodes, [
        sparse.csr_array((arcs.data, (own[arcs.row], own[arcs.col])), (len(nodes), len(nodes)))
        for arcs, own in zip(listed, codes, strict=True)
    ]


def holds(graph: Graph, other: Graph) -> bool:
    """Whether a graph has every edge of the other, with the same sign and at no less weight."""
    if graph is other or not other.n_edges:
        return True
    ours, theirs = aligned([graph, other])[1]
    if graph.signed or other.signed:
        ours, theirs = abs(ours.multiply(ours.multiply(theirs) > 0)), abs(theirs)
    return not _excess(theirs, ours).count_nonzero()


def _excess(matrix: sparse.csr_array, other: sparse.csr_array) -> sparse.csr_array:
    """By how much each weight is above the other's, beyond rounding."""
    excess = matrix - other * (1 + ROUNDING)
    excess.data = np.maximum(excess.data, 0)
    return excess


def new_edges(graphs: Sequence[Graph]) -> list[Graph] | None:
    """Each graph without what it has taken over from the one before, if it is known that they do so.

    The reader knows it of windows that overlap, and of edges that have an end. Cumulative graphs show it.
    """
    entering = [_entering(before, graph) for before, graph in pairwise(graphs)]
    if any(new is not graph for new, graph in zip(entering, graphs[1:], strict=True)):
        return [graphs[0], *entering]
    return _growth(graphs)


def _entering(before: Graph, graph: Graph) -> Graph:
    """A user may have left out or reordered windows, and then those have nothing to go by."""
    if not (before.window and graph.window and before.window.start == graph.window.start_before):
        return graph
    return graph.window.entering or graph


def _growth(graphs: Sequence[Graph]) -> list[Graph] | None:
    """What each graph adds to the one before, if none loses any weight, and some gain pairs.

    Most must gain weight, since copies of one graph with a rare change are no running total.
    """
    sizes = [graph.n_edges for graph in graphs]
    if sizes != sorted(sizes) or len(set(sizes) - {0}) < 2 or any(graph.signed for graph in graphs):
        return None
    added = [graphs[0]]
    for before, graph in pairwise(graphs):
        nodes, (now, earlier) = aligned([graph, before])
        if before.directed != graph.directed or _excess(earlier, now).count_nonzero():
            return None
        added.append(Graph(_excess(now, earlier), nodes, graph.directed))
    return added if 2 * sum(graph.n_edges > 0 for graph in added[1:]) > len(added) - 1 else None
