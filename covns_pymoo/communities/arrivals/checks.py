"""Signs that new data do not fit the past: other columns, or a time far ahead."""

import re
from statistics import median

import numpy as np

from covns_pymoo.communities.arrivals.matching import window_of
from covns_pymoo.communities.arrivals.snapshots import Snapshot
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import counted

ENOUGH_EDGES = 20  # to tell that weights are missing
SHORT_PAUSE = 2  # empty periods after which a few rows may come,
LONG_PAUSE = 100  # and after which any number may
EARLIEST_UNIX_TIME = 1e8
FEW = 0.25  # of the edges of a usual graph


def refuse_other_columns(old: list[Snapshot], given: list[Snapshot]) -> None:
    """A table must have the columns of one that the result was read from."""
    known = [_columns(each) for each in old if each.source.columns]
    for snapshot in given:
        columns, place = _columns(snapshot), snapshot.source.place or "the new table"
        if columns and known and columns not in known:
            role = next(role for role in known[-1] | columns if known[-1].get(role) != columns.get(role))
            now, before = (repr(own[role]) if role in own else "missing" for own in (columns, known[-1]))
            raise InputError(
                f"{place}: the column of the {role} is {now}, and in the old data it was {before}; "
                "give the same columns, or name them with --columns"
            )
    tables = [each for each in given if each.source.columns and "weight" not in each.source.columns]
    if tables and not known and _share_weighted(old[-3:]) > 0.5 and _share_weighted(tables) == 0:
        raise InputError(f"{tables[0].source.place or 'the new table'}: the column of the weight is missing")


def refuse_other_units(old: list[Snapshot], given: list[Snapshot]) -> None:
    """Dates and Unix seconds give the same windows, and yet none of their rows would match."""
    ours, theirs = ([each for each in own if each.window and each.n_edges] for own in (old, given))
    if ours and theirs:
        before, now = window_of(ours[-1]).latest, window_of(theirs[-1]).latest
        if min(before, now) > EARLIEST_UNIX_TIME and not 0.01 < now / before < 100:
            raise theirs[0].error(
                "the times are not written as those of the old data; give them in that unit"
            )


def _columns(snapshot: Snapshot) -> dict[str, str]:
    """That of the times counts only for windows, since others need it only for --since and --until."""
    columns = snapshot.source.columns or {}
    return {role: title for role, title in columns.items() if role != "time" or snapshot.window}


def _share_weighted(snapshots: list[Snapshot]) -> float:
    """That of the edges whose weight is not 1, or NaN if they are too few to say."""
    weights = np.concatenate([graph.edges().weights for each in snapshots for graph in each.layers])
    return float(np.mean(weights != 1)) if len(weights) >= ENOUGH_EDGES else np.nan


def refuse_far_ahead(old: list[Snapshot], new: list[Snapshot]) -> None:
    """A mistyped year would add a long run of empty graphs, and make all later rows late."""
    snapshots = [*old, *new]
    periods, sizes = _periods(snapshots), np.array([each.n_edges for each in snapshots])
    if periods is None:
        return
    filled = np.flatnonzero(sizes)
    pauses, is_old = np.diff(periods[filled]) - 1, filled[1:] < len(old)
    usual_size, usual_pause = median(sizes[filled[filled < len(old)]]), pauses[is_old].max(initial=0)
    for k, pause in zip(filled[1:][~is_old], pauses[~is_old], strict=True):
        are_few = sizes[k:].sum() < FEW * usual_size
        if pause > max(2 * usual_pause, SHORT_PAUSE if are_few else LONG_PAUSE):
            if snapshots[k].window:
                remedy = "or give --until, which leaves it out or, if it is later still, lets it in"
            elif are_few:
                remedy = "or wait for more rows of that day"
            else:
                continue
            raise snapshots[k].error(
                f"the time lies in {snapshots[k].name!r}, far ahead: after {counted(int(pause), 'period')} "
                f"without a row; correct it, {remedy}"
            )


def _periods(snapshots: list[Snapshot]) -> np.ndarray | None:
    """The number of each one's window, or of its period if they are named by days."""
    if snapshots[-1].window:
        return np.arange(len(snapshots))
    if len(snapshots) < 3 or not all(re.fullmatch(r"\d{4}-\d\d-\d\d", each.name) for each in snapshots):
        return None
    try:
        days = np.array([each.name for each in snapshots], "M8[D]").view(np.int64)
    except ValueError:
        return None
    return (days - days[0]) // np.abs(np.diff(days)).min()
