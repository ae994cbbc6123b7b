"""A result from the past of an earlier one and the answer for the graphs after that."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from covns_pymoo.communities.arrivals.growth import Growth
from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.compare.lineage import Lineage, Timeline
from covns_pymoo.communities.compare.record import Record, changes_of, joined
from covns_pymoo.communities.findings import Revisions
from covns_pymoo.communities.output.charts.view import View
from covns_pymoo.communities.result import Communities


def later_lineage(
    found: Communities, growth: Growth, members: Sequence[dict[Hashable, int]], kinds: list[int] | None = None
) -> Record:
    """`members` has the labels of each graph after those that stay: its nodes first, then any unseen."""
    family, n_kept = growth
    timeline = Timeline(
        list(family), list(family.values()), [""] * len(family), found.timeline.ordered, kinds
    )
    code = {node: at for at, node in enumerate(timeline.nodes)}
    n_known = max(n_kept, 1)  # even if no graph stays, the ids follow the earlier ones
    tables = _earlier_tables(found, timeline, n_known)
    tables += [np.array([[code[node] for node in own], list(own.values())], int) for own in members]

    nodes, labels = zip(*tables, strict=True)
    kind_of_table = np.append(timeline.kinds[:n_known], timeline.kinds[n_kept:])
    carried = carry_ids(nodes, labels, len(timeline.nodes), n_known, kind_of_table)
    ids, unseen = [], []
    for at, listed in enumerate(timeline.codes, n_known - n_kept):
        ids.append(carried[at][: len(listed)])
        unseen.append(np.array([nodes[at], carried[at]])[:, len(listed) :])

    past, new = changes_of(found.lineage, 0, n_kept), changes_of(Record(timeline, ids, unseen), n_kept)
    return Record(timeline, ids, unseen, joined(past, new))


def _earlier_tables(found: Communities, timeline: Timeline, count: int) -> list[np.ndarray]:
    """For the first graphs, two rows: the codes in `timeline` of all members, and their ids."""
    code_now, tables = recoding(found.timeline, timeline), []
    for k in range(count):
        codes, ids = np.hstack([[found.timeline.codes[k], found.ids[k]], found.lineage.unseen[k]])
        tables.append(np.array([code_now[codes], ids])[:, code_now[codes] >= 0])
    return tables


def later_levels(found: Communities, part: Communities, n_kept: int) -> list[list[np.ndarray]]:
    """The labels below the first level. Where one of the two has fewer levels, its last one repeats."""
    earlier, later = ([each.ids, *each.lower_levels] for each in (found, part))
    return [
        [*earlier[min(depth, len(earlier) - 1)][:n_kept], *later[min(depth, len(later) - 1)]]
        for depth in range(1, max(len(earlier), len(later)))
    ]


def recoding(source: Timeline, target: Timeline) -> np.ndarray:
    """For each node of one timeline, its code in another, or −1."""
    code = {node: at for at, node in enumerate(target.nodes)}
    return np.array([code.get(node, -1) for node in source.nodes], int)


def later_result(found: Communities, growth: Growth, lineage: Lineage, new: dict[str, Any]) -> Communities:
    """`new` has the arguments of `Communities` that differ. Those by graph are for the later graphs alone."""
    family, n_kept = growth
    by_graph: dict[str, Any] = {
        name: [*getattr(found, name)[:n_kept], *new.pop(name)]
        for name in ("modularity", "resolution", "convergence", "score")
        if name in new
    }
    helped = sparse.block_diag([found.helped[:n_kept, :n_kept], new.pop("helped")], format="csr")
    return Communities(
        family,
        lineage.ids,
        **by_graph,
        **new,
        helped=sparse.csr_array(helped),
        seed=found.seed,
        settings=found.settings,
        goal=found.goal,
        lineage=lineage,
        colors=View(found).color_numbers,
        revised=_revisions(found, lineage, n_kept),
    )


def _revisions(found: Communities, lineage: Lineage, n_kept: int) -> Revisions:
    code_now, entries = recoding(found.timeline, lineage.timeline), lineage.timeline.entries
    changed, before = [np.empty(0, int)], [np.empty(0, int)]
    for k in range(n_kept, len(found)):
        codes = code_now[found.timeline.codes[k]], lineage.timeline.codes[k]
        _, then, now = np.intersect1d(*codes, return_indices=True)
        differs = found.ids[k][then] != lineage.ids[k][now]
        changed.append(entries.first[k] + now[differs])
        before.append(found.ids[k][then][differs])
    return Revisions(n_kept, len(found), np.concatenate(changed), np.concatenate(before))
