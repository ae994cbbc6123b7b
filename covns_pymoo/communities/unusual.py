"""The graphs that stand out from their family, and why. docs/updating.md states the rules."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.moves import NONE, REGIME
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.fitting.evidence import NO_STRUCTURE, STRUCTURE, HeldOutTest, poorly_predicted
from covns_pymoo.communities.fitting.timescales import kinds_of
from covns_pymoo.communities.multilayer.partitions import Partition
from covns_pymoo.communities.order import order_of_family
from covns_pymoo.communities.state.archive import WithoutEdges

OWN_GROUPS, JOINT_MOVES, TURNOVER = "groups of their own", "many joint moves", "high turnover"
WORDS = {
    OWN_GROUPS: "has groups of its own",
    NO_STRUCTURE: "has no structure",
    JOINT_MOVES: "has many joint moves",
    TURNOVER: "has a high turnover",
}
MOST_TESTED = 50  # graphs of `detect`, each of which takes a search

Finding = tuple[int, str, float, int]  # as a row, with the graph's position


class UnusualRow(NamedTuple):
    graph: str
    reason: str
    confidence: float
    nodes: int


def unusual_rows(found: Findings) -> list[UnusualRow]:
    """Those that are likelier than not, in the order of the family."""
    in_time = found.timeline.ordered and bool(found.tracks or order_of_family(found.family).ordered)
    if found.family.has_several_series or len(found.timeline.followed) < 2:
        return []
    of_groups = list(_of_track(found) if found.tracks else _of_detect(found, in_time))
    findings = of_groups
    if in_time:
        explained = {k + step for k, *_ in of_groups for step in (0, 1)}  # as the way in or the way out
        findings = [*of_groups, *(each for each in _joint_moves(found) if each[0] not in explained)]
        findings += _turnover(found)
    return [
        UnusualRow(found.names[k], reason, float(confidence), int(count))
        for k, reason, confidence, count in sorted(findings)
        if not confidence < tuning.BELIEVED
    ]


def newly_unusual(earlier: Findings, later: Findings) -> list[UnusualRow]:
    """Those that an update has brought. Other groups that merely go on from the graph before are no news."""
    known = {row[:2] for row in unusual_rows(earlier)}
    kinds, names = later.timeline.kinds, later.names
    known |= {(names[b], OWN_GROUPS) for a, b in later.timeline.steps if kinds[a] == kinds[b] != 0}
    answered = names[later.revised.n_kept :] if later.revised else []
    return [row for row in unusual_rows(later) if row.graph in answered and row[:2] not in known]


def _n_linked(found: Findings, k: int) -> int:
    graph = found.graphs[k]
    return graph.n_nodes if isinstance(graph, WithoutEdges) else int(graph.is_linked.sum())


def _of_track(found: Findings) -> Iterator[Finding]:
    assert found.tracks is not None
    tests = {k: test for k, test in enumerate(found.tracks.tests or ()) if test}
    bare = dict(_without_structure(tests)) if found.verdict != NO_STRUCTURE else {}
    for k, confidence in bare.items():
        yield k, NO_STRUCTURE, confidence, _n_linked(found, k)
    followed = [k for k in found.timeline.followed if k not in bare]
    for k in _of_other_kinds(followed, found.timeline.kinds[followed], found.timeline.ordered):
        confidence = _that_it_has_groups(tests[k]) if k in tests else found.node_confidence[k].mean()
        yield k, OWN_GROUPS, confidence, _n_linked(found, k)


def _of_detect(found: Findings, in_time: bool) -> Iterator[Finding]:
    """Only graphs whose partitions say nothing of the others are tested, since a test takes a search."""
    followed, codes = found.timeline.followed, found.timeline.codes
    likeness = np.nan_to_num([each.ari for each in found.step_similarities], nan=1.0)
    has_an_exception = likeness.min() <= tuning.UNLIKE < np.sort(likeness)[len(likeness) // 2]
    if not has_an_exception or found.interrupted or isinstance(found.graphs[0], WithoutEdges):
        return
    partitions = [Partition(np.sort(codes[k]), found.ids[k][np.argsort(codes[k])]) for k in followed]
    suspects = _of_other_kinds(followed, kinds_of(partitions), in_time)[-MOST_TESTED:]
    for k, test in (found.tests_of_detect(suspects) if suspects else {}).items():
        if test.verdict == STRUCTURE:
            yield k, OWN_GROUPS, _that_it_has_groups(test), _n_linked(found, k)
        elif test.verdict == NO_STRUCTURE:
            yield k, NO_STRUCTURE, _sure_from(test.shortfall(tuning.CLEAR)), _n_linked(found, k)


def _sure_from(deviations: float) -> float:
    """A confidence for so many standard errors. It is a half where they just give a verdict."""
    return float(ndtr(deviations - tuning.SIGNIFICANT))


def _that_it_has_groups(test: HeldOutTest) -> float:
    return _sure_from(test.deviations) if test.verdict == STRUCTURE else 0.0


def _without_structure(tests: dict[int, HeldOutTest]) -> Iterator[tuple[int, float]]:
    """Each graph that no groups fit, if most others have some, and how sure that is."""
    listed = list(tests.values())
    clear = [each.evidence for each in listed if each.verdict == STRUCTURE]
    if 2 * len(clear) > len(listed):
        for at in poorly_predicted(listed, STRUCTURE):
            if listed[at].verdict != STRUCTURE:
                yield list(tests)[at], _sure_from(listed[at].shortfall(tuning.POOR * median(clear)))


def _of_other_kinds(graphs: list[int], kinds: np.ndarray, in_time: bool) -> list[int]:
    """The graphs of rare kinds. In time, a kind that has come to stay stands out only where it begins."""
    counts = np.bincount(kinds, minlength=1)
    is_rare = counts <= tuning.RARE * counts.max()
    if not in_time:
        return [k for k, kind in zip(graphs, kinds, strict=True) if is_rare[kind]]
    runs = [list(run) for _, run in groupby(range(len(graphs)), key=kinds.__getitem__)]
    places: list[int] = []
    for run in runs:
        kind, is_inner = kinds[run[0]], run is not runs[0] and run is not runs[-1]
        is_an_era = counts[kind] == len(run) > 1 and not is_inner
        if is_rare[kind] and not is_an_era and (run is not runs[-1] or counts[kind] > 1 or run[0] > 1):
            places += run
        elif run[0] > 1 and kind not in kinds[: run[0]] and counts[kinds[run[0] - 1]] > 1:
            places.append(run[0])
    return [graphs[at] for at in places]


def _outliers(counts: np.ndarray, totals: np.ndarray, are_noisy: bool = True) -> np.ndarray:
    """By how many standard errors each share lies above those of the other graphs.

    Angles give a share the same sampling error whatever its size. If the counts `are_noisy`, their spread
    from graph to graph is an error too.
    """
    angles = np.arcsin(np.sqrt(np.minimum(counts / np.maximum(totals, 1), 1)))
    usual = np.sort(angles)[(len(angles) - 1) // 2]
    spread = 1.4826 * np.sort(np.abs(angles - usual))[(len(angles) - 1) // 2]  # as a standard deviation
    return (angles - usual) / np.maximum(spread * are_noisy, 0.5 / np.sqrt(np.maximum(totals, 1)))


def _joint_moves(found: Findings) -> Iterator[Finding]:
    """The change points with far more moves than usual."""
    entries, moves, later = found.timeline.entries, found.lineage.moves, found.timeline.followed[1:]
    movers = np.bincount(entries.graph[moves.entry[moves.kind != REGIME]], minlength=len(found))
    present = np.bincount(entries.graph[entries.previous != NONE], minlength=len(found))
    deviations = dict(zip(later, _outliers(movers[later], present[later], not found.tracks), strict=True))
    switches, points = {b for _, b in found.timeline.switches}, found.lineage.change_points.graph.tolist()
    chances = found.tracks.confidence.change_points if found.tracks else np.ones(len(points))
    for k, chance in zip(points, chances, strict=True):
        if k not in switches:
            yield k, JOINT_MOVES, np.fmin(chance, _sure_from(deviations[k])), movers[k]


def _turnover(found: Findings) -> Iterator[Finding]:
    """Where new nodes take the place of many. Those may be there once more, as in the term of an election."""
    followed = found.timeline.followed
    if len(followed) < 4:  # nothing would say what is usual
        return
    codes, graphs = found.timeline.codes, found.graphs
    members = [
        codes[k] if isinstance(graphs[k], WithoutEdges) else codes[k][graphs[k].is_linked] for k in followed
    ]
    sizes = np.array(list(map(len, members[:-1])))
    left = np.array([np.sum(~np.isin(before, now)) for before, now in pairwise(members)])
    shrinks_next = np.append(np.maximum(-np.diff(list(map(len, members[1:]))), 0), 0)
    never_seen = np.bincount(_first_graphs(members), minlength=len(members))[1:]
    replaced = np.minimum(never_seen, left + shrinks_next)
    for k, count, size, deviations in zip(
        followed[1:], replaced, sizes, _outliers(replaced, sizes), strict=True
    ):
        if count >= tuning.LEAST_TURNOVER * size:
            yield k, TURNOVER, _sure_from(deviations), count


def _first_graphs(members: list[np.ndarray]) -> np.ndarray:
    """For each node that is in any of those lists, the position of the first."""
    first = np.unique(np.concatenate(members), return_index=True)[1]
    return np.repeat(np.arange(len(members)), list(map(len, members)))[first]
