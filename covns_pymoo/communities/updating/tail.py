"""Following the nodes into new graphs, under the settings of an earlier result.

The *tail* is the new graphs and enough of those before them. All its labels are drawn again, so the new
graphs rest on the chances of the old labels, and not on the reported ones alone. Of the result only the
new part is kept. What lies before the tail enters through each node's last group there.
"""

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.arrivals import Growth
from covns_pymoo.communities.compare.lineage import Timeline
from covns_pymoo.communities.compare.scores import commonest
from covns_pymoo.communities.evidence.echo import holdout_for
from covns_pymoo.communities.evidence.tally import Tally
from covns_pymoo.communities.evidence.verdicts import graphs_of_noise
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.following.answer import completed
from covns_pymoo.communities.following.course import REPLICATING, as_replicates, some_samples
from covns_pymoo.communities.following.jobs import Jobs
from covns_pymoo.communities.following.plan import FOLD_SEED
from covns_pymoo.communities.following.posterior import Paths
from covns_pymoo.communities.following.reruns import Reruns
from covns_pymoo.communities.following.run import Run
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.updating.later_kinds import later_kinds
from covns_pymoo.communities.updating.splice import recoding
from covns_pymoo.communities.updating.suitability import warn_if_unsuited
from covns_pymoo.communities.workers import Workers

UNKNOWN = -1


class Tail:
    """The graphs that an update follows. The last four attributes are there after `follow`.

    Attributes:
        first: The position in the family of its first graph.
        timeline: Its graphs.
        kinds: That of each graph of the family, if any were sought. Among several, the tail is all layers.
        plan: What was followed.
        tallies: Of each graph after those that stay, or None for one without ties.
        answer: The paths of the plan's whole series.
        samples: Some of the model's own draws of them.
        replicates: The answers from resampled pairs, which know nothing of the past.
    """

    def __init__(self, found: Findings, growth: Growth, options: SearchOptions, monitor: Monitor) -> None:
        self._found, self._options, self._monitor = found, options, monitor
        self._workers = Workers(options.n_jobs)
        family, n_kept = growth
        self.kinds = later_kinds(found, family)
        self.first = 0 if found.timeline.kinds.any() else _first_of_the_tail(found, n_kept)
        self._n_old = n_kept - self.first
        names, graphs = list(family)[self.first :], list(family.values())[self.first :]
        kinds = self.kinds and self.kinds[self.first :]
        self.timeline = Timeline(names, graphs, [""] * len(names), found.timeline.ordered, kinds)
        self.plan = found.plan_for(family, self.first, self.kinds)

    def follow(self) -> None:
        self._screen()
        self._draw_paths()
        count = self._found.settings["replicates"] if self.plan.series.sizes.any() else 0
        jobs = Jobs(Reruns.replicate, range(count), REPLICATING, self._monitor)
        jobs.run(Reruns(self.plan, self._options, None), self._workers)
        self.replicates = as_replicates(jobs.results)

    def _screen(self) -> None:
        """Judge the new graphs by hidden pairs, and set aside those that are noise, as a whole run would."""
        plan, chosen = self.plan, self.plan.chosen
        positions = plan.series.positions
        holdout = holdout_for(plan.series, FOLD_SEED, self._workers)
        new = [t for t, k in enumerate(positions) if k >= self._n_old]
        old = (self._found.tallies[self.first + k] or Tally() for k in positions if k < self._n_old)
        tallies = [*old, *holdout.tally_graphs(chosen.settings, new)]
        by_position = dict(zip(positions, tallies, strict=True))
        self.tallies = [by_position.get(k) for k in range(self._n_old, len(self.timeline.names))]

        may_screen = bool({"resolution", "n_roles"} & set(chosen.trials))
        noise = graphs_of_noise(holdout, chosen.settings, tallies, str(chosen.verdict)) if may_screen else []
        names = {t: self.timeline.names[positions[t]] for t in new}
        warn_if_unsuited(holdout, plan, names, noise, tallies)
        if noise:
            self.plan = plan._replace(series=plan.series.without_graphs(set(noise)))

    def _draw_paths(self) -> None:
        plan, series = self.plan, self.plan.series
        self.samples: list[Paths] = []
        if not series.sizes.any():
            self.answer = completed(plan, Run(plan, self._options, self._monitor).paths())
            return
        anchors, start = self._start()
        is_anchored = plan.chosen.settings.ordered and 0 < plan.chosen.settings.coupling < 1
        anchored = np.flatnonzero((anchors != UNKNOWN) & np.isin(np.arange(series.n_nodes), series.listed))
        anchored = anchored if is_anchored else anchored[:0]
        start = np.unique(np.append(anchors[anchored], start), return_inverse=True)[1]
        if len(anchored):
            plan = plan._replace(series=series.after_an_anchor(anchored))
        run = Run(plan, self._options, self._monitor)
        run.draw_from(start)
        self.answer = completed(self.plan, Paths._make(column[len(anchored) :] for column in run.paths()))
        self.samples = some_samples(self.plan, [labels[len(anchored) :] for labels in run.samples])

    def _start(self) -> tuple[np.ndarray, np.ndarray]:
        """Each node's last id before the tail, and a first label for each listed node.

        That is its earlier id, or in a new graph the id that is commonest in its group of the blend.
        """
        series, coupling = self.plan.series, self.plan.chosen.settings.coupling
        anchors, known = self._earlier_ids()
        run = Run(self.plan, self._options, self._monitor)
        run.start.descend(self._options, self._workers, self._monitor)
        blends, is_known = run.start.labels(), known != UNKNOWN
        if coupling == 0:
            return anchors, blends
        meaning = max(known.max(), anchors.max()) + 1 + np.arange(blends.max() + 1)
        if is_known.any():
            meaning[np.unique(blends[is_known])] = commonest(blends[is_known], known[is_known])
        start = np.where(is_known, known, meaning[blends])
        if coupling == 1:
            usual = anchors.copy()
            usual[series.listed[is_known]] = known[is_known]
            start = np.where(usual[series.listed] != UNKNOWN, usual[series.listed], start)
        return anchors, start

    def _earlier_ids(self) -> tuple[np.ndarray, np.ndarray]:
        """Each node's last before the tail, and each listed node's. A node that was alone has none."""
        found, series = self._found, self.plan.series
        entries, ids = found.timeline.entries, found.lineage.entry_ids
        ids = np.where(entries.sizes(ids) > 1, ids, UNKNOWN)
        number = np.full(len(self.timeline.nodes) + 1, series.n_nodes)  # the last place takes all others
        number[series.codes] = np.arange(series.n_nodes)
        node = number[recoding(found.timeline, self.timeline)][entries.node]

        def last_ids(first: int, last: int) -> np.ndarray:
            rows = np.arange(*entries.first[np.minimum([first, last], len(found))])
            rows = rows[ids[rows] != UNKNOWN]
            latest = np.full(series.n_nodes + 1, -1)
            np.maximum.at(latest, node[rows], rows)
            return np.where(latest >= 0, ids[latest], UNKNOWN)[:-1]

        graphs = zip(series.positions, series.nodes, strict=True)
        known = [last_ids(self.first + k, self.first + k + 1)[nodes] for k, nodes in graphs]
        return last_ids(0, self.first), np.concatenate(known)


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
