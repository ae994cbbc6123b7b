"""The family of a result, with what more of the same data add to it."""

from collections.abc import Mapping, ValuesView
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

from covns_pymoo.communities.arrivals import matching
from covns_pymoo.communities.arrivals.checks import refuse_far_ahead, refuse_other_columns, refuse_other_units
from covns_pymoo.communities.arrivals.matching import IF_NEW, Match, window_of
from covns_pymoo.communities.arrivals.nodes import with_known_nodes
from covns_pymoo.communities.arrivals.rows import with_new_rows
from covns_pymoo.communities.arrivals.snapshots import Snapshot, family_of, snapshots_in, snapshots_of
from covns_pymoo.communities.multilayer.windows import layers_of
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family, read_family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import quietly
from covns_pymoo.graphs.reading.doubts.family import warn_of_mismatches
from covns_pymoo.graphs.reading.gathering import is_keyed
from covns_pymoo.graphs.reading.options import Reading

COMPARED = 5  # old graphs, whose names of nodes the new ones should share
# The reading options that may differ for new files.
OPEN_OPTIONS = (
    "until",
    "day_first",
    "separator",
    "decimal",
    "encoding",
    "format",
    "columns",
    "normalize_names",
)


class Arrival(NamedTuple):
    """New data, and how to take them.

    Attributes:
        inputs: As for `read_graphs`.
        revise: The number of old graphs whose answers may change.
        increment: True if all of the input is new, False if it has the old data too, and None to tell.
        reading: Any of `OPEN_OPTIONS`.
    """

    inputs: Any
    revise: int
    increment: bool | None
    reading: Mapping[str, Any]


class Growth(NamedTuple):
    """The whole family, and the number of its graphs whose answers stay."""

    family: Family
    n_kept: int


def grown(earlier: Family, arrival: Arrival, in_time: bool | None) -> Growth | None:
    """None if nothing is new. `in_time` says whether the graphs are, if that is known."""
    old, layers = snapshots_of(earlier), list(layers_of(earlier))
    given = snapshots_in(_read(earlier, arrival), layers)
    refuse_other_columns(old, given)
    refuse_other_units(old, given)
    match = _matched(earlier, old, given, arrival, in_time)
    if match.new and arrival.reading.get("until") is None:
        refuse_far_ahead(old, match.new)

    if _is_cut_from_a_log(earlier):
        changed = with_new_rows(old, match.old, arrival.increment)
    else:
        changed = _with_more_data(old, match.old)
    _refuse_late(old, match.old, min(changed, default=len(old)), arrival.revise)

    # Series may have gained rows that fill no window yet. Those come with every window's recording.
    longer = {
        k: own for k, own in match.old.items() if earlier.is_windowed and _n_times(own) > _n_times(old[k])
    }
    if not (match.new or changed or longer):
        return None
    later = longer | changed
    kept = [later.get(k, own)._replace(name=own.name) for k, own in enumerate(old)]
    family = family_of([*kept, *match.new], like=earlier)
    if not (match.new or changed):
        return Growth(family, len(old))
    n_old = len(old) if match.new else len(old) - 1
    seam = list(family)[max(n_old - COMPARED, 0) : n_old], list(family)[n_old:]
    warn_of_mismatches({name: family[name] for names in seam for name in names}, seam)
    return Growth(family, min([max(len(old) - arrival.revise, 0), *changed]))


def _read(earlier: Family, arrival: Arrival) -> Family:
    """As before, and with the direction that was found then. Ready graphs are not cut again."""
    options = dict(arrival.reading)
    normalize = bool(options.pop("normalize_names", False))
    reading = replace(replace(earlier.reading, until=None, from_origin=True), **options)
    directions = {graph.directed for graph in earlier.values() if graph.n_edges}
    if reading.directed is None and len(directions) == 1 and not reading.series:
        reading = replace(reading, directed=directions.pop())
    is_of_series = reading.series and earlier.is_windowed
    if is_of_series:
        time = "rows" if reading.time is None else reading.time  # however few they are
        reading = replace(reading, window=None, step=None, origin=None, time=time)
    if _are_ready(arrival.inputs):
        reading = Reading(
            directed=reading.directed,
            weight="none" if reading.unweighted else None,
            drop_self_loops=reading.drop_self_loops,
            signed=reading.signed,
            two_mode=reading.two_mode,
            normalize_names=reading.normalize_names,
        )
    with quietly() if is_of_series else nullcontext():  # a few rows raise doubts that all of them do not
        given = read_family(arrival.inputs, reading)
    if is_of_series:
        from covns_pymoo.communities.arrivals.recordings import windows_of_all_rows

        given = windows_of_all_rows(earlier, given, arrival.increment)
    return with_known_nodes(given, earlier, normalize)


def _are_ready(inputs: Any) -> bool:
    items = inputs.values() if is_keyed(inputs) else inputs
    return all(
        isinstance(item, Graph)
        for item in (items if isinstance(items, list | tuple | ValuesView) else [items])
    )


def _windows_overlap(family: Family) -> bool:
    """Whether a row can be in several windows, or in none."""
    windows = [graph.window for layer in layers_of(family).values() for graph in layer if graph.window]
    return bool(windows) and (family.reading.overlaps or any(window.entering for window in windows))


def _is_cut_from_a_log(family: Family) -> bool:
    """Whether each graph has some of the rows of a table, and can get more."""
    reading = family.reading
    is_cut = family.is_windowed or (reading.by is not None and not reading.picks_an_axis)
    return is_cut and not reading.series and not _windows_overlap(family)


def _matched(
    earlier: Family, old: list[Snapshot], given: list[Snapshot], arrival: Arrival, in_time: bool | None
) -> Match:
    reading, has_keys = earlier.reading, is_keyed(arrival.inputs)
    if old[-1].window and given[0].window:
        first, ours = window_of(given[0]), window_of(old[0])
        if _windows_overlap(earlier) and (first.start > ours.start or first.earliest > ours.earliest):
            raise InputError("with --cumulative, --step or --end, an update needs the whole log")
        match = matching.by_time(old, given)
        if not has_keys and _are_ready(arrival.inputs):
            return match._replace(new=matching.numbered_after(old, match.new))
        matching.refuse_taken_names(old, match.new)
        return match
    if not (has_keys or reading.splits) and [each.name for each in given] == list(
        map(str, range(len(given)))
    ):
        return matching.by_position(old, given, arrival.increment)
    match = matching.by_name(old, given, are_all_new=bool(arrival.increment) and not reading.splits)
    if not (has_keys or arrival.increment):
        matching.refuse_renamed(old, match.new, reading)
    matching.refuse_disorder(old, match.new, reading, in_time)
    return match


def _with_more_data(old: list[Snapshot], given: dict[int, Snapshot]) -> dict[int, Snapshot]:
    """Graphs that come whole may have grown, and must not have lost anything."""
    changed = {k: snapshot for k, snapshot in given.items() if not snapshot.equals(old[k])}
    for k, snapshot in changed.items():
        if not snapshot.holds(old[k]):
            remedy = "give the whole log" if snapshot.window else IF_NEW
            raise snapshot.error(
                f"the result has a graph {old[k].name!r} with edges that this one lacks, and an update "
                f"replaces none; to correct it, run it all anew, or else, {remedy}"
            )
    return changed


def _refuse_late(old: list[Snapshot], given: dict[int, Snapshot], first_changed: int, revise: int) -> None:
    """The last graph may always gain edges, and others only if their answers may change."""
    if (needed := len(old) - first_changed) > max(revise, 1):
        raise given[first_changed].error(
            f"{old[first_changed].name!r} would gain edges, and its answer is final; "
            f"give --revise {needed} to answer it again"
        )


def _n_times(snapshot: Snapshot) -> int:
    """The rows of the time series behind it."""
    return sum(len(graph.sample.recording.values) for graph in snapshot.layers if graph.sample)
