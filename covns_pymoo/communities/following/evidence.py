"""Testing a way of solving on edges that the search never saw: one fold is hidden, and the rest solved."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice

import numpy as np

from covns_pymoo.communities.following.blend import Blending, Blends
from covns_pymoo.communities.following.hidden_pairs import FOLDS, Folds
from covns_pymoo.communities.following.tally import Tally, total
from covns_pymoo.communities.following.ties import Series, Ties, as_series, side_by_side
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.kernels.communities.context import Context, new_context
from covns_pymoo.kernels.communities.descent import descend
from covns_pymoo.kernels.communities.partition import singletons
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.objectives import Objective
from covns_pymoo.threads import count_jobs, map_threads

BATCH_EDGES = 60_000  # small graphs are solved side by side, up to this many edges in one call
ENOUGH_EDGES = 500  # hidden ones, for the evidence of one graph

Probe = tuple[int, int]  # a graph, and the fold that is hidden


class Judge:
    """Hides edges of a series, solves the rest by one descent, and tallies the outcome.

    A dense graph would vouch for its own noise, so it is hidden whole if there are others to blend.
    """

    def __init__(self, series: Series, seed: int, n_jobs: int | None = None) -> None:
        self.series, self.seed, self.n_jobs = series, seed, count_jobs(n_jobs)
        self._folds = Folds(seed, series.directed)

    def of_each_graph(self, blending: Blending) -> list[Tally]:
        folds = [min(FOLDS, math.ceil(ENOUGH_EDGES * FOLDS / len(ties.weights))) for ties in self.series.ties]
        tallies = iter(self.tally([(t, f) for t, count in enumerate(folds) for f in range(count)], blending))
        return [total([next(tallies) for _ in range(count)]) for count in folds]

    def tally(self, probes: Sequence[Probe], blending: Blending) -> list[Tally]:
        """A tally for each probe. Batches and their seeds do not depend on the number of threads."""
        blends, halt = Blends(self.series, blending), np.zeros(1, bool)
        hides_whole = blending.coupling > 0 and len(self.series.ties) > 1 and self.series.is_dense
        served: dict[Probe, list[int]] = {}  # by the blend that is solved
        for t, fold in probes:
            served.setdefault((t if hides_whole else int(blends.anchors[t]), fold), []).append(t)

        def work(batch: dict[Probe, Ties]) -> dict[Probe, Tally]:
            return {
                (t, fold): self._folds.score(self.series.ties[t], fold, *found)
                for (anchor, fold), found in zip(
                    batch, self._solve(batch, blending.resolution, halt), strict=True
                )
                for t in served[anchor, fold]
            }

        tallies: dict[Probe, Tally] = {}
        batches = _batches(blends.of_others if hides_whole else blends.of, sorted(served))
        while some := list(islice(batches, self.n_jobs)):
            for done in map_threads(work, some, self.n_jobs, abort=lambda: halt.fill(True)):
                tallies |= done
        return [tallies[probe] for probe in probes]

    def _solve(
        self, batch: dict[Probe, Ties], resolution: float, halt: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The nodes of each blend without its fold, and their labels."""
        seen = (self._folds.without(ties, fold, resolution).compact() for (_, fold), ties in batch.items())
        nodes, parts = zip(*seen, strict=True)
        sizes = list(map(len, nodes))
        labels = singletons(sum(sizes))
        context = new_context(np.random.default_rng([self.seed, *min(batch)]), halt)
        if self.series.objective.signed:  # side by side, nodes would roam into other graphs
            return (
                (own, descended(ties, len(own), self.series, resolution, context))
                for own, ties in zip(nodes, parts, strict=True)
            )
        if len(labels):
            network = side_by_side(parts, sizes, self.series.directed)
            network.strengths[:] *= resolution**0.5
            descend(network, labels, 2, context)
        return zip(nodes, np.split(labels, np.cumsum(sizes)[:-1]), strict=True)


def tallies_of(
    graphs: Sequence[Graph],
    codes: Sequence[np.ndarray],
    objective: Objective,
    blending: Blending,
    seed: int,
    n_jobs: int | None,
) -> list[Tally | None]:
    """How each graph's hidden edges fall. None for a graph that has no edge between two nodes."""
    series = as_series(graphs, codes, objective)
    tallies = Judge(series, seed, n_jobs).of_each_graph(blending) if series.ties else []
    return list(map(dict(zip(series.positions, tallies, strict=True)).get, range(len(graphs))))


def descended(ties: Ties, n_nodes: int, series: Series, resolution: float, context: Context) -> np.ndarray:
    """The labels that one descent gives compact ties, under the objective of their series."""
    graph = Graph.from_edges(*ties, nodes=range(n_nodes), directed=series.directed, signed=True)
    if not graph.n_edges:
        return singletons(n_nodes)
    space = CommunityDetection(graph, resolution, objective=series.objective)._space
    labels = space.alone()
    descend(space.network, labels, 2, context)
    return space.leave(labels)


def _batches(blend: Callable[[int], Ties], probes: list[Probe]) -> Iterator[dict[Probe, Ties]]:
    batch: dict[Probe, Ties] = {}
    edges = 0
    for t, own in groupby(probes, key=lambda probe: probe[0]):
        ties = blend(t)
        for probe in own:
            batch[probe], edges = ties, edges + len(ties.weights)
            if edges >= BATCH_EDGES or probe == probes[-1]:
                yield batch
                batch, edges = {}, 0
