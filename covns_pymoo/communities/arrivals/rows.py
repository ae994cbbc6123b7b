"""The rule for a log: every row counts exactly once, or the update is refused.

A row is known by its *cell*: its ends, its time, its layer and the sign of its weight. A *moment* is all the
cells of one time, or of one graph if the rows have no times. Given rows in cells that the result has already
are either the old rows again, or new *twins* of them, as when two people meet twice in a day.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import bdtrc

from covns_pymoo.communities.arrivals.snapshots import Snapshot, error_at
from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.multilayer.windows import ROUNDING
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.provenance import Rows
from covns_pymoo.graphs.reading.diagnostics import counted
from covns_pymoo.graphs.ties import Ties, joined

BEYOND_CHANCE = 1e-4  # if twins would match so many old rows more rarely than this, the rows are repeats
WITHIN_CHANCE = 0.01  # and if more often than this, they can be twins
TELLING_RUN = 4  # rows in their old order, which twins would not keep
LEAST_EXPECTED = 0.25  # twins, for any match to pass for one
RARE_TWINS = 0.05  # the share of the rows up to which no export is likely to end between two
FEW_ROWS = 20  # fewer may come late, or match the old ones, by chance
RECENT = 5  # graphs that show whether a log has twins

ANSWERS = "give --increment if all rows are new, or --whole-log if the input has the old ones again"


def with_new_rows(
    old: list[Snapshot], given: dict[int, Snapshot], increment: bool | None
) -> dict[int, Snapshot]:
    """The old snapshots that gain rows, by position. `increment` says whether all given rows are new."""
    overlaps = {
        (k, layer): Overlap(old[k].layers[layer], graph, old[k].name)
        for k, snapshot in given.items()
        for layer, graph in enumerate(snapshot.layers)
        if graph.n_edges
    }
    each = list(overlaps.values())
    if increment is None:
        recent = [Overlap(graph, graph, name) for name, layers in old[-RECENT:] for graph in layers]
        are_repeats = _are_repeats(each, max(own.share_of_twins for own in (*each, *recent)))
    else:
        are_repeats = not increment or _is_a_retry(each)
    fresh = {at: own.surplus() if are_repeats else own.given for at, own in overlaps.items()}
    if increment is None:
        _refuse_a_second_history([(overlaps[at], rows, at[0] == len(old) - 1) for at, rows in fresh.items()])

    grown: dict[int, Snapshot] = {}
    for (k, layer), rows in fresh.items():
        if rows.ties.size:
            snapshot = grown.setdefault(k, Snapshot(old[k].name, list(old[k].layers)))
            snapshot.layers[layer] = overlaps[k, layer].graph_with(rows)
    return grown


class Overlap:
    """The rows that a graph holds beside those that are given for it, among the nodes of both.

    Attributes:
        held: The first.
        given: The second.
        is_shared: For each cell, whether both have it.
    """

    def __init__(self, graph: Graph, later: Graph, name: str) -> None:
        self._graph, self._later, self.name = graph, later, name
        self._nodes, (ours, theirs) = number_nodes([graph, later])
        self.given = _numbered(_rows_of(later), theirs)
        self.held = _numbered(_rows_of(graph, as_counts=bool(np.all(self.given.ties.weights == 1))), ours)

        sources, targets, weights = joined([self.held.ties, self.given.ties])
        if not later.directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        times = np.append(self.held.times, self.given.times)
        if blur := self.held.blur:
            times[(blur[0] <= times) & (times <= blur[1])] = blur[1]
        moments, moment = np.unique(times, return_inverse=True)
        pair = np.unique(
            (sources * np.int64(len(self._nodes)) + targets) * 2 + (weights < 0), return_inverse=True
        )[1]
        distinct, cell = np.unique(pair * np.int64(len(moments)) + moment, return_inverse=True)
        self._moment = distinct % max(len(moments), 1)

        # Each of these has the held rows' first, and the given rows' second.
        self._cells = np.split(cell, [self.held.ties.size])
        self._counts = [np.bincount(own, minlength=len(distinct)) for own in self._cells]
        sizes = np.split(np.abs(weights), [self.held.ties.size])
        held, given = (np.bincount(*own, len(distinct)) for own in zip(self._cells, sizes, strict=True))
        self._held_weight = held
        self._is_more, self._is_less = given > held * (1 + ROUNDING), held > given * (1 + ROUNDING)
        self.is_shared = (self._counts[0] > 0) & (self._counts[1] > 0)

    def _at_a_moment_with(self, cells: np.ndarray) -> np.ndarray:
        """For each cell, whether its moment has one of those."""
        return np.isin(self._moment, self._moment[cells])

    @property
    def share_of_twins(self) -> float:
        """That of the rows which have one beside them."""
        counts = np.concatenate(self._counts)
        return counts[counts > 1].sum() / max(counts.sum(), 1)

    @property
    def shares_one_small_moment(self) -> bool:
        """Then an export may have ended between twins, which looks the same as a repeat."""
        moments = self._moment[self.is_shared]
        return len(moments) < FEW_ROWS and np.ptp(moments) == 0

    @property
    def has_a_moment_again(self) -> bool:
        """Whether some moment is given exactly as it is held."""
        return bool(np.any(self.is_shared & ~self._at_a_moment_with(self._is_more | self._is_less)))

    @property
    def has_a_mixed_moment(self) -> bool:
        """Whether some moment has old rows and new ones, and yet lacks other old ones."""
        is_mixed = self._at_a_moment_with(self._is_more) & self._at_a_moment_with(self._is_less)
        return bool(np.any(self.is_shared & is_mixed))

    def has_other_weights(self, or_higher: bool) -> bool:
        """Whether some cell has as many rows as before, and a lower weight."""
        differs = self._is_less | (self._is_more & or_higher)
        return bool(np.any(differs & (self._counts[0] == self._counts[1])))

    @cached_property
    def run(self) -> int:
        """The most given rows, from the first on, that are the last held ones in their order."""
        held, given = self._cells
        weights = self.held.ties.weights, self.given.ties.weights
        for start in np.flatnonzero(held == given[0]).tolist():
            length = len(held) - start
            if np.array_equal(held[start:], given[:length]) and np.allclose(
                weights[0][start:], weights[1][:length]
            ):
                return length
        return 0

    @property
    def has_a_telling_run(self) -> bool:
        return self.run >= max(min(TELLING_RUN, self.held.ties.size, self.given.ties.size), 1)

    def counts(self) -> list[int]:
        """At the moments that both have: held rows, their twins, given rows, and those in held cells."""
        held, given = self._counts
        is_common = self._at_a_moment_with(held > 0) & self._at_a_moment_with(given > 0)
        parts = held[is_common], held[is_common & (held > 1)], given[is_common], given[self.is_shared]
        return [int(part.sum()) for part in parts]

    def surplus(self) -> Rows:
        """The given rows, without as much weight in each cell as it holds."""
        rows = np.flatnonzero(self._is_more[self._cells[1]])
        rows = rows[np.argsort(self._cells[1][rows], kind="stable")]
        cells, weights = self._cells[1][rows], self.given.ties.weights[rows]
        sizes, held = np.abs(weights), self._held_weight[cells]
        before = np.cumsum(sizes) - sizes
        in_the_cell = before - before[np.searchsorted(cells, cells)]
        left = sizes - np.clip(held - in_the_cell, 0, sizes) * (held > 0)
        is_left = left > ROUNDING * sizes
        order = np.argsort(rows[is_left])
        surplus = self.given.take(rows[is_left][order])
        return surplus._replace(ties=surplus.ties._replace(weights=(np.sign(weights) * left)[is_left][order]))

    def graph_with(self, rows: Rows) -> Graph:
        """The held graph with those rows too."""
        ties, times = joined([self.held.ties, rows.ties]), np.append(self.held.times, rows.times)
        graph = Graph.from_edges(*ties, nodes=self._nodes, directed=self._later.directed, signed=True)
        graph.rows, graph.source = Rows(ties, times, self.held.blur), self._later.source
        graph.node_data = self._later.node_data
        if window := self._graph.window or self._later.window:
            earliest, latest = min(window.earliest, rows.times.min()), max(window.latest, rows.times.max())
            graph.window = window._replace(earliest=float(earliest), latest=float(latest))
        return graph

    def error(self, problem: str) -> InputError:
        """For the first given row in a held cell, or else the very first."""
        return error_at(self._later, int(self.is_shared[self._cells[1]].argmax()), problem)


def _rows_of(graph: Graph, as_counts: bool = False) -> Rows:
    """Where they were not kept, its edges stand for them. Whole weights are then `as_counts` of rows."""
    if graph.rows:
        return graph.rows
    ties, window = graph.edges(), graph.window
    if as_counts and np.all((ties.weights % 1 == 0) & (ties.weights > 0) & (ties.weights < 1e5)):
        each = np.repeat(np.arange(ties.size), ties.weights.astype(int))
        ties = Ties(ties.sources[each], ties.targets[each], np.ones(len(each)))
    if window and ties.size:
        return Rows(ties, np.full(ties.size, window.latest), (window.earliest, window.latest))
    return Rows(ties, np.zeros(ties.size))


def _numbered(rows: Rows, numbers: np.ndarray) -> Rows:
    return rows._replace(ties=rows.ties.renumbered(numbers))


def _is_a_retry(overlaps: Sequence[Overlap]) -> bool:
    """Whether the input is nothing but the rows that were added last, in their order."""
    runs = [own.run for own in overlaps]
    return runs == [own.given.ties.size for own in overlaps] and sum(runs) >= FEW_ROWS


def _are_repeats(overlaps: Sequence[Overlap], share_of_twins: float) -> bool:
    """Whether the given rows in held cells are the held rows again. If that cannot be told, it is asked."""
    sharing = [own for own in overlaps if own.is_shared.any()]
    if not sharing:
        return False
    n_held, n_twins, n_given, n_shared = np.sum([own.counts() for own in sharing], axis=0)
    rate = (n_twins + 1) / (n_held + 2)  # at which a new row is a twin, by Good and Turing
    chance, expected = bdtrc(n_shared - 1, n_given, rate), rate * n_given

    may_be_twins = chance > WITHIN_CHANCE and expected >= LEAST_EXPECTED
    are_no_twins = not share_of_twins or chance < BEYOND_CHANCE
    if are_no_twins or _is_a_retry(overlaps) or _look_copied(sharing, share_of_twins):
        if _fit_as_repeats(sharing, share_of_twins):
            return True
    elif may_be_twins and any(own.has_a_mixed_moment for own in sharing):
        return False
    raise _question(sharing, int(n_shared))


def _look_copied(sharing: Sequence[Overlap], share_of_twins: float) -> bool:
    """Whether a whole moment, or a run of rows in their order, has come again."""
    may_be_parted = len(sharing) == 1 and sharing[0].shares_one_small_moment and share_of_twins > RARE_TWINS
    return not may_be_parted and any(own.has_a_moment_again or own.has_a_telling_run for own in sharing)


def _fit_as_repeats(sharing: Sequence[Overlap], share_of_twins: float) -> bool:
    """Whether no twin can hide among them, and no weight has changed but by growing in a whole log."""
    is_mixed = any(own.has_a_mixed_moment for own in sharing)
    is_whole = not is_mixed and any(own.has_a_moment_again for own in sharing)
    is_corrected = any(own.has_other_weights(or_higher=not is_whole) for own in sharing)
    return not is_corrected and not (is_mixed and share_of_twins)


def _question(sharing: Sequence[Overlap], n_shared: int) -> InputError:
    doubtful = next(
        (own for own in sharing if own.has_a_mixed_moment or own.has_other_weights(True)), sharing[0]
    )
    return doubtful.error(
        f"{doubtful.name!r} has a row like this one already, and it cannot be told what is new "
        f"({counted(n_shared, 'such row')} in all); {ANSWERS}"
    )


def _refuse_a_second_history(additions: Sequence[tuple[Overlap, Rows, bool]]) -> None:
    """Old rows under other times or names would all look late. The last graph has True."""
    late = [
        (own, int(np.sum(rows.times < own.held.times.max())) if is_last else rows.ties.size)
        for own, rows, is_last in additions
        if own.held.ties.size
    ]
    n_late, n_held = sum(count for _, count in late), sum(own.held.ties.size for own, count in late if count)
    if n_late > max(FEW_ROWS, n_held / 2):
        first = next(own for own, count in late if count)
        raise first.error(
            f"{n_late:,} rows from {first.name!r} on would come late, beside {n_held:,} old ones, so "
            f"they may be those again with other times or names; if they are not, {ANSWERS}"
        )
