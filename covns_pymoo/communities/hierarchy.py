"""Nested levels: each community is solved again as a graph of its own."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.fitting.evidence import NO_STRUCTURE, STRUCTURE, tests_alone
from covns_pymoo.communities.multilayer.building import as_multilayer
from covns_pymoo.communities.runner import Overtime, Runner
from covns_pymoo.communities.search.aim import DEEPEST, Aim
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import Search
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import warn
from covns_pymoo.kernels.communities.relabel import standardize
from covns_pymoo.problems.community import CommunityDetection

EPOCHS = {"fast": 1, "normal": 6, "thorough": 60}
SPLITTING = "Splitting level {} (Ctrl-C keeps the levels so far)"


class Piece(NamedTuple):
    """A community of graph `k`, with the positions of its nodes there."""

    k: int
    members: np.ndarray
    problem: CommunityDetection


class Hierarchy:
    """`levels[d][k]` are the labels of graph k at depth d. Each level lies within the one before.

    It is given the first level, and adds to that very list.
    """

    def __init__(
        self,
        graphs: Sequence[Graph],
        levels: list[list[np.ndarray]],
        aim: Aim,
        fixed: Sequence[np.ndarray | None],
    ) -> None:
        self.graphs, self.levels, self._fixed = graphs, levels, fixed
        self._aim, self._is_auto = replace(aim, n_communities=None, max_size=None), aim.depth == "auto"
        self._is_free = not aim.sizes.given() and aim.fixed is None
        self._nodes, self._codes = number_nodes(graphs)

    def grow(self, options: SearchOptions, monitor: Monitor) -> None:
        """Add levels. Each may take half of what is left of a time limit. Ctrl-C passes through.

        With "auto", a level whose test on hidden edges does not fit in that time is left out.
        """
        runner = Runner(options.n_jobs).within(options.time_limit)
        settled = [np.zeros(graph.n_nodes, bool) for graph in self.graphs]
        try:
            if self._is_auto and self._is_free:
                self._undo_chance(runner.for_a_share(1 / 2))
            while len(self.levels) < (DEEPEST if self._is_auto else int(self._aim.depth)):
                monitor.show(SPLITTING.format(len(self.levels)), None)
                pieces = self._pieces(settled, runner.for_a_share(1 / 2))
                above, below = self.levels[-1], self._split(pieces, options, runner.seconds_left / 2)
                for done, ours, theirs in zip(settled, below, above, strict=True):
                    if len(ours):
                        done |= np.bincount(ours)[ours] == np.bincount(theirs)[theirs]
                if self._is_auto and all(done.all() for done in settled):
                    break
                self.levels.append(below)
        except Overtime:
            warn(f"the time limit ended the search for levels at depth {len(self.levels)}; there may be more")

    def _undo_chance(self, runner: Runner) -> None:
        """A graph in which hidden edges rule out any structure stays whole."""
        for k, verdict in enumerate(self._verdicts(self.graphs, runner)):
            if verdict == NO_STRUCTURE:
                alone = np.arange(1, self.graphs[k].n_nodes + 1)
                alone[np.concatenate(self.graphs[k].edges()[:2])] = 0
                self.levels[0][k] = standardize(alone)

    def _verdicts(self, graphs: Sequence[Graph], runner: Runner) -> list[str | None]:
        verdicts: list[str | None] = [None] * len(graphs)
        for directed in (False, True):
            runner.check_the_time()
            own = [k for k, graph in enumerate(graphs) if graph.directed == directed]
            alike, codes = [graphs[k] for k in own], [np.arange(graphs[k].n_nodes) for k in own]
            for at, test in tests_alone(as_multilayer(alike, codes, self._aim.instance), 1.0, runner).items():
                verdicts[own[at]] = test.verdict
        return verdicts

    def _pieces(self, settled: list[np.ndarray], runner: Runner) -> list[list[Piece]]:
        """The communities to split. Those of one id are related, and are listed together."""
        ids = carry_ids(self._codes, self.levels[-1], len(self._nodes))
        found: list[tuple[int, Piece]] = []
        for k, graph in enumerate(self.graphs):
            if self._is_auto:
                runner.check_the_time()
            order = np.argsort(ids[k], kind="stable")
            arcs, starts = graph.matrix[order][:, order], np.unique(ids[k][order], return_index=True)[1]
            for start, end in zip(starts, [*starts[1:], len(order)], strict=False):
                members = order[start:end]
                if len(members) >= 2 * max(2, self._aim.min_size or 0) and not settled[k][members[0]]:
                    names = [graph.nodes[v] for v in members.tolist()]
                    part = Graph(arcs[start:end, start:end], names, graph.directed, signed=True)
                    part.sample = graph.sample and graph.sample.of_nodes(members)
                    if problem := self._problem(part, k, members):
                        found.append((ids[k][members[0]], Piece(k, members, problem)))
        if self._is_auto:
            verdicts = self._verdicts([piece.problem.graph for _, piece in found], runner)
            found = [each for each, verdict in zip(found, verdicts, strict=True) if verdict == STRUCTURE]
        related = defaultdict(list)
        for community, piece in found:
            related[community].append(piece)
        return list(related.values())

    def _problem(self, part: Graph, k: int, members: np.ndarray) -> CommunityDetection | None:
        """None for a community without edges, or one that cannot be split within the constraints."""
        fixed, least = self._fixed[k], self._aim.min_size or 1
        if not part.n_edges or (least > 1 and len(np.unique(part.edges()[:2])) < part.n_nodes):
            return None
        resolution = self._aim.instance.neutral_resolution(part)
        return self._aim.problem(part, resolution, None if fixed is None else fixed[members])

    def _split(self, families: list[list[Piece]], options: SearchOptions, seconds: float) -> list[np.ndarray]:
        below = [labels.astype(np.int64) for labels in self.levels[-1]]
        unused = [graph.n_nodes for graph in self.graphs]
        sizes = [sum(piece.problem.graph.n_edges for piece in pieces) for pieces in families]
        total = sum(sizes)
        for pieces, size in zip(families, sizes, strict=True):
            share = max(seconds * size / total, 1e-6) if options.time_limit else None
            problems = [piece.problem for piece in pieces]
            search = Search(problems, replace(options, time_limit=share), None, EPOCHS[options.effort])
            if search.run(Monitor()).interrupted:
                raise KeyboardInterrupt
            for (k, members, problem), labels in zip(pieces, search.labels(), strict=True):
                if problem.score(labels) > problem.score(0 * labels) + 100 * problem._rounding:
                    below[k][members] = unused[k] + labels
                    unused[k] += len(labels)
        return [standardize(labels) if len(labels) else labels for labels in below]
