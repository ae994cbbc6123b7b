"""How sure `track` is of each node, move and event: the model's own chances, and what replicates show."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from operator import call
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.change_points import ChangePoints
from covns_pymoo.communities.compare.lineage import Lineage, Timeline
from covns_pymoo.communities.compare.record import Changes, Record
from covns_pymoo.communities.compare.recurrence import Recurrence, recurrence
from covns_pymoo.communities.fitting.answer import Followed, by_graph
from covns_pymoo.communities.fitting.pipeline import Fitted
from covns_pymoo.communities.fitting.planning import Plan
from covns_pymoo.communities.fitting.posterior import Paths
from covns_pymoo.communities.overlaps import Overlaps, find_overlaps
from covns_pymoo.threads import map_threads


class Assessed(NamedTuple):
    """An answer, how sure each part of it is, on how many replicates that rests, and its overlaps."""

    lineage: Lineage
    confidence: Recurrence
    n_replicates: int
    overlaps: Overlaps


def assess(fitted: Fitted, timeline: Timeline) -> Assessed:
    """Each replicate has a vote, and so has the answer: on nodes and moves, by its own chance."""
    plan, replicates = fitted.plan, fitted.replicates
    graphs = by_graph(plan, fitted.answer, timeline.codes)
    answer = _lineage(timeline, graphs)
    of_nodes = np.concatenate([each.confidence for each in graphs])
    of_moves = np.concatenate([each.step_confidence for each in graphs])[answer.moves.entry]
    as_witness = partial(witness, plan, timeline)
    jobs: list[Callable[[], Any]] = [
        partial(recurrence, answer, replicates or fitted.samples, as_witness, plan.whole.noise.slack),
        partial(overlaps_of, fitted, answer),
    ]
    seen, overlaps = map_threads(call, jobs, plan.whole.useful_threads)
    seen = seen or unknown(answer)
    own = seen._replace(nodes=of_nodes, moves=of_moves)
    if replicates:
        certain = np.array(1.0)
        own = own._replace(
            differences=of_nodes[answer.differences.entry], events=certain, change_points=certain
        )
    return Assessed(*believed(answer, combined(own, seen, len(replicates))), len(replicates), overlaps)


def overlaps_of(fitted: Fitted, answer: Lineage) -> Overlaps:
    """The second groups of an answer's nodes, on the ties that were followed."""
    plan, timeline = fitted.plan, answer.timeline
    replicates = (
        np.concatenate([each.labels for each in by_graph(plan, paths, timeline.codes)])
        for paths in fitted.replicates
    )
    power = plan.chosen.settings.weight_power
    return find_overlaps(plan.multilayer, power, timeline, answer.entry_ids, replicates)


def believed(answer: Lineage, confidence: Recurrence) -> tuple[Record, Recurrence]:
    """Without the events and change points that are less likely than not."""
    are_events, are_points = (
        ~(own < tuning.BELIEVED) for own in (confidence.events, confidence.change_points)
    )
    changes = Changes(
        answer.moves,
        answer.differences,
        list(compress(answer.events, are_events)),
        ChangePoints._make(column[are_points] for column in answer.change_points),
    )
    return Record(answer.timeline, answer.ids, answer.unseen, changes), confidence._replace(
        events=confidence.events[are_events], change_points=confidence.change_points[are_points]
    )


def witness(plan: Plan, timeline: Timeline, paths: Paths) -> tuple[Lineage, np.ndarray]:
    """Another answer, and its confidence in each entry."""
    graphs = by_graph(plan, paths, timeline.codes)
    return _lineage(timeline, graphs), np.concatenate([each.confidence for each in graphs])


def combined(own: Recurrence, seen: Recurrence, n_replicates: int) -> Recurrence:
    """The answer's own chances with one vote, and what the replicates have seen with one each.

    They are rounded as in the files, so that whatever is sure here is sure there.
    """
    chances = list(own[:-1])
    if n_replicates:
        parts = zip(chances, seen[:-1], strict=True)
        chances = [(ours + n_replicates * theirs) / (n_replicates + 1) for ours, theirs in parts]
    stability = float(seen.stability) if n_replicates else math.nan
    return Recurrence._make([*(each.round(3) for each in chances), stability])


def unknown(answer: Lineage) -> Recurrence:
    """NaN for each part of an answer."""
    parts = (
        answer.entry_ids,
        answer.moves.entry,
        answer.differences.entry,
        answer.events,
        answer.change_points.step,
    )
    nodes, moves, differences, events, change_points = (np.full(len(part), math.nan) for part in parts)
    return Recurrence(nodes, moves, differences, events, change_points, math.nan)


def _lineage(timeline: Timeline, graphs: Sequence[Followed]) -> Lineage:
    return Lineage(timeline, [each.labels for each in graphs], [each.unseen for each in graphs])
