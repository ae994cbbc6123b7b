"""Which column holds what."""

from collections.abc import Hashable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.cells import titles as usual
from covns_pymoo.graphs.reading.cells.dates import could_be_times
from covns_pymoo.graphs.reading.cells.numbers import is_number, mostly_numbers
from covns_pymoo.graphs.reading.cells.titles import plain, positions
from covns_pymoo.graphs.reading.diagnostics import listed, note, shown, warn
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.dialects import SIF_KINDS
from covns_pymoo.graphs.reading.tables.ends import Sample, find_ends


class Roles(NamedTuple):
    """Positions of columns. An extended edge list gives each end a layer, and Cytoscape each edge a kind."""

    source: int
    target: int
    weight: int | None
    time: int | None
    end: int | None
    layer: int | None
    target_layer: int | None
    direction: int | None
    kind: int | None


def assign_roles(names: Sequence[Hashable], sample: Sample, reading: Reading) -> Roles:
    """The user's picks first, then the usual names."""
    note("header", listed(names))
    layer, target_layer = _layers(names, reading.by)
    time, end = _picked(names, reading.time, "--time"), _picked(names, reading.end, "--end")
    weight = None if reading.unweighted else _picked(names, reading.weight, "--weight")
    source, target = _ends(names, sample, reading, {layer, target_layer, time, end, weight})
    if reading.by is None and {layer, target_layer} & {source, target}:
        layer = target_layer = None
    free = {i: plain(name) for i, name in enumerate(names) if i not in (source, target, weight, time, end)}
    numeric = {
        i: name for i, name in free.items() if i not in (layer, target_layer) and mostly_numbers(sample[i])
    }
    if reading.needs_times:
        time = _time(names, free, end is not None) if time is None else time
        numeric.pop(time, None)
    if reading.weight is None:
        likely = (numeric, usual.LIKELY_WEIGHTS | (usual.SIGNED_WEIGHTS if reading.signed else set()))
        weight = _usual(names, "--weight", (free, usual.WEIGHTS), (free, usual.SCORES), likely)
        if reading.signed and any(name == "sign" and i != weight for i, name in free.items()):
            warn("the column of signs is not used; a negative edge needs a negative number as its weight")
    direction = next((i for i, name in free.items() if name in usual.DIRECTIONS), None)
    kind = next((i for i, name in free.items() if name == "interaction" and source == target), None)
    time = time if reading.needs_times else None
    roles = Roles(source, target, weight, time, end, layer, target_layer, direction, kind)
    _note_roles(names, roles)
    return roles


def _note_roles(names: Sequence[Hashable], roles: Roles) -> None:
    for role, i in roles._asdict().items():
        if i is not None and role != "direction":
            note(role.replace("_", " "), f"column {i + 1}, {shown(names[i])}")
    if unused := [name for i, name in enumerate(names) if i not in roles]:
        note("unused", listed(unused))


def _layers(names: Sequence[Hashable], by: Hashable | None) -> tuple[int | None, int | None]:
    """The column for --by. Where each end has its own layer there are two, with or without --by."""
    found = [] if by is None else positions(names, by)
    twice = positions(names, "layer")
    both = [(pair.stem, pair[:2]) for pair in usual.pairs(names)]
    for stem, columns in [("layer", (twice[0], twice[1]))] if len(twice) == 2 else both:
        if stem in usual.LAYERS and (by is None or set(found) & set(columns)):
            return columns
        if (
            by is not None
            and not found
            and plain(by) in ({stem, "layer"} if stem in usual.LAYERS else {stem})
        ):
            return columns
    for stem, columns in both:
        if stem and set(found) & set(columns):
            warn(f"edges go by {shown(by)} alone; to keep those whose two ends agree, give --by {stem}")
    return _picked(names, by, "--by"), None


def _time(names: Sequence[Hashable], free: dict[int, str], has_end: bool) -> int:
    words = [usual.BEGINNINGS] * has_end + [usual.TIMES, usual.LIKELY_TIMES, usual.BEGINNINGS, {"from"}]
    time = _usual(names, "--time", *((free, choice) for choice in words))
    if time is None:
        raise InputError(f"--window needs times; pick one of {listed(names)} with --time")
    return time


def _picked(names: Sequence[Hashable], wanted: Hashable | None, flag: str) -> int | None:
    if wanted is None:
        return None
    found = positions(names, wanted)
    if len(found) != 1:
        problem = "several columns are" if found else "no column is"
        raise InputError(f"{problem} named {wanted!r} for {flag}; the columns are {listed(names)}")
    return found[0]


def _usual(names: Sequence[Hashable], flag: str, *choices: tuple[dict[int, str], set[str]]) -> int | None:
    for columns, words in choices:
        found = [i for i, name in columns.items() if name in words]
        if len(found) > 1:
            raise InputError(f"the columns {listed([names[i] for i in found])} all fit; pick one with {flag}")
        if found:
            return found[0]
    return None


def _ends(
    names: Sequence[Hashable], sample: Sample, reading: Reading, taken: set[int | None]
) -> tuple[int, int]:
    source, target = _picked(names, reading.source, "--source"), _picked(names, reading.target, "--target")
    if source is not None and target is not None:
        if source == target:
            raise InputError("--source and --target name the same column")
        return source, target
    ends = find_ends(names, sample, taken, guess=reading.columns is None, two_mode=reading.two_mode)
    for end in ends:
        _picked(names, names[end], "an end of the edges")
    return ends


def check_given_names(names: list[str], reading: Reading) -> None:
    """A misspelt name in --columns would leave its column out without a word."""
    picked = {
        plain(name)
        for name in (reading.source, reading.target, reading.weight, reading.time, reading.end, reading.by)
    }
    absent = {"source", "target", "weight", "time"} - set(map(plain, names))
    if usual.sure_ends(names):
        absent -= {"source", "target"}
    for name in names:
        if plain(name) not in picked | usual.KNOWN and (close := get_close_matches(name, absent, 1, 0.75)):
            raise InputError(f"--columns has {name!r}; did you mean {close[0]!r}?")


def default_names(sample: Sample, reading: Reading) -> list[str]:
    """Names for the columns of a table with no header, where only one reading makes sense."""
    width = len(sample)
    if width < 2:
        raise NoGraphError(
            "an edge needs two columns, and only one was found; give --separator if there are more"
        )
    if width > 2 and set(map(plain, sample[1])) <= SIF_KINDS:
        raise InputError(
            f"the second column ({shown(sample[1][0])}) looks like kinds of edges, and the third holds no "
            "weights then; give --format sif, or --columns source,target,weight"
        )
    if reading.by is not None or reading.source is not None or width > 3:
        example = "layer,source,target,weight" if reading.by is not None else "source,target,weight,time"
        if width == 5:
            example = "source,layer,target,layer,weight"
        raise InputError(
            f"no header names the {width} columns; name them in order, as in --columns {example}"
        )
    if width == 2:
        first = [cells[0] for cells in sample]
        if any(map(usual.is_end, first)) and "weight" in map(plain, first):
            raise InputError(
                f"the header {listed(first)} names only one end of the edges; "
                "if that row is an edge, give --columns source,target"
            )
        return ["source", "target"]
    is_time = could_be_times(sample[0]) and not could_be_times(sample[1])
    is_time |= (
        mostly_numbers(sample[0])
        and not any(map(is_number, [*sample[1], *sample[2]]))
        and not could_be_times(sample[2])
    )
    if is_time and not set(sample[0]) & set(sample[1]):
        raise InputError(
            f"the first column ({shown(sample[0][0])}) could be a time or a node; give "
            "--columns time,source,target or --columns source,target,weight"
        )
    if reading.needs_times or reading.unweighted:
        return ["source", "target", "time"]
    if could_be_times(sample[2]) and reading.weight is None:
        raise InputError(
            f"the third column ({shown(sample[2][0])}) could be a weight or a time; give "
            "--columns source,target,weight or --columns source,target,time"
        )
    if not any(map(is_number, sample[2])) and len(sample[2]) > 2:
        raise InputError(
            f"the third column ({shown(sample[2][0])}) holds no weights; name the columns in order, "
            "as in --columns source,target,layer"
        )
    return ["source", "target", "weight"]
