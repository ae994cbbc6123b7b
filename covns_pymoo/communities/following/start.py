"""Where paths start: a partition of each blend, from one descent or from a multitasking search."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.evidence.blends import Blends
from covns_pymoo.communities.evidence.descents import Partition, descend_each, descend_from, descended
from covns_pymoo.communities.following.lanes import Turn, in_waves
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import SEARCHING, Search
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.workers import MOST_EDGES_AT_ONCE, Overtime, Workers
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.ties import Ties
from covns_pymoo.kernels.communities.context import Context, new_context
from covns_pymoo.problems.community import CommunityDetection

SHARED_EDGES = 20_000  # in a smaller family, threads would only wait for each other
TIME_FOR_A_SEARCH = 3  # times that of the descents
NO_PARTITION = np.empty((2, 0), int)
NO_CURVE = np.empty((0, 2))

Init = Mapping[int, Partition | None] | None  # by position in the family. An unknown label is −1
Found = dict[str, np.ndarray]
Tasks = dict[int, CommunityDetection]  # blends, by the graph that they are centred on


class Start:
    """The blends of a series as tasks. What has been found for them stands in `done`, a monitor's."""

    def __init__(self, blends: Blends, n_communities: int | None, done: dict[str, np.ndarray]) -> None:
        self._blends, self._n_communities, self._done = blends, n_communities, done
        self._solved = np.unique(blends.representatives).tolist()

    def descend(self, options: SearchOptions, workers: Workers, monitor: Monitor) -> None:
        """Solve each blend that is left by one descent, as far as the time allows. One is always solved."""
        n_found = count(len(self._found()) + 1)

        def solve(seed: int, turn: Turn, halt: np.ndarray) -> Found:
            context = new_context(np.random.default_rng([seed, turn.blend]), halt)
            return self._descended(turn, context)

        def keep(_: int, found: Found) -> None:
            self._done |= found
            monitor.show(SEARCHING, next(n_found) / len(self._solved))
            monitor.keep(dict)

        monitor.show(SEARCHING, 0)
        workers = workers if self._blends.series.sizes.sum() >= SHARED_EDGES else replace(workers, n_jobs=1)
        waves = in_waves(self._solved)
        if workers.has_deadline and not self._found():
            workers.until(math.inf).run(solve, options.seed, waves[0][:1], keep)
        with suppress(Overtime):
            for wave in waves:
                left = [turn for turn in wave if f"blend {turn.blend}" not in self._done]
                workers.run(solve, options.seed, left, keep)

    def search(
        self, options: SearchOptions, workers: Workers, init: Init, epochs: int, monitor: Monitor
    ) -> None:
        """Solve those that are left together. Ctrl-C passes through, and leaves the best so far.

        A search always ends its first descents. So with a deadline, those are timed first.
        """
        if workers.has_deadline and not (init or self._found()):
            began = time.time()
            self.descend(options, workers, monitor)
            if workers.deadline - time.time() < TIME_FOR_A_SEARCH * (time.time() - began):
                return
            for t in self._found():
                del self._done[f"blend {t}"]
        for tasks in self._batches():
            share = len(tasks) / (len(self._solved) - len(self._found()))
            seconds = options.time_limit and max(share * (workers.deadline - time.time()), 1e-6)
            positions = self._blends.series.positions
            starts = [_start_of(task, init[positions[t]]) for t, task in tasks.items()] if init else None
            search = Search(list(tasks.values()), replace(options, time_limit=seconds), starts, epochs)
            search.run(monitor)
            gains, at = sparse.coo_array(search.helped()), np.array(list(tasks))
            self._done[f"helped {at[0]}"] = np.array([gains.data, at[gains.row], at[gains.col]])
            if search.algorithm.is_initialized:
                for t, labels, curve in zip(tasks, search.labels(), search.convergence(), strict=True):
                    self._done |= _as_found(t, _of_task(tasks[t], labels), curve)
            if search.interrupted:
                raise KeyboardInterrupt

    def _descended(self, turn: Turn, context: Context) -> Found:
        series, t = self._blends.series, turn.blend
        if self._n_communities or series.objective.signed:
            task = self._task(t)
            if task is None:
                return {f"blend {t}": NO_PARTITION}
            labels = descended(task, context)
            return _as_found(t, _of_task(task, labels), [[1, task.score(labels)]])
        blend, resolution = self._blends.of(t), self._blends.settings.resolution
        if turn.neighbour is not None and self._suits(turn.neighbour, blend):
            start = self._partition(turn.neighbour)
            partition = descend_from(start, blend, series.directed, resolution, context)
        else:
            [partition] = descend_each([blend], series, resolution, context)
        score = partition.modularity(blend, series.directed, resolution)
        return _as_found(t, partition, [[1, score]])

    def _suits(self, t: int, blend: Ties) -> bool:
        """Whether the partition that was found for t keeps enough of its modularity in another blend."""
        scores = self._done.get(f"curve {t}", NO_CURVE)
        if not len(scores):
            return False
        directed, resolution = self._blends.series.directed, self._blends.settings.resolution
        return self._partition(t).modularity(blend, directed, resolution) > tuning.SUITS * abs(scores[-1, 1])

    def _found(self) -> list[int]:
        return [t for t in self._solved if f"blend {t}" in self._done]

    def _batches(self) -> Iterator[Tasks]:
        """Blends overlap, so those of a large family are not all made at once."""
        tasks: Tasks = {}
        edges = 0
        for t in self._solved:
            if f"blend {t}" not in self._done:
                if task := self._task(t):
                    tasks[t] = task
                    edges += task.graph.n_edges
                else:
                    self._done[f"blend {t}"] = NO_PARTITION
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
        asked = self._n_communities and min(self._n_communities, len(np.unique(graph.edges()[:2])))
        resolution = self._blends.settings.resolution
        return CommunityDetection(graph, resolution, objective=series.objective, n_communities=asked)

    def labels(self) -> np.ndarray:
        """Those of the listed nodes. Blends are matched on all their nodes, so a group may be away."""
        series, partitions = self._blends.series, {t: self._partition(t) for t in self._solved}
        representatives, nodes, labels = self._best_suited(partitions), [], []
        for t, found in partitions.items():
            served = [series.nodes[graph] for graph in np.flatnonzero(representatives == t)]
            nodes.append(np.unique(np.concatenate([found.nodes, *served])))
            labels.append(found.labels_of(nodes[-1]))
        ids = carry_ids(nodes, labels, series.n_nodes, kinds=series.kind_of_graph[self._solved])
        matched = dict(zip(self._solved, map(Partition, nodes, ids), strict=True))
        graphs = zip(representatives.tolist(), series.nodes, strict=True)
        return np.concatenate([matched[t].labels_of(own) for t, own in graphs])

    def _partition(self, t: int) -> Partition:
        """That of a blend. For one that there was no time for, the nearest stands in."""
        if f"blend {t}" not in self._done:
            t = min(self._found(), key=lambda other: abs(other - t), default=t)
        return Partition(*self._done.get(f"blend {t}", NO_PARTITION))

    def _best_suited(self, partitions: dict[int, Partition]) -> np.ndarray:
        """For each graph, the blend that it starts from. Between two in time, the graphs' own edges decide.

        A graph that began with the groups from the wrong side of a sudden change would keep them.
        """
        series, settings = self._blends.series, self._blends.settings
        chosen, kinds = self._blends.representatives.copy(), series.kind_of_graph

        def modularity(t: int, blend: int) -> float:
            ties = series.scaled(settings.weight_power)[t].of_sign(1)
            return np.nan_to_num(partitions[blend].modularity(ties, series.directed, settings.resolution))

        for earlier, later in pairwise(self._solved if settings.ordered else ()):
            if kinds[earlier] == kinds[later]:
                leads = [modularity(t, earlier) - modularity(t, later) for t in range(earlier + 1, later)]
                change = earlier + 1 + int(np.argmax(np.cumsum([0, *leads])))
                chosen[earlier + 1 : change], chosen[change:later] = earlier, later
        return chosen

    def convergence(self) -> list[np.ndarray]:
        """For each graph, its blend's rows of (evaluations, best Q)."""
        return [self._done.get(f"curve {t}", NO_CURVE) for t in self._blends.representatives]

    def helped(self) -> sparse.coo_array:
        """The gain in Q that each blend (column) owes to another (row)."""
        parts = [self._done.get(f"helped {t}", np.empty((3, 0))) for t in self._solved]
        gains, *ends = np.concatenate(parts, axis=1)
        return sparse.coo_array((gains, np.array(ends, int)), shape=(len(self._blends.series),) * 2)


def _as_found(t: int, partition: Partition, curve: ArrayLike) -> Found:
    return {f"blend {t}": np.array(partition), f"curve {t}": np.array(curve)}


def _of_task(task: CommunityDetection, labels: np.ndarray) -> Partition:
    return Partition(np.asarray(task.graph.nodes), labels)


def _start_of(task: CommunityDetection, given: Partition | None) -> np.ndarray | None:
    if given is None:
        return None
    nodes = np.asarray(task.graph.nodes)
    return np.where(np.isin(nodes, given.nodes), given.labels_of(nodes), -1)
