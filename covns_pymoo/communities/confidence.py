"""How sure `track` is of each node, move and event: the model's own chances, and what replicates show."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.compare.lineage import Lineage, Timeline
from covns_pymoo.communities.compare.recurrence import Recurrence, recurrence
from covns_pymoo.communities.following.answer import Followed, by_graph
from covns_pymoo.communities.following.course import Course
from covns_pymoo.communities.following.posterior import Paths


class Assessed(NamedTuple):
    """An answer, how sure each part of it is, and the number of replicates that this rests on."""

    lineage: Lineage
    confidence: Recurrence
    n_replicates: int


def assess(course: Course, timeline: Timeline) -> Assessed:
    """Each replicate has a vote, and so has the answer: on nodes and moves, by its own chance."""

    def spread(paths: Paths) -> list[Followed]:
        return by_graph(course.planner.plan, paths, timeline.codes)

    def witness(paths: Paths) -> tuple[Lineage, np.ndarray]:
        graphs = spread(paths)
        return _lineage(timeline, graphs), np.concatenate([each.confidence for each in graphs])

    def combined(own: np.ndarray | float, recurring: np.ndarray) -> np.ndarray:
        return (own + len(replicates) * recurring) / (len(replicates) + 1)

    graphs, replicates = spread(course.answer()), course.replicates()
    answer = _lineage(timeline, graphs)
    of_nodes = np.concatenate([each.confidence for each in graphs])
    of_moves = np.concatenate([each.step_confidence for each in graphs])[answer.moves.entry]
    seen = recurrence(answer, map(witness, replicates or course.samples())) or unknown(answer)
    own = seen._replace(nodes=of_nodes, moves=of_moves, stability=math.nan)
    if not replicates:
        return Assessed(answer, own, 0)
    confidence = Recurrence(
        nodes=combined(of_nodes, seen.nodes),
        moves=combined(of_moves, seen.moves),
        differences=combined(of_nodes[answer.differences.entry], seen.differences),
        events=combined(1.0, seen.events),
        change_points=combined(1.0, seen.change_points),
        stability=float(seen.stability),
    )
    return Assessed(answer, confidence, len(replicates))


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
