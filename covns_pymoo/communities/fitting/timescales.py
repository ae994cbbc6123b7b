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
from itertools import compress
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
from covns_pymoo.threads import map_threads


class Taken(NamedTuple):
    """For each graph, its stretch and that stretch's partition. Graphs that share one have one object."""

    stretches: list[Stretch]
    partitions: list[Partition]


class Scales:
    """The stretches of each kind of a multilayer, with their partitions. If time is up, only the longest.

    A large stretch is solved from the partition of the one that holds it, where that fits it better than
    chance could. That may miss a split, which among so many edges the sweeps soon find.

    A resolution that was chosen for the family may not suit a graph that regroups. So if it `is_chosen`, each
    graph alone is solved at a high one and from there at 1, and its likelihood decides.

    A rerun solves only the `stretches` that were taken, and the graphs that are to be tried `alone`.

    Attributes:
        is_complete: Whether there was time for all.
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
        self._multilayer, self._seed = multilayer, seed
        self._by_level: list[Taken] = []
        levels = _levels(multilayer, settings)
        coarser = [list(stretches)] if stretches and len(levels) > 1 else levels[:-1]
        self._n_coarser, self.is_complete = len(coarser), False
        with suppress(Overtime):
            for level in coarser:
                self._add(level, settings, self._fitting_parents(level, settings), runner)
            finest = [
                own if alone is None or t in alone or not coarser else None
                for t, own in enumerate(levels[-1])
            ]
            are_alone = settings.coupling and len(set(levels[-1])) == len(multilayer) > 1
            if is_chosen and are_alone and any(finest):
                self._add(
                    finest,
                    settings._replace(resolution=max(settings.resolution, tuning.HIGH_RESOLUTION)),
                    {},
                    runner,
                )
                self._add(
                    finest,
                    settings._replace(resolution=1.0),
                    dict(zip(*self._by_level[-1], strict=True)),
                    runner,
                )
            elif any(finest):
                self._add(finest, settings, {}, runner)
            self.is_complete = True
        by_level = [level.partitions for level in self._by_level]
        self._gains = likelihoods(multilayer, settings.weight_power, by_level) if len(by_level) > 1 else None

    def _add(
        self,
        level: Sequence[Stretch | None],
        settings: Settings,
        starts: dict[Stretch, Partition],
        runner: Runner,
    ) -> None:
        """Solve one more level. A graph that has no stretch in it stays as it is at the first."""
        new = [Aggregate(stretch) for stretch in dict.fromkeys(level) if stretch]
        runner = runner if self._by_level else runner.regardless()
        given = {Aggregate(stretch): partition for stretch, partition in starts.items()}
        found = partition_each(self._multilayer, new, settings, self._seed, runner, given)
        solved = {each.stretch: partition for each, partition in zip(new, found, strict=True)}
        stretches = [own or self._by_level[0].stretches[t] for t, own in enumerate(level)]
        partitions = [solved[own] if own else self._by_level[0].partitions[t] for t, own in enumerate(level)]
        self._by_level.append(Taken(stretches, partitions))

    def _fitting_parents(self, level: Sequence[Stretch], settings: Settings) -> dict[Stretch, Partition]:
        """Those of the level before that reach a higher modularity than any partition of noise would.

        That is about the root of the dispersion over the mean strength (Reichardt and Bornholdt 2006).
        """
        multilayer = self._multilayer
        if not self._by_level or multilayer.objective.signed:
            return {}

        def fits(stretch: Stretch) -> bool:
            ties = multilayer.summed(stretch, settings.weight_power)
            strength = 2 * ties.weights.sum() / len(ties.compact()[0])
            modularity = self._by_level[-1].partitions[stretch[0]].modularity(ties, multilayer.directed, 1.0)
            return modularity > math.sqrt(ties.dispersion(multilayer.directed) / strength)

        large = [own for own in dict.fromkeys(level) if multilayer.sizes[list(own)].sum() > tuning.LARGE_SUM]
        fitting = compress(large, map_threads(fits, large, multilayer.useful_threads))
        return {stretch: self._by_level[-1].partitions[stretch[0]] for stretch in fitting}

    def own(self) -> list[np.ndarray]:
        """Labels for the listed nodes from each partition of the graphs alone, the coarser first."""
        levels = self._by_level[self._n_coarser :][::-1]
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


def scales_of(multilayer: Multilayer, settings: Settings, runner: Runner, is_chosen: bool) -> Scales:
    """All scales, whatever the seed. The multilayer keeps them, since the plan and the start ask alike."""
    scales = multilayer.solved.get((settings, is_chosen)) or Scales(
        multilayer, settings, SEED, runner, is_chosen
    )
    if scales.is_complete:
        multilayer.solved[settings, is_chosen] = scales
    return scales


def numbered(stretches: Sequence[Stretch]) -> tuple[list[Stretch], list[int]]:
    """For a checkpoint: the different ones, and the place of each among those."""
    place = {stretch: at for at, stretch in enumerate(dict.fromkeys(stretches))}
    return list(place), [place[each] for each in stretches]


def unnumbered(distinct: Sequence[Sequence[int]], places: Sequence[int]) -> list[Stretch]:
    stretches = list(map(tuple, distinct))
    return [stretches[at] for at in places]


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
    scales = scales_of(multilayer, settings, runner, is_chosen)
    if 0 < settings.coupling < 1 and not (settings.n_roles or multilayer.are_subjects):
        earlier, multilayer = multilayer, multilayer.of_kinds(kinds_of(scales.taken(1).partitions))
        if not np.array_equal(earlier.kind_of_graph, multilayer.kind_of_graph):
            scales = scales_of(multilayer, settings, runner, is_chosen)
    return multilayer, scales.taken(switch_price(settings) if price is None else price).stretches
