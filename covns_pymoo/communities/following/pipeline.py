"""From a series to each node's path: choose the settings, solve the blends, then draw the paths."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.following.blend import Blending, Blends
from covns_pymoo.communities.following.blended_search import BlendedSearch, Start
from covns_pymoo.communities.following.choice import Choice
from covns_pymoo.communities.following.paths import Sampler
from covns_pymoo.communities.following.slots import Forest
from covns_pymoo.communities.following.tally import NO_STRUCTURE
from covns_pymoo.communities.following.ties import Series, Ties
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import COMPILING
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.kernels.communities.path_sampler import sweep
from covns_pymoo.kernels.helper import compiling
from covns_pymoo.kernels.jit import is_cached
from covns_pymoo.problems.objectives import Objective, SignedModularity

# effort -> the epochs of the search, the sweeps in which paths settle, and those that are counted
WORK = {"fast": (2, 10, 20), "normal": (4, 30, 50), "thorough": (40, 100, 200)}
LONGEST_ABSENCE = 100  # graphs for which a node that is away still counts as a member


class Followed(NamedTuple):
    """One graph's nodes, and as two rows the nodes and labels of the members that it does not list."""

    labels: np.ndarray
    confidence: np.ndarray
    step_confidence: np.ndarray
    unseen: np.ndarray = np.empty((2, 0), int)


def unsampled(labels: np.ndarray, confidence: float = np.nan) -> Followed:
    return Followed(labels, *[np.full(len(labels), confidence)] * 2)


class Pipeline:
    """After `run`, even an interrupted one, `answer` gives the best so far."""

    def __init__(self, choice: Choice, n_nodes: int) -> None:
        self.choice, self.series, self.n_nodes = choice, choice.series, n_nodes
        self.search = BlendedSearch(Blends(self.series, choice.best), n_nodes, choice.n_communities)
        self.sampler: Sampler | None = None
        self.is_noise = False

    def run(self, options: SearchOptions, start: Start, monitor: Monitor) -> None:
        """Each of the three stages may take a third of a time limit."""
        if not is_cached(sweep):
            monitor.show(COMPILING, None)
        if options.time_limit or not is_cached(sweep):
            _compile(self.series)
        seconds = options.time_limit and options.time_limit / 3
        epochs, settle, count = WORK["thorough" if seconds else options.effort]
        self.choice.run(options, seconds, monitor)
        blends = Blends(self.series, self.choice.best)
        self.search = BlendedSearch(blends, self.n_nodes, self.choice.n_communities)
        self.is_noise = self.choice.verdict == NO_STRUCTURE and "resolution" in self.choice.free
        if self.is_noise:
            return
        self.search.run(replace(options, time_limit=seconds), start, epochs, monitor)
        labels = self.search.labels()
        if blends.blending.coupling == 1:
            everyone, first = np.unique(np.concatenate(self.series.nodes), return_index=True)
            summed = self.series._replace(ties=[blends.of(0)], nodes=[everyone], positions=[0])
            if not summed.ties[0].weights.any():  # the signs have cancelled
                return
            blends, labels = Blends(summed, Blending()), [np.concatenate(labels)[first]]
        self.sampler = Sampler(blends, labels, options.seed)
        self.sampler.run(settle, count, seconds, monitor)

    def answer(self) -> list[Followed]:
        listed = self.series.nodes
        if self.is_noise:  # one community, which nothing supports
            everyone = np.unique(np.concatenate(listed))
            others = [np.setdiff1d(everyone, nodes) * [[1], [0]] for nodes in listed]
            return [
                unsampled(0 * x, 0.0)._replace(unseen=away) for x, away in zip(listed, others, strict=True)
            ]
        if self.sampler is None:
            return [unsampled(labels) for labels in self.search.labels()]
        sampler, forest, (coupling, _, _, ordered) = self.sampler, self.sampler.forest, self.choice.best
        labels = forest.start if coupling in (0, 1) else sampler.likeliest()  # at the ends, paths add nothing
        if self.choice.n_communities:
            labels = _with_the_same_groups(forest, labels)
        columns = labels, sampler.confidence(labels), sampler.step_confidence(labels, slack=ordered)
        if coupling == 1:
            places = [np.searchsorted(forest.node, nodes) for nodes in listed]
            found = [[column[at] for column in columns] for at in places]
        else:
            found = [list(parts) for parts in zip(*map(forest.by_graph, columns), strict=True)][:-1]
        if coupling == 1 or not forest.slots.is_chain:
            usual = np.array([forest.node, labels])[:, 0 if coupling == 1 else forest.ends[-1] :]
            unseen = [usual[:, ~np.isin(usual[0], nodes)] for nodes in listed]
        else:
            unseen = self._away(sampler, labels)
        return [Followed(a, b, c, away) for (a, b, c), away in zip(found, unseen, strict=True)]

    def _away(self, sampler: Sampler, labels: np.ndarray) -> list[np.ndarray]:
        """A node that comes back to the community that it was last seen in has never left it."""
        forest = sampler.forest
        missed = forest.slots.gap[forest.children] - 1
        missed *= (labels[forest.children] == labels[forest.parents]) & (missed <= LONGEST_ABSENCE)
        slots = np.repeat(forest.children, missed)
        graphs = forest.slots.graph[slots] - (np.repeat(np.cumsum(missed), missed) - np.arange(len(slots)))
        slots, ends = slots[np.argsort(graphs)], np.cumsum(np.bincount(graphs, minlength=len(forest.ends)))
        return np.split(np.array([forest.node[slots], labels[slots]]), ends[:-1], axis=1)


def _with_the_same_groups(forest: Forest, labels: np.ndarray) -> np.ndarray:
    """Paths may empty a graph's community, or bring in another graph's. Such nodes return to their start."""
    has_tie = sum(np.diff(network.starts) for network in forest.networks) > 0
    start = forest.cell_of(forest.start)
    wanted = forest.in_cells(start[has_tie]) > 0
    labels = np.where(wanted[forest.cell_of(labels)], labels, forest.start)
    while (is_lost := wanted & (forest.in_cells(forest.cell_of(labels)[has_tie]) == 0)).any():
        labels = np.where(is_lost[start], forest.start, labels)
    return labels


def _compile(like: Series) -> None:
    """Use every kernel on a small series: where Ctrl-C can end it, and before any clock starts."""
    signs = tuple(map(float, like.signs))
    with compiling(None if is_cached(sweep) else _compile_sampler, signs):
        Choice(_triangle(signs, like.objective), Blending(), ()).run(SearchOptions(0), None, Monitor())
        _compile_sampler(signs)


def _compile_sampler(signs: tuple[float, ...]) -> None:
    series = _triangle(signs, SignedModularity())
    Sampler(Blends(series, Blending()), series.nodes, 0).run(0, 1, None, Monitor())


def _triangle(signs: tuple[float, ...], objective: Objective) -> Series:
    nodes = np.arange(3, dtype=np.int32)
    return Series([Ties(nodes, np.roll(nodes, 1), np.resize(signs, 3))], [nodes], [0], False, objective)
