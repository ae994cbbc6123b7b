"""Reading more of the same data, and telling what in it is new."""

from collections.abc import Mapping, ValuesView
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from covns_pymoo.communities.multilayer.windows import holds, layers_of, summed, with_layers
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family, read_graphs
from covns_pymoo.graphs.graph import Graph, Window
from covns_pymoo.graphs.reading.diagnostics import listed, warn
from covns_pymoo.graphs.reading.doubts.family import warn_of_mismatches
from covns_pymoo.graphs.reading.gathering import is_keyed
from covns_pymoo.graphs.reading.options import Reading

COMPARED = 5  # old graphs, whose names of nodes the new ones should share
# The reading options that may differ for new files.
OPEN_OPTIONS = ("until", "day_first", "separator", "decimal", "encoding", "format", "columns")


class Growth(NamedTuple):
    """The whole family, and the number of its graphs whose answers stay."""

    family: Family
    n_kept: int


class _Snapshot(NamedTuple):
    """One graph of a family, as the graph of each of its layers."""

    name: str
    layers: list[Graph]

    @property
    def window(self) -> Window | None:
        """Its times are those of all layers."""
        own = [graph.window for graph in self.layers if graph.window]
        if not own:
            return None
        return own[0]._replace(earliest=min(w.earliest for w in own), latest=max(w.latest for w in own))

    def holds(self, other: "_Snapshot") -> bool:
        """Whether it has every edge of the other, at no less weight."""
        return all(map(holds, self.layers, other.layers))

    def equals(self, other: "_Snapshot") -> bool:
        return self.holds(other) and other.holds(self)


def grown(earlier: Family, inputs: Any, revise: int, options: Mapping[str, Any]) -> Growth | None:
    """The earlier family with what `inputs` add to it, or None if they add nothing.

    `options` are any of `OPEN_OPTIONS`.
    """
    layers = layers_of(earlier)
    old = [_Snapshot(name, list(own)) for name, *own in zip(earlier, *layers.values(), strict=True)]
    given = _snapshots(_read(earlier, inputs, options), list(layers))
    if old[-1].window and given[0].window:
        matched, new = _by_time(old, given, earlier.reading)
    elif not is_keyed(inputs) and _are_unnamed(given) and not earlier.reading.splits:
        matched, new = _by_position(old, given)
    else:
        matched, new = _by_name(old, given)

    changed = {k: snapshot for k, snapshot in matched.items() if not snapshot.equals(old[k])}
    if earlier.reading.series and earlier.is_windowed and 0 in changed and len(old) > 1:
        raise InputError(
            "these time series begin otherwise than the old ones; an update needs the whole table"
        )
    first_open = max(len(old) - max(revise, 1), 0)
    taken = {k: snapshot._replace(name=old[k].name) for k, snapshot in changed.items() if k >= first_open}
    _warn_of_changes(old, changed, taken)
    if not (new or taken):
        return None
    snapshots = [*(taken.get(k, own) for k, own in enumerate(old)), *new]
    by_layer = {layer: [each.layers[at] for each in snapshots] for at, layer in enumerate(layers)}
    family = with_layers([each.name for each in snapshots], by_layer, like=earlier)
    n_old = len(old) if new else len(old) - 1
    seam = list(family)[max(n_old - COMPARED, 0) : n_old], list(family)[n_old:]
    warn_of_mismatches({name: family[name] for names in seam for name in names}, seam)
    return Growth(family, min(max(len(old) - revise, 0), *taken, len(old)))


def _read(earlier: Family, inputs: Any, options: Mapping[str, Any]) -> Family:
    """As before, and with the direction that was found then. Ready graphs are not cut again."""
    reading = replace(replace(earlier.reading, until=None), **options)
    directions = {graph.directed for graph in earlier.values() if graph.n_edges}
    if reading.directed is None and len(directions) == 1:
        reading = replace(reading, directed=directions.pop())
    items = inputs.values() if is_keyed(inputs) else inputs
    items = items if isinstance(items, list | tuple | ValuesView) else [items]
    if all(isinstance(item, Graph) for item in items):
        reading = Reading(
            directed=reading.directed,
            weight="none" if reading.unweighted else None,
            drop_self_loops=reading.drop_self_loops,
            signed=reading.signed,
            two_mode=reading.two_mode,
            normalize_names=reading.normalize_names,
        )
    return read_graphs(inputs, **asdict(reading))


def _snapshots(family: Family, layers: list[str]) -> list[_Snapshot]:
    """A layer that the new data lack is empty there."""
    if len(layers) == 1:
        if len(set(family.series.values())) > 1:
            raise InputError("the new data have several runs of windows, and the result has one")
        snapshots = [_Snapshot(str(name), [graph]) for name, graph in family.items()]
        if len({each.name for each in snapshots}) < len(snapshots):
            raise InputError("the names of the graphs must differ as text")
        return snapshots
    by_window: dict[str, dict[str, Graph]] = {}
    for name, graph in family.items():
        window = graph.window.name if graph.window else ""
        layer = str(name).removesuffix(f"/{window}")
        if layer not in layers:
            raise InputError(f"the result has the layers {listed(layers)}, and not {layer!r}; run it anew")
        by_window.setdefault(window, {})[layer] = graph
    empty = Graph.from_edges([], [], nodes=(), directed=False)
    return [_Snapshot(name, [own.get(layer, empty) for layer in layers]) for name, own in by_window.items()]


Matched = tuple[dict[int, _Snapshot], list[_Snapshot]]  # those that stand for old ones, and the new ones


def _by_name(old: list[_Snapshot], given: list[_Snapshot]) -> Matched:
    position = {each.name: k for k, each in enumerate(old)}
    last_known = max((at for at, each in enumerate(given) if each.name in position), default=-1)
    if between := [each.name for each in given[: last_known + 1] if each.name not in position]:
        warn(f"left out {listed(between, 5)}, which would stand among the old graphs; for that run it anew")
    return {position[each.name]: each for each in given if each.name in position}, given[last_known + 1 :]


def _are_unnamed(given: list[_Snapshot]) -> bool:
    return [each.name for each in given] == list(map(str, range(len(given))))


def _by_position(old: list[_Snapshot], given: list[_Snapshot]) -> Matched:
    """A list is the whole family if most of it is old, and else follows on from where the old one ends."""

    def n_equal(first: int) -> int:
        return sum(map(_Snapshot.equals, old[first:], given))

    if len(given) >= len(old) and 2 * n_equal(0) >= len(old):
        first = 0
    else:
        starts = range(max(len(old) - len(given), 0), len(old))
        first = next((k for k in starts if all(map(_Snapshot.equals, old[k:], given))), len(old))
    n_old, names = len(old) - first, {each.name for each in old}
    unused = (name for k in range(len(old), 2 * len(old) + len(given)) if (name := str(k)) not in names)
    return dict(enumerate(given[:n_old], first)), [each._replace(name=next(unused)) for each in given[n_old:]]


def _by_time(old: list[_Snapshot], given: list[_Snapshot], reading: Reading) -> Matched:
    starts = [_window(each).start for each in old]
    position = {start: k for k, start in enumerate(starts)}
    is_whole = _window(given[0]).start <= starts[0] and _window(given[0]).earliest <= _window(old[0]).earliest
    windows_overlap = reading.cumulative or reading.end is not None or reading.step is not None
    if windows_overlap and not is_whole:
        raise InputError("with --cumulative, --step or --end, an update needs the whole log")
    new = [each for each in given if _window(each).start > starts[-1]]
    past = given[: len(given) - len(new)]
    matched = {position[_window(each).start]: each for each in past if _window(each).start in position}
    if strays := [each.name for each in past if _window(each).start not in position and _has_edges(each)]:
        warn(
            f"left out the windows {listed(strays, 5)}, which lie in the result's past; for those run it anew"
        )
    if not is_whole and (k := position.get(_window(given[0]).start)) is not None:
        matched[k] = _with_more_rows(old[k], given[0])
    return matched, new


def _window(snapshot: _Snapshot) -> Window:
    if snapshot.window is None:
        raise InputError(f"the result is of windows of time, and {snapshot.name!r} is none")
    return snapshot.window


def _has_edges(snapshot: _Snapshot) -> bool:
    return any(graph.n_edges for graph in snapshot.layers)


def _with_more_rows(old: _Snapshot, more: _Snapshot) -> _Snapshot:
    """A window in which the new data begin. They may have its old rows too, or only later ones."""
    before, now = _window(old), _window(more)
    if now.earliest <= before.earliest and now.earliest < before.latest:
        return more
    if now.latest <= before.latest and old.holds(more):
        return old
    if now.earliest < before.latest:
        raise InputError(
            f"the new data begin among the old rows of the window {old.name!r}; "
            "give the whole log, or only the rows that are new"
        )
    layers = [summed(pair) for pair in zip(old.layers, more.layers, strict=True)]
    for graph in layers:
        graph.window = before._replace(earliest=min(before.earliest, now.earliest), latest=now.latest)
    return old._replace(layers=layers)


def _warn_of_changes(
    old: list[_Snapshot], changed: dict[int, _Snapshot], taken: dict[int, _Snapshot]
) -> None:
    """That the last graph has gained edges is no surprise."""
    if ignored := [old[k].name for k in changed if k not in taken]:
        warn(f"the data of {listed(ignored, 5)} have changed, and the old ones were kept; see --revise")
    last = len(old) - 1
    if replaced := [old[k].name for k, now in taken.items() if k != last or not now.holds(old[k])]:
        warn(f"the data of {listed(replaced, 5)} have changed, and the new ones were taken")
