"""Which snapshots of new data are those that a result has, and which follow them."""

import math
import re
from itertools import count
from typing import NamedTuple

from covns_pymoo.communities.arrivals.snapshots import Snapshot
from covns_pymoo.communities.order import order_of
from covns_pymoo.graphs.graph import Window
from covns_pymoo.graphs.reading.diagnostics import quietly
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.order.names import in_order

IF_NEW = "if it is new all the same, give --increment"


class Match(NamedTuple):
    """The given snapshots that stand for old ones, by the positions of those, and the others."""

    old: dict[int, Snapshot]
    new: list[Snapshot]


def by_time(old: list[Snapshot], given: list[Snapshot]) -> Match:
    """Windows are known by their start."""
    position = {window_of(each).start: k for k, each in enumerate(old)}
    match = Match({}, [])
    for snapshot in given:
        window = window_of(snapshot)
        if window.start in position:
            match.old[position[window.start]] = snapshot
        elif _follows(window, window_of((match.new or old)[-1])):
            match.new.append(snapshot)
        elif snapshot.n_edges and window.start < min(position):
            raise snapshot.error(
                f"the time lies before the result's first window, {old[0].name!r}; "
                "leave such rows out, or run it anew"
            )
        elif snapshot.n_edges:
            raise snapshot.error(f"the window {snapshot.name!r} does not line up with those of the result")
    return match


def _follows(window: Window, last: Window) -> bool:
    """Whether a window begins a whole number of steps after the last. After the very first, any will do."""
    if math.isinf(last.start_before):
        return window.start > last.start and (
            window.start_before == last.start or window.earliest > last.latest
        )
    n_steps = (window.start - last.start) / (last.start - last.start_before)
    return n_steps > 0.5 and math.isclose(n_steps, round(n_steps), abs_tol=1e-6)


def window_of(snapshot: Snapshot) -> Window:
    if snapshot.window is None:
        raise snapshot.error(f"the result is of windows of time, and {snapshot.name!r} is none")
    return snapshot.window


def by_position(old: list[Snapshot], given: list[Snapshot], increment: bool | None) -> Match:
    """A list without names is the whole family if most of it is old, and else goes on from the old one."""
    if increment is not None:
        first = len(old) if increment else 0
    elif len(given) >= len(old) and 2 * sum(map(Snapshot.equals, old, given)) >= len(old):
        first = 0
    else:
        starts = range(max(len(old) - len(given), 0), len(old))
        first = next((k for k in starts if all(map(Snapshot.equals, old[k:], given))), len(old))
    n_old = len(old) - first
    return Match(dict(enumerate(given[:n_old], first)), numbered_after(old, given[n_old:]))


def numbered_after(old: list[Snapshot], new: list[Snapshot]) -> list[Snapshot]:
    """Graphs that came without names, named by their positions after the old ones."""
    names = {each.name for each in old}
    unused = (name for k in count(len(old)) if (name := str(k)) not in names)
    return [each._replace(name=next(unused)) for each in new]


def refuse_taken_names(old: list[Snapshot], new: list[Snapshot]) -> None:
    """A new graph would take the place of the old one that has its name."""
    names = {each.name for each in old}
    for snapshot in new:
        if snapshot.name in names:
            raise snapshot.error(f"the result has another graph named {snapshot.name!r}; rename this one")


def by_name(old: list[Snapshot], given: list[Snapshot], are_all_new: bool) -> Match:
    """Week 01 is week 1. Files of one name in the folders of different periods are different graphs."""
    position = {_without_zeros(each.name): k for k, each in enumerate(old)}
    position |= {each.name: k for k, each in enumerate(old)} | {_path(each): k for k, each in enumerate(old)}
    exact, taken = {each.name for each in given}, {each.name for each in old}
    match = Match({}, [])
    for snapshot in given:
        name = _path(snapshot) if _needs_its_folder(snapshot, old, are_all_new) else snapshot.name
        k = position.get(_path(snapshot), position.get(name))
        if k is None and (k := position.get(_without_zeros(name))) is not None and old[k].name in exact:
            k = None
        if are_all_new and k is not None:  # but for the same file again, as when a job is retried
            k = next((at for at in (k, len(old) - 1) if snapshot.equals(old[at])), None)
        if k is not None:
            match.old[k] = snapshot
            continue
        copies = (f"{name} ({number})" if number > 1 else name for number in count(1))
        match.new.append(snapshot._replace(name=next(each for each in copies if each not in taken)))
        taken.add(match.new[-1].name)
    return match


def _without_zeros(name: str) -> str:
    return re.sub(r"(?<![\d.])0+(?=\d)", "", name)


def _path(snapshot: Snapshot) -> str:
    """The name, with the folder of the file that it comes from."""
    folder = snapshot.source.folder
    return f"{folder}/{snapshot.name}" if folder and "/" not in snapshot.name else snapshot.name


def _needs_its_folder(snapshot: Snapshot, old: list[Snapshot], is_new: bool) -> bool:
    folder = snapshot.source.folder
    if not folder or "/" in snapshot.name:
        return False
    if any(each.name.endswith(f"/{snapshot.name}") for each in old):
        return True
    namesake = next((each for each in old if each.name == snapshot.name), None)
    if namesake is None or namesake.source.folder in ("", folder):
        return False
    has_a_period = re.search(r"\d", snapshot.name)
    return is_new or (not has_a_period and order_of([namesake.source.folder, folder]).ordered)


def refuse_renamed(old: list[Snapshot], new: list[Snapshot], reading: Reading) -> None:
    """A graph that comes again under a name of another sort, such as W1 for 1, would count twice."""
    values = {each.name.rpartition("/")[2]: each.name for each in old} if reading.by is not None else {}
    for snapshot in new:  # several files put their own names before the values
        twin_name = values.get(snapshot.name.rpartition("/")[2])
        if twin_name and ("/" in twin_name) != ("/" in snapshot.name):
            raise snapshot.error(
                f"{snapshot.name!r} may be more of the old graph {twin_name!r}; "
                "give the files as the first run had them, or one at a time"
            )
    with quietly():
        if order_of([_path(each) for each in (*old, *new)], reading.by, reading.day_first).ordered:
            return
    for snapshot in new:
        if twin := next((each for each in old if each.n_edges and each.equals(snapshot)), None):
            raise snapshot.error(
                f"{snapshot.name!r} has the very edges of the old graph {twin.name!r}; "
                f"give it that name or, {IF_NEW}"
            )


def refuse_disorder(old: list[Snapshot], new: list[Snapshot], reading: Reading, in_time: bool | None) -> None:
    """If the old names run in order, the new must go on from them. `in_time` is None if it is not known."""
    snapshots = [*old, *new]
    are_in_folders = any("/" in each.name for each in new)
    names = [_path(each) if are_in_folders else each.name for each in snapshots]
    with quietly():
        order = in_order(names, reading.day_first is not False, is_given=True)
        if in_time is None:
            in_time = order_of([names[k] for k in order], reading.by, reading.day_first).ordered
    if not in_time or [k for k in order if k < len(old)] != list(range(len(old))):
        return
    for place, k in enumerate(order):
        if k >= len(old) and k > place:
            raise snapshots[k].error(
                f"{names[k]!r} comes before {names[place]!r}, so it cannot be added after that; "
                "run it all anew, or give names that run in order"
            )
