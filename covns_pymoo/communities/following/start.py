"""Where paths start: a partition of each blend, from one descent or from a multitasking search."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy import sparse

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.evidence.blends import Blends
from covns_pymoo.communities.evidence.descents import Partition, descended
from covns_pymoo.communities.evidence.roles import RoleFinder
from covns_pymoo.communities.following.counting import with_the_same_groups
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import SEARCHING, Search
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.threads import count_jobs, map_threads

MOST_EDGES_AT_ONCE = 8_000_000  # blends overlap, so those of a large family are made and solved in batches
Init = (
    Mapping[int, Partition | None] | None
)  # by position in the family, with −1 for a label that is not known
Tasks = dict[int, CommunityDetection]  # blends, by the graph that they are centred on


class Start:
    """The blends of a series as tasks. What has been found for them stands in `done`, a monitor's."""

    def __init__(self, blends: Blends, n_communities: int | None, done: dict[str, np.ndarray]) -> None:
        self._blends, self._n_communities, self._done = blends, n_communities, done
        self._solved = np.unique(blends.representatives).tolist()

    def descend(self, options: SearchOptions, monitor: Monitor) -> None:
        """Solve each blend that is left by one descent."""
        halt = np.zeros(1, bool)

        def solve(item: tuple[int, CommunityDetection]) -> None:
            t, task = item
            labels = descended(task, new_context(np.random.default_rng([options.seed, t]), halt))
            if not halt.any():
                self._keep(t, task, labels, np.array([[1, task.score(labels)]]))

        for tasks in self._batches():
            monitor.show(SEARCHING, self._solved.index(min(tasks)) / len(self._solved))
            map_threads(solve, list(tasks.items()), count_jobs(options.n_jobs), lambda: halt.fill(True))
            monitor.keep(dict)

    def search(self, options: SearchOptions, init: Init, epochs: int, monitor: Monitor) -> None:
        """Solve those that are left together. Ctrl-C passes through, and leaves the best so far."""
        for tasks in self._batches():
            seconds = options.time_limit and options.time_limit * len(tasks) / len(self._solved)
            positions = self._blends.series.positions
            starts = [_start_of(task, init[positions[t]]) for t, task in tasks.items()] if init else None
            search = Search(list(tasks.values()), replace(options, time_limit=seconds), starts, epochs)
            search.run(monitor)
            gains, at = sparse.coo_array(search.helped()), np.array(list(tasks))
            self._done[f"helped {at[0]}"] = np.array([gains.data, at[gains.row], at[gains.col]])
            if search.algorithm.is_initialized:
                for t, labels, curve in zip(tasks, search.labels(), search.convergence(), strict=True):
                    self._keep(t, tasks[t], labels, curve)
            if search.interrupted:
                raise KeyboardInterrupt

    def _keep(self, t: int, task: CommunityDetection, labels: np.ndarray, curve: np.ndarray) -> None:
        self._done |= {f"blend {t}": np.array([task.graph.nodes, labels]), f"curve {t}": curve}

    def _batches(self) -> Iterator[Tasks]:
        tasks: Tasks = {}
        edges = 0
        for t in self._solved:
            if f"blend {t}" not in self._done and (task := self._task(t)):
                tasks[t] = task
                edges += task.graph.n_edges
            if tasks and (edges > MOST_EDGES_AT_ONCE or t == self._solved[-1]):
                yield tasks
                tasks, edges = {}, 0

    def _task(self, t: int) -> CommunityDetection | None:
        """None if the blend has no edge, as when signs have cancelled."""
        series = self._blends.series
        nodes, ties = self._blends.of(t).compact()
        if not ties.size:
            return None
        names = range(len(nodes)) if nodes[-1] == len(nodes) - 1 else nodes.tolist()
        graph = Graph.from_edges(*ties, nodes=names, directed=series.directed, signed=True)
        if not graph.n_edges:
            return None
        count = self._n_communities and min(self._n_communities, len(np.unique(graph.edges()[:2])))
        resolution = self._blends.settings.resolution
        return CommunityDetection(graph, resolution, objective=series.objective, n_communities=count)

    def labels(self) -> np.ndarray:
        """Those of the listed nodes. Blends are matched on all their nodes, so a group may be away."""
        series, representatives = self._blends.series, self._blends.representatives
        nodes, labels = [], []
        for t in self._solved:
            found = Partition(*self._done.get(f"blend {t}", np.empty((2, 0), int)))
            served = [series.nodes[graph] for graph in np.flatnonzero(representatives == t)]
            nodes.append(np.unique(np.concatenate([found.nodes, *served])))
            labels.append(found.labels_of(nodes[-1]))
        ids = carry_ids(nodes, labels, series.n_nodes, kinds=series.kind_of_graph[self._solved])
        matched = dict(zip(self._solved, map(Partition, nodes, ids), strict=True))
        graphs = zip(representatives.tolist(), series.nodes, strict=True)
        return np.concatenate([matched[t].labels_of(own) for t, own in graphs])

    def convergence(self) -> list[np.ndarray]:
        """For each graph, its blend's rows of (evaluations, best Q)."""
        return [self._done.get(f"curve {t}", np.empty((0, 2))) for t in self._blends.representatives]

    def helped(self) -> sparse.coo_array:
        """The gain in Q that each blend (column) owes to another (row)."""
        parts = [self._done.get(f"helped {t}", np.empty((3, 0))) for t in self._solved]
        gains, *ends = np.concatenate(parts, axis=1)
        return sparse.coo_array((gains, np.array(ends, int)), shape=(len(self._blends.series),) * 2)


class RoleStart(Start):
    """Roles are found in the sum of the graphs, and then adapted to each blend."""

    def descend(self, options: SearchOptions, monitor: Monitor) -> None:
        if "roles of the start" in self._done:
            return
        blends, series = self._blends, self._blends.series
        monitor.show(SEARCHING, None)
        finder = RoleFinder(blends.sum_for(0), series.n_nodes, series.directed)
        attempts, random = tuning.ROLE_ATTEMPTS[options.effort], np.random.default_rng(options.seed)
        usual = finder.find(blends.settings.n_roles, attempts, random)
        labels = []
        for centre, graphs in groupby(range(len(series)), key=blends.representatives.__getitem__):
            adapted = RoleFinder(blends.of(centre), series.n_nodes, series.directed).adapt(usual).labels
            labels += [adapted[series.nodes[t]] for t in graphs]
        found = np.concatenate(labels)
        if self._n_communities:
            found = with_the_same_groups(series, usual.with_none_empty()[series.listed], found)
        self._done["roles of the start"] = found

    def labels(self) -> np.ndarray:
        return self._done["roles of the start"]


def _start_of(task: CommunityDetection, given: Partition | None) -> np.ndarray | None:
    if given is None:
        return None
    nodes = np.asarray(task.graph.nodes)
    return np.where(np.isin(nodes, given.nodes), given.labels_of(nodes), -1)
