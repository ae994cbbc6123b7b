"""Following the nodes into new graphs, under the settings of an earlier result.

The *tail* is the new graphs and enough of those before them. It goes through the stages of any run, but its
old graphs start from their old groups. All its labels are drawn again, so the new graphs rest on the chances
of the old labels, and not on the reported ones alone. What lies before the tail enters through each node's
last group there.
"""

from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.arrivals.growth import Growth
from covns_pymoo.communities.compare.lineage import Timeline
from covns_pymoo.communities.compare.scores import commonest
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.fitting.evidence import NO_STRUCTURE, STRUCTURE
from covns_pymoo.communities.fitting.pipeline import Fitted, fit_from
from covns_pymoo.communities.fitting.planning import Plan, with_regimes
from covns_pymoo.communities.fitting.start import find_start
from covns_pymoo.communities.fitting.timescales import kinds_alike
from covns_pymoo.communities.multilayer.partitions import Partition
from covns_pymoo.communities.runner import Runner
from covns_pymoo.communities.search.run import SEARCHING
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.updating.splice import recoding
from covns_pymoo.graphs.reading.diagnostics import listed, warn

UNKNOWN = -1


class Tail(NamedTuple):
    """The graphs that an update has followed.

    Attributes:
        first: The position in the family of the first.
        timeline: Those graphs.
        kinds: That of each graph of the family, if any were sought.
        fitted: What was found for them.
    """

    first: int
    timeline: Timeline
    kinds: list[int] | None
    fitted: Fitted


def follow_tail(found: Findings, growth: Growth, options: SearchOptions, runner: Runner) -> Tail:
    """Among layers of several kinds, the tail is all of them."""
    family, n_kept = growth
    ordered = found.timeline.ordered
    first = 0 if found.timeline.kinds.any() and not ordered else _first_of_the_tail(found, n_kept)
    names, graphs = list(family)[first:], list(family.values())[first:]
    plan = with_regimes(found.plan_for(family, first), runner)
    _warn_if_unsuited(plan, {t: names[k] for t, k in enumerate(plan.whole.positions) if first + k >= n_kept})

    past = _Past(found, n_kept, plan, Timeline(names, graphs, [""] * len(names)), first)
    runner.monitor.show(SEARCHING, None)
    start = find_start(plan, options, runner)
    kinds = _later_kinds(past, plan, start.labels, len(family)) if plan.kinds(len(names)) else None
    if len(start.labels) and plan.chosen.settings.coupling:
        start = start._replace(labels=_in_the_old_ids(past, plan, start.labels))
    anchors = past.anchors() if ordered and not plan.keeps_start else None
    fitted = fit_from(start, plan, options, found.settings["replicates"], runner, anchors)
    return Tail(
        first, Timeline(names, graphs, [""] * len(names), ordered, kinds and kinds[first:]), kinds, fitted
    )


def _warn_if_unsuited(plan: Plan, new: dict[int, str]) -> None:
    """Where the new graphs have structure and the old had none, or the reverse. `new` names them."""
    advice, tests = "the kept settings may no longer suit, so consider a new run", plan.tests
    if plan.chosen.verdict != STRUCTURE:
        if clear := [name for t, name in new.items() if tests[t].verdict == STRUCTURE]:
            warn(f"unlike the graphs before, {listed(clear, 5)} show structure; {advice}")
    elif bare := [name for t, name in new.items() if t in plan.misfits or tests[t].verdict == NO_STRUCTURE]:
        warn(f"hidden edges show no structure in {listed(bare, 5)}; {advice}")


class _Past:
    """The groups of the graphs that stay, for the nodes of a plan. A node that was alone had none."""

    def __init__(self, found: Findings, n_kept: int, plan: Plan, tail: Timeline, first: int) -> None:
        self.n_kept, self.first, self._multilayer = n_kept, first, plan.multilayer
        self.kinds = found.timeline.kinds[:n_kept]
        entries, ids = found.timeline.entries, found.lineage.entry_ids
        self.n_ids = int(ids.max()) + 1
        number = np.full(len(tail.nodes) + 1, UNKNOWN)  # the last place takes all others
        number[plan.whole.codes] = np.arange(plan.whole.n_nodes)
        node = number[recoding(found.timeline, tail)][entries.node]
        is_known = (node != UNKNOWN) & (entries.sizes(ids) > 1) & (entries.graph < n_kept)
        self._node, self._graph, self._ids = node[is_known], entries.graph[is_known], ids[is_known]

    def latest(self, graphs: np.ndarray) -> Partition:
        """Each node's last group in those graphs."""
        rows = np.flatnonzero(np.isin(self._graph, graphs))[::-1]
        nodes, last = np.unique(self._node[rows], return_index=True)
        return Partition(nodes, self._ids[rows[last]])

    def anchors(self) -> Partition | None:
        """Each node's last group before the tail, in the kind that the tail begins with."""
        begins = self.first + self._multilayer.positions[0]
        if begins >= self.n_kept:
            return None
        nodes, ids, _ = self.latest(np.flatnonzero(self.kinds[: self.first] == self.kinds[begins]))
        is_listed = np.isin(nodes, self._multilayer.listed)
        return Partition(nodes[is_listed], ids[is_listed]) if is_listed.any() else None


def _later_kinds(past: _Past, plan: Plan, start: np.ndarray, n_graphs: int) -> list[int]:
    """Old graphs keep their kind. A kind of the tail is that of its old graphs, or one that it is like."""
    multilayer, kinds = plan.multilayer, np.append(past.kinds, np.zeros(n_graphs - past.n_kept, int))
    latest = {
        kind: past.latest(np.flatnonzero(past.kinds == kind))
        for kind in dict.fromkeys(past.kinds[::-1].tolist())
    }
    n_kinds, labels = len(latest), multilayer.by_graph(start)
    for graphs in sorted(
        multilayer.graphs_by_kind, key=lambda own: min(multilayer.positions[t] for t in own)
    ):
        positions = past.first + np.array(multilayer.positions)[list(graphs)]
        if len(old := positions[positions < past.n_kept]):
            kind = int(np.bincount(past.kinds[old]).argmax())
        else:
            order = np.argsort(multilayer.nodes[graphs[0]])
            partition = Partition(multilayer.nodes[graphs[0]][order], labels[graphs[0]][order])
            kind = [*kinds_alike(partition, list(latest.values()), list(latest)), n_kinds][0]
        kinds[positions[positions >= past.n_kept]] = kind
        n_kinds = max(n_kinds, kind + 1)
    return kinds.tolist()


def _in_the_old_ids(past: _Past, plan: Plan, start: np.ndarray) -> np.ndarray:
    """Each label is its old id, or in a new graph the id that is commonest in its group of the start."""
    multilayer, everything = plan.multilayer, past.latest(np.arange(past.n_kept))
    known = []
    for k, nodes in zip(multilayer.positions, multilayer.nodes, strict=True):
        old = everything if plan.keeps_start else past.latest(np.array([past.first + k]))
        known.append(np.where(old.has(nodes), old.labels_of(nodes), UNKNOWN))
    ids = np.concatenate(known)
    is_known = ids != UNKNOWN
    meaning = past.n_ids + np.arange(start.max() + 1)
    if is_known.any():
        meaning[np.unique(start[is_known])] = commonest(start[is_known], ids[is_known])
    return np.where(is_known, ids, meaning[start])


def _first_of_the_tail(found: Findings, n_kept: int) -> int:
    """Far enough back for a typical node to have many edges there."""
    first, degree, count = n_kept, 0.0, 0
    while first > 0 and count < tuning.TAIL_GRAPHS[-1]:
        if count >= tuning.TAIL_GRAPHS[0] and degree >= tuning.TAIL_DEGREE:
            break
        first -= 1
        graph = found.graphs[first]
        degree += 2 * graph.n_edges / max(graph.n_nodes, 1)
        count += graph.has_ties
    return first
