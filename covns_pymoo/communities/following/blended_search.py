"""Solving the blends of a series as the tasks of one multitasking search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.following.blend import Blends
from covns_pymoo.communities.following.hidden_pairs import labels_of
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import Search
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.problems.community import CommunityDetection

MOST_EDGES_AT_ONCE = 8_000_000  # blends overlap, so those of a large family are made and solved in batches
Start = Sequence[np.ndarray | None] | None


class BlendedSearch:
    """`labels` are the answers for the graphs of the series, and `convergence` and `helped` their blends'."""

    def __init__(self, blends: Blends, n_nodes: int, n_communities: int | None) -> None:
        self.blends, self._n_nodes, self._n_communities = blends, n_nodes, n_communities
        self._anchors = np.unique(blends.anchors).tolist()
        self._done: dict[str, np.ndarray] = {}

    def run(self, options: SearchOptions, start: Start, epochs: int, monitor: Monitor) -> None:
        """Ctrl-C passes through, and leaves the best so far."""
        self._done = monitor.done
        for batch in self._batches():
            seconds = options.time_limit and options.time_limit * len(batch) / len(self._anchors)
            init = start and [self._start(start[t], t, task.graph) for t, task in batch.items()]
            search = Search(list(batch.values()), replace(options, time_limit=seconds), init, epochs).run(
                monitor
            )
            gains, at = sparse.coo_array(search.helped()), np.array(list(batch))
            self._done[f"helped {at[0]}"] = np.array([gains.data, at[gains.row], at[gains.col]])
            for t, labels, curve in zip(batch, search.labels(), search.convergence(), strict=True):
                self._done |= {f"blend {t}": np.array([batch[t].graph.nodes, labels]), f"curve {t}": curve}
            if search.interrupted:
                raise KeyboardInterrupt

    def _batches(self) -> Iterator[dict[int, CommunityDetection]]:
        batch: dict[int, CommunityDetection] = {}
        series, resolution = self.blends.series, self.blends.blending.resolution
        for t in (t for t in self._anchors if f"blend {t}" not in self._done):
            nodes, ties = self.blends.of(t).compact()
            names = range(len(nodes)) if nodes[-1] == len(nodes) - 1 else nodes.tolist()
            graph = Graph.from_edges(*ties, nodes=names, directed=series.directed, signed=True)
            if graph.n_edges:  # or else signs have cancelled, and the nodes stay alone
                count = self._n_communities and min(self._n_communities, len(np.unique(graph.edges()[:2])))
                batch[t] = CommunityDetection(
                    graph, resolution, objective=series.objective, n_communities=count
                )
            if sum(task.graph.n_edges for task in batch.values()) > MOST_EDGES_AT_ONCE:
                yield batch
                batch.clear()
        if batch:
            yield batch

    def _start(self, labels: np.ndarray | None, t: int, blend: Graph) -> np.ndarray | None:
        if labels is None:
            return None
        everyone = np.full(self._n_nodes, -1)
        everyone[self.blends.series.nodes[t]] = labels
        return everyone[np.asarray(blend.nodes)]

    def labels(self) -> list[np.ndarray]:
        """Matched on all the nodes of the blends, so that a group keeps its label while it is away."""
        listed, solved, labels = self.blends.series.nodes, [], []
        for anchor in self._anchors:
            nodes, found = self._done.get(f"blend {anchor}", np.empty((2, 0), int))
            served = [listed[t] for t in np.flatnonzero(self.blends.anchors == anchor)]
            solved.append(np.unique(np.concatenate([nodes, *served])))
            labels.append(labels_of(solved[-1], nodes, found))
        ids = carry_ids(solved, labels, self._n_nodes)
        places = np.searchsorted(self._anchors, self.blends.anchors)
        return [ids[at][np.searchsorted(solved[at], nodes)] for at, nodes in zip(places, listed, strict=True)]

    def convergence(self) -> list[np.ndarray]:
        return [self._done.get(f"curve {t}", np.empty((0, 2))) for t in self.blends.anchors]

    def helped(self) -> sparse.coo_array:
        parts = [self._done.get(f"helped {t}", np.empty((3, 0))) for t in self._anchors]
        gains, *ends = np.concatenate(parts, axis=1)
        return sparse.coo_array((gains, np.array(ends, int)), shape=(len(self.blends.anchors),) * 2)
