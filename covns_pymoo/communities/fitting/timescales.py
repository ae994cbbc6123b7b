"""The search over time scales, which decides which graphs share a partition.

Each *stretch* of graphs is summed and partitioned: all of them, each half, each quarter, and so on down to
each graph. Every graph then takes the partition of one stretch that holds it. Those choices give the
shortest description of the family: a partition earns the likelihood of the graphs that take it, and costs
the nats needed to state it. Graphs whose partitions say nothing of each other are of different *kinds*.
"""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import count_pairs
from covns_pymoo.communities.fitting.held_out import SEED, side_by_side_labels
from covns_pymoo.communities.fitting.likelihood import likelihoods
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch
from covns_pymoo.communities.multilayer.partitions import (
    NO_PARTITION,
    Aggregate,
    Partition,
    Settings,
    partition_each,
)
from covns_pymoo.communities.runner import Overtime, Runner

_Job = tuple[Stretch, Settings]


class Taken(NamedTuple):
    """For each graph, its stretch and that stretch's partition. Graphs that share one have one object."""

    stretches: list[Stretch]
    partitions: list[Partition]


class Scales:
    """The stretches of each kind of a multilayer, with their partitions. If time is up, only the longest.

    A resolution that was chosen for the family may not suit a graph that regroups. So if it `is_chosen`, each
    graph alone is solved at 1 and at a high one, and its likelihood decides.

    After an earlier search, only the `stretches` that the graphs took there need be solved, and only the
    graphs that are to be tried `alone`.
    """

    def __init__(
        self,
        multilayer: Multilayer,
        settings: Settings,
        seed: int,
        runner: Runner,
        is_chosen: bool = False,
        stretches: Sequence[Stretch] = (),
        alone: Collection[int] | None = None,
    ) -> None:
        self._multilayer = multilayer
        levels = [[(stretch, settings) for stretch in level] for level in _levels(multilayer, settings)]
        self._n_coarser = len(levels) - 1
        if self._n_coarser and stretches:
            levels, self._n_coarser = [[(stretch, settings) for stretch in stretches], levels[-1]], 1
        if settings.coupling and all(len(stretch) == 1 for stretch, _ in levels[-1]) and len(multilayer) > 1:
            levels[-1:] = _each_alone(levels[0], settings, is_chosen, alone if self._n_coarser else None)

        solved: dict[_Job, Partition] = {}
        self._by_level: list[Taken] = []
        with suppress(Overtime):
            for level in levels:
                in_time = runner if solved else runner.regardless()
                if new := list(dict.fromkeys(job for job in level if job not in solved)):
                    aggregates = [Aggregate(stretch) for stretch, _ in new]
                    solved |= zip(
                        new, partition_each(multilayer, aggregates, new[0][1], seed, in_time), strict=True
                    )
                self._by_level.append(
                    Taken([stretch for stretch, _ in level], [solved[job] for job in level])
                )
        by_level = [level.partitions for level in self._by_level]
        self._gains = likelihoods(multilayer, settings.weight_power, by_level) if len(by_level) > 1 else None

    def own(self) -> list[np.ndarray]:
        """Labels for the listed nodes from each partition of the graphs alone."""
        levels = self._by_level[self._n_coarser :]
        return [side_by_side_labels(level.partitions, self._multilayer.nodes) for level in levels]

    def taken(self, price: float) -> Taken:
        """The best choice for each graph, if descriptions cost `price` times their nats."""
        if self._gains is None:
            return self._by_level[0]
        options = [[level.partitions[t] for level in self._by_level] for t in range(len(self._multilayer))]
        level_of: dict[int, int] = {}
        for graphs in self._multilayer.graphs_by_kind:
            path = _best_path([options[t] for t in graphs], self._gains.T[list(graphs)], price)
            level_of |= dict(zip(graphs, path, strict=True))
        levels = [self._by_level[level_of[t]] for t in range(len(options))]
        return Taken(
            [level.stretches[t] for t, level in enumerate(levels)],
            [level.partitions[t] for t, level in enumerate(levels)],
        )


def switch_price(settings: Settings) -> float:
    """The factor on the description of a new partition within a kind.

    Among layers it is low: their sum can blur two groups into one, and no sweep parts them in all at once.
    """
    return _odds(settings) * (tuning.SWITCH_PRICE if settings.ordered else tuning.LAYER_SWITCH_PRICE)


def graft_prices(settings: Settings) -> list[float]:
    """Likewise for a piece of each of a graph's own partitions."""
    factor = _odds(settings) * (1 if settings.ordered else tuning.LAYER_FACTOR)
    return [factor * price for price in tuning.GRAFT_PRICES]


def _odds(settings: Settings) -> float:
    return settings.coupling / (1 - settings.coupling) if settings.coupling < 1 else math.inf


def _levels(multilayer: Multilayer, settings: Settings) -> list[list[Stretch]]:
    """Each graph's stretch in ever finer divisions of each kind. None is too large for memory."""
    everything = tuple(range(len(multilayer)))
    if settings.coupling == 1 or settings.n_roles:
        return [[everything] * len(everything)]
    longest = max(tuning.MOST_SUMMED_EDGES / max(multilayer.sizes.mean(), 1), tuning.ALWAYS_SUMMED)
    level: list[Stretch] = multilayer.graphs_by_kind if settings.coupling else [(t,) for t in everything]
    levels = [level]
    while len(level) < len(everything):
        level = [half for each in level for half in (each[: len(each) // 2], each[len(each) // 2 :]) if half]
        is_mostly_alone = len(everything) < 1.5 * len(level) and len(level) < len(everything)
        levels += [] if is_mostly_alone else [level]
    by_graph = [{t: stretch for stretch in level for t in stretch} for level in levels]
    return [[own[t] for t in everything] for own in by_graph if max(map(len, own.values())) <= longest]


def _each_alone(
    coarsest: list[_Job], settings: Settings, is_chosen: bool, graphs: Collection[int] | None
) -> list[list[_Job]]:
    """The levels at which some graphs, or all, are solved alone. The others stay as at the `coarsest`."""
    if graphs is not None and not graphs:
        return []
    resolutions = (
        (1.0, max(settings.resolution, tuning.HIGH_RESOLUTION)) if is_chosen else (settings.resolution,)
    )
    return [
        [((t,), own) if graphs is None or t in graphs else job for t, job in enumerate(coarsest)]
        for own in (settings._replace(resolution=each) for each in resolutions)
    ]


class _Path(NamedTuple):
    """The choices up to some graph. A partition goes by its `id`.

    Attributes:
        nats: Their worth.
        last: The partition of that graph.
        stated: Those that the path has taken and may take again.
        before: The choices up to the graph before.
    """

    nats: float
    last: int
    stated: frozenset[int]
    before: "_Path | None"


def _best_path(options: list[list[Partition]], gains: np.ndarray, price: float) -> list[int]:
    """The option that each of some graphs takes, by Viterbi's algorithm. `gains` has a row for each graph.

    A switch costs the choice of a partition, and the nats to state it given one that the path has stated.
    Only the best few paths may switch.
    """
    partitions = {id(each): each for own in ([NO_PARTITION], *options) for each in own}
    of_a_choice = price * math.log(len(partitions))

    @cache
    def to_state(new: int, given: int) -> float:
        return 0.0 if new == given else price * description_length(partitions[new], partitions[given])

    def best_way_to(option: int, paths: list[_Path], gain_of: dict[int, float]) -> tuple[float, _Path]:
        nats, best = next(((x.nats, x) for x in paths if x.last == option), (-math.inf, paths[0]))
        for path in paths[: tuning.BEAM]:
            can_wait = gain_of.get(path.last, -math.inf) >= gain_of[option]
            if not can_wait and path.nats - of_a_choice > nats:
                worth = path.nats - of_a_choice - min(to_state(option, given) for given in path.stated)
                nats, best = (worth, path) if worth > nats else (nats, best)
        return nats, best

    paths = [_Path(0.0, id(NO_PARTITION), frozenset([id(NO_PARTITION)]), None)]
    for own, earned in zip(options, gains.tolist(), strict=True):
        gain_of, longer = dict(zip(map(id, own), earned, strict=True)), []
        for option, gain in gain_of.items():
            nats, before = best_way_to(option, paths, gain_of)
            longer.append(_Path(nats + gain, option, before.stated.intersection(gain_of) | {option}, before))
        paths = sorted(longer, key=lambda path: -path.nats)

    path, backwards = paths[0], []
    for own in reversed(options):
        backwards.append(list(map(id, own)).index(path.last))
        path = path.before or path
    return backwards[::-1]


def description_length(partition: Partition, given: Partition) -> float:
    """The nats needed to state a partition to someone who knows another.

    For each group of the other, that is to name the groups that its members go to, and then who goes where.
    """
    known, own, counts = count_pairs(given.labels_of(partition.nodes), partition.labels)
    known = np.cumsum(np.diff(known, prepend=-1) > 0)  # which are in order
    naming = np.log(len(partition.nodes) / np.bincount(own, counts)[own]).sum()
    return float(naming + counts @ np.log(np.bincount(known, counts)[known] / counts))


def kinds_of(partitions: Sequence[Partition]) -> np.ndarray:
    """A number for each graph. Two have the same if a chain of alike partitions leads from one to the other.

    Each is compared with those that were taken most recently, so a gradual drift is one kind.
    """
    kind_of: dict[int, int] = {}
    recent: dict[int, Partition] = {}  # by their `id`, with the latest last
    for partition in partitions:
        if id(partition) not in kind_of:
            others = list(recent.values())[::-1][: tuning.RECENT]
            alike = set(kinds_alike(partition, others, [kind_of[id(other)] for other in others]))
            kind = min(alike, default=len(kind_of))
            if len(alike) > 1:
                kind_of = {key: kind if theirs in alike else theirs for key, theirs in kind_of.items()}
            kind_of[id(partition)] = kind
        recent[id(partition)] = recent.pop(id(partition), partition)
    return np.array([kind_of[id(each)] for each in partitions])


def kinds_alike(partition: Partition, others: Sequence[Partition], kinds: Sequence[int]) -> list[int]:
    """The kinds of the others that are like it, or else that of the first which it cannot be told from."""
    alike: list[int] = []
    undecided: list[int] = []
    for other, kind in zip(others, kinds, strict=True):
        if kind not in alike:
            likeness = _likeness(partition, other)
            alike += [kind] * (likeness >= tuning.ALIKE)
            undecided += [kind] * math.isnan(likeness)
    return alike or undecided[:1]


def _likeness(one: Partition, other: Partition) -> float:
    """The share of the nats for stating either that the other saves, on the nodes that both have.

    It is NaN where those are too few to tell the two apart.
    """
    nodes = one.nodes[other.has(one.nodes)]
    one, other = (Partition(nodes, each.labels_of(nodes)) for each in (one, other))
    afresh = [description_length(each, NO_PARTITION) for each in (one, other)]
    if min(afresh) < tuning.LEAST_NATS:
        return math.nan
    return 1 - min(description_length(one, other) / afresh[0], description_length(other, one) / afresh[1])


def search_kinds(
    multilayer: Multilayer,
    settings: Settings,
    runner: Runner,
    is_chosen: bool = False,
    price: float | None = None,
) -> tuple[Multilayer, list[Stretch]]:
    """The multilayer with its kinds, and the stretch that each graph takes, at `price` or the usual one.

    Sums over several kinds are blurred, so the search is made once more within the kinds that it finds.
    """
    scales = Scales(multilayer, settings, SEED, runner, is_chosen)
    if 0 < settings.coupling < 1 and not (settings.n_roles or multilayer.are_subjects):
        earlier, multilayer = multilayer, multilayer.of_kinds(kinds_of(scales.taken(1).partitions))
        if not np.array_equal(earlier.kind_of_graph, multilayer.kind_of_graph):
            scales = Scales(multilayer, settings, SEED, runner, is_chosen)
    return multilayer, scales.taken(switch_price(settings) if price is None else price).stretches
