"""Where the sweeps start: the partition of each graph's stretch, under labels that match."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.fitting.planning import Plan
from covns_pymoo.communities.fitting.timescales import Scales, Taken, numbered, scales_of, switch_price
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch
from covns_pymoo.communities.multilayer.partitions import (
    NO_PARTITION,
    Aggregate,
    Partition,
    as_task,
    leiden_on,
    partition_each,
)
from covns_pymoo.communities.runner import Overtime, Runner
from covns_pymoo.communities.search.run import Search
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.threads import map_threads

Init = Mapping[int, Partition | None] | None  # by position in the family. An unknown label is −1


class Start(NamedTuple):
    """The first labels, and how the search for them went.

    Attributes:
        labels: Those of the listed nodes.
        curves: For each graph, rows of (evaluations, best Q) on its stretch.
        gains: Three rows: a gain in Q, the graph whose stretch gave it, and the one whose stretch took it.
        own: Labels from each partition of the graphs alone, to graft from.
        stretches: The one that each graph has taken, `numbered`.
    """

    labels: np.ndarray
    curves: list[list[list[float]]]
    gains: np.ndarray = np.empty((3, 0))
    own: Sequence[np.ndarray] = ()
    stretches: tuple[Sequence[Stretch], Sequence[int]] = (), ()

    def convergence(self) -> list[np.ndarray]:
        return [np.reshape(curve, (-1, 2)) for curve in self.curves]

    def helped(self) -> sparse.coo_array:
        return sparse.coo_array((self.gains[0], self.gains[1:].astype(int)), shape=(len(self.curves),) * 2)


class _Solved(NamedTuple):
    """A partition and a curve for each graph, and the gains of a `Start`."""

    partitions: list[Partition]
    curves: list[list[list[float]]]
    gains: np.ndarray = np.empty((3, 0))


def find_start(plan: Plan, options: SearchOptions, runner: Runner, init: Init = None) -> Start:
    """Search the time scales, improve the partitions that are taken, and match their labels."""
    multilayer, settings = plan.multilayer, plan.chosen.settings
    if not multilayer.sizes.any():
        return Start(np.empty(0, int), [[]] * len(multilayer))
    in_time, is_chosen = runner.for_a_share(1 / 2), plan.is_resolution_chosen
    if plan.alone is None and not settings.n_roles:
        scales = scales_of(multilayer, settings, in_time, is_chosen)
    else:
        scales = Scales(multilayer, settings, options.seed, in_time, is_chosen, plan.stretches, plan.alone)
    taken = scales.taken(switch_price(settings))
    if settings.n_roles:
        return Start(taken.partitions[0].labels_of(multilayer.listed), [[]] * len(multilayer))
    is_asked_for = options.algorithm != SearchOptions.algorithm or options.effort == "thorough"
    if is_asked_for or init is not None or not plan.may_regroup:
        solved = _searched(plan, taken.stretches, options, runner, init)
    elif plan.alone is not None:
        solved = _Solved(taken.partitions, [[]] * len(multilayer))
    else:
        solved = _restarted(plan, taken, options.seed, runner)
    labels = _matched(multilayer, solved.partitions)
    return Start(labels, solved.curves, solved.gains, scales.own(), numbered(taken.stretches))


def _restarted(plan: Plan, taken: Taken, seed: int, runner: Runner) -> _Solved:
    """The best of some more runs of Leiden's method, until one is as good as the best before it.

    On faint graphs a run can stop far short.
    """
    multilayer, settings = plan.multilayer, plan.chosen.settings

    def scored(found: tuple[Stretch, Partition]) -> tuple[float, Partition]:
        ties = multilayer.summed(found[0], settings.weight_power)
        return found[1].modularity(ties, multilayer.directed, settings.resolution), found[1]

    first = dict(zip(*taken, strict=True))
    best = dict(zip(first, map_threads(scored, list(first.items()), multilayer.useful_threads), strict=True))
    in_doubt = [stretch for stretch in best if len(stretch) > 1]
    with suppress(Overtime):
        for attempt in range(2, 2 + tuning.RESTARTS):
            again = [Aggregate(stretch, attempt=attempt) for stretch in in_doubt]
            found = list(
                zip(in_doubt, partition_each(multilayer, again, settings, seed, runner), strict=True)
            )
            for (stretch, _), run in zip(
                found, map_threads(scored, found, multilayer.useful_threads), strict=True
            ):
                if abs(run[0] - best[stretch][0]) <= tuning.AS_GOOD * abs(run[0]):
                    in_doubt.remove(stretch)
                best[stretch] = max(run, best[stretch], key=lambda each: each[0])
    stretches = taken.stretches
    return _Solved([best[each][1] for each in stretches], [[[1, best[each][0]]] for each in stretches])


def _searched(
    plan: Plan, stretches: list[Stretch], options: SearchOptions, runner: Runner, init: Init
) -> _Solved:
    """The stretches that are taken, as the tasks of one multitasking search. Ctrl-C halts the runner."""
    multilayer, settings = plan.multilayer, plan.chosen.settings
    takers: dict[Stretch, list[int]] = {}
    for t, stretch in enumerate(stretches):
        takers.setdefault(stretch, []).append(t)
    tasks = {}
    for stretch in takers:
        ties = multilayer.summed(stretch, settings.weight_power)
        if task := as_task(ties, multilayer, settings.resolution, plan.space.n_communities):
            tasks[stretch] = task
    middles = np.array([takers[stretch][len(takers[stretch]) // 2] for stretch in tasks])
    if not tasks or (runner.is_late and not init):
        context = new_context(np.random.default_rng(options.seed))
        found = {stretch: leiden_on(task, context) for stretch, task in tasks.items()}
        return _Solved([found.get(each, NO_PARTITION) for each in stretches], [[]] * len(stretches))

    nodes = [np.asarray(task.graph.nodes) for task in tasks.values()]
    given = [init[multilayer.positions[t]] if init else None for t in middles]
    starts = [
        each and np.where(each.has(own), each.labels_of(own), -1)
        for each, own in zip(given, nodes, strict=True)
    ]
    timed = replace(options, time_limit=options.time_limit and max(runner.seconds_left, 1e-6))
    search = Search(list(tasks.values()), timed, starts, tuning.EPOCHS[options.effort]).run(runner.monitor)
    if search.interrupted:
        runner.halt.fill(True)
    found = dict(zip(tasks, map(Partition, nodes, search.labels()), strict=True))
    curves = dict(zip(tasks, (curve.tolist() for curve in search.convergence()), strict=False))
    gains = sparse.coo_array(search.helped())
    return _Solved(
        [found.get(each, NO_PARTITION) for each in stretches],
        [curves.get(each, []) for each in stretches],
        np.array([gains.data, middles[gains.row], middles[gains.col]]),
    )


def _matched(multilayer: Multilayer, partitions: Sequence[Partition]) -> np.ndarray:
    """Labels of the listed nodes. Partitions are matched on all their nodes, so a group may be away."""
    runs = [
        list(run)
        for graphs in multilayer.graphs_by_kind
        for _, run in groupby(graphs, key=lambda t: id(partitions[t]))
    ]
    nodes = [
        np.unique(np.concatenate([partitions[run[0]].nodes, *(multilayer.nodes[t] for t in run)]))
        for run in runs
    ]
    labels = [partitions[run[0]].labels_of(own) for run, own in zip(runs, nodes, strict=True)]
    ids = carry_ids(
        nodes, labels, multilayer.n_nodes, kinds=multilayer.kind_of_graph[[run[0] for run in runs]]
    )
    matched = {
        t: partition for run, partition in zip(runs, map(Partition, nodes, ids), strict=True) for t in run
    }
    return np.concatenate([matched[t].labels_of(own) for t, own in enumerate(multilayer.nodes)])
