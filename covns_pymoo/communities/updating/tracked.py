"""The update of a result of `track`: the answer for the new graphs, and how sure it is."""

import math
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from covns_pymoo.communities.arrivals.growth import Growth
from covns_pymoo.communities.compare.lineage import Lineage
from covns_pymoo.communities.compare.record import Changes, Record, changes_of, joined, rows_of
from covns_pymoo.communities.compare.recurrence import Recurrence, recurrence
from covns_pymoo.communities.confidence import believed, combined, overlaps_of, unknown, witness
from covns_pymoo.communities.fitting.answer import by_graph, modularity_of
from covns_pymoo.communities.fitting.posterior import Paths
from covns_pymoo.communities.overlaps import Overlaps
from covns_pymoo.communities.result import Communities
from covns_pymoo.communities.runner import Runner
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.updating.splice import later_lineage, later_result
from covns_pymoo.communities.updating.tail import Tail, follow_tail
from covns_pymoo.graphs.reading.diagnostics import warn


def update_tracked(
    found: Communities, growth: Growth, options: SearchOptions, monitor: Monitor
) -> Communities:
    assert found.tracks is not None
    family, n_kept = growth
    if len(found.timeline.followed) == 1:
        warn("the settings are those of a single graph, so none borrows from another; consider a new run")
    tail = follow_tail(found, growth, options, Runner(options.n_jobs, monitor))
    lineage = later_lineage(found, growth, _members(tail)[n_kept - tail.first :], tail.kinds)

    of_the_tail = _within(tail, lineage, n_kept)
    new = _confidence(tail, of_the_tail, n_kept - tail.first)
    lineage, new = _believed_from(n_kept, lineage, new)
    past = {
        part: getattr(found.tracks.confidence, part)[rows]
        for part, rows in rows_of(found.lineage, 0, n_kept).items()
    }
    share_kept = n_kept / len(family)
    confidence = Recurrence(
        **{part: np.append(own, getattr(new, part)) for part, own in past.items()},
        stability=_mean(found.stability, new.stability, share_kept),
    )
    tested = dict(zip(tail.fitted.plan.whole.positions, tail.fitted.plan.tests, strict=True))
    tests = [*found.tests[:n_kept], *(tested.get(k - tail.first) for k in range(n_kept, len(family)))]
    overlaps = _overlaps(found, tail, of_the_tail, n_kept)
    tracks = found.tracks._replace(confidence=confidence, tests=tests, kinds=tail.kinds, overlaps=overlaps)

    graphs, resolution = list(family.values())[n_kept:], tail.fitted.plan.chosen.settings.resolution
    labels, objective = lineage.ids[n_kept:], found.goal.objective
    results: dict[str, Any] = {
        "modularity": [
            modularity_of(*own, resolution, objective) for own in zip(graphs, labels, strict=True)
        ],
        "resolution": [resolution] * len(graphs),
        "convergence": [np.empty((0, 2))] * len(graphs),
        "helped": sparse.csr_array((len(graphs), len(graphs))),
    }
    return later_result(found, growth, lineage, results | {"tracks": tracks, "n_jobs": options.n_jobs})


def _overlaps(found: Communities, tail: Tail, answer: Lineage, n_kept: int) -> Overlaps:
    """Those of the graphs that stay as they were, and for the others what the whole tail shows."""
    earlier, later = found.second_groups, overlaps_of(tail.fitted, answer)
    first_of_the_tail, first_new = found.timeline.entries.first[[tail.first, n_kept]]
    later = later._replace(entry=first_of_the_tail + later.entry)
    parts = earlier.take(earlier.entry < first_new), later.take(later.entry >= first_new)
    return Overlaps._make(map(np.append, *parts))


def _believed_from(n_kept: int, lineage: Record, new: Recurrence) -> tuple[Record, Recurrence]:
    """What was listed for the graphs that stay remains listed."""
    later, new = believed(
        Record(lineage.timeline, lineage.ids, lineage.unseen, changes_of(lineage, n_kept)), new
    )
    changes = joined(changes_of(lineage, 0, n_kept), changes_of(later, n_kept))
    return Record(lineage.timeline, lineage.ids, lineage.unseen, changes), new


def _members(tail: Tail) -> list[dict[Hashable, int]]:
    """For each graph of the tail, the labels of its nodes and then of its unseen members."""
    names, codes, members = tail.timeline.nodes, tail.timeline.codes, []
    for listed, followed in zip(codes, by_graph(tail.fitted.plan, tail.fitted.answer, codes), strict=True):
        table = np.hstack([[listed, followed.labels], followed.unseen])
        members.append({names[code]: label for code, label in table.T.tolist()})
    return members


def _mean(earlier: float, later: float, share_earlier: float) -> float:
    """Of two stabilities. The later is NaN if the tail was noise."""
    return earlier if math.isnan(later) else later + share_earlier * (earlier - later)


def _within(tail: Tail, lineage: Lineage, n_kept: int) -> Record:
    """The tail of the whole answer, with only the changes in its new graphs."""
    moves, differences, events, points = changes_of(lineage, n_kept)
    first_entry = lineage.timeline.entries.first[tail.first]
    first_step = len(lineage.timeline.followed) - len(tail.timeline.followed)
    changes = Changes(
        moves._replace(entry=moves.entry - first_entry),
        differences._replace(entry=differences.entry - first_entry),
        events,
        points._replace(graph=points.graph - tail.first, step=points.step - first_step),
    )
    return Record(tail.timeline, lineage.ids[tail.first :], None, changes)


def _confidence(tail: Tail, answer: Lineage, n_old: int) -> Recurrence:
    """Of the new graphs. The model's own draws have one vote together, and each replicate has one.

    A change that only corrects the last old graph is in neither, and so gets no confidence.
    """
    draws = tail.fitted.samples or [tail.fitted.answer]

    def among(others: list[Paths]) -> Recurrence:
        as_witness = partial(witness, tail.fitted.plan, tail.timeline)
        return recurrence(answer, others, as_witness, tail.fitted.plan.whole.noise.slack) or unknown(answer)

    own, seen = among(draws), among(tail.fitted.replicates)
    chances = np.concatenate(
        [each.confidence for each in by_graph(tail.fitted.plan, tail.fitted.answer, tail.timeline.codes)]
    )
    whole = combined(own._replace(nodes=chances), seen, len(tail.fitted.replicates))
    return whole._replace(nodes=whole.nodes[tail.timeline.entries.first[n_old] :])
