"""Which column holds what."""

from collections.abc import Collection, Hashable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import shown, warn
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables import names as usual
from covns_pymoo.graphs.reading.tables.names import plain, positions
from covns_pymoo.graphs.reading.times import SMALLEST_UNIX_TIME, is_date
from covns_pymoo.graphs.reading.weights import is_number

Sample = Sequence[Sequence[str]]  # the first cells of each column, as text


class Roles(NamedTuple):
    """Positions of columns."""

    source: int
    target: int
    weight: int | None
    time: int | None
    layer: int | None
    direction: int | None


def assign_roles(names: Sequence[Hashable], sample: Sample, reading: Reading) -> Roles:
    """The user's picks first, then the usual names."""
    layer = _picked(names, reading.by, "--by")
    time = _picked(names, reading.time, "--time")
    weight = None if reading.unweighted else _picked(names, reading.weight, "--weight")
    source, target = _ends(names, sample, reading, {layer, time, weight})
    free = {i: plain(name) for i, name in enumerate(names) if i not in (source, target, weight, time)}
    numeric = {i: name for i, name in free.items() if i != layer and _mostly_numbers(sample[i])}
    if reading.window is not None and time is None:
        time = _usual(names, "--time", (free, usual.TIMES), (free, usual.LIKELY_TIMES))
        if time is None:
            raise InputError(f"--window needs times; pick one of {_listed(names)} with --time")
    if reading.weight is None:
        weight = _usual(names, "--weight", (free, usual.WEIGHTS), (numeric, usual.LIKELY_WEIGHTS))
        unused = [i for i, name in numeric.items() if name not in usual.KNOWN and len(set(sample[i])) > 1]
        if weight is None and unused and reading.columns is None:
            warn(f"read without weights; if {shown(names[unused[0]])} holds them, pick it with --weight")
    direction = next((i for i, name in free.items() if name in usual.DIRECTIONS), None)
    return Roles(source, target, weight, None if reading.window is None else time, layer, direction)


def _listed(names: Sequence[Hashable]) -> str:
    return ", ".join(map(shown, names[:12])) + (" ..." if len(names) > 12 else "")


def _mostly_numbers(cells: Sequence[str]) -> bool:
    return sum(map(is_number, cells)) > len(cells) / 2


def _picked(names: Sequence[Hashable], wanted: Hashable | None, flag: str) -> int | None:
    if wanted is None:
        return None
    found = positions(names, wanted)
    if len(found) != 1:
        problem = "several columns are" if found else "no column is"
        raise InputError(f"{problem} named {wanted!r} for {flag}; the columns are {_listed(names)}")
    return found[0]


def _usual(names: Sequence[Hashable], flag: str, *choices: tuple[dict[int, str], set[str]]) -> int | None:
    for columns, words in choices:
        found = [i for i, name in columns.items() if name in words]
        if len(found) > 1:
            raise InputError(
                f"the columns {_listed([names[i] for i in found])} all fit; pick one with {flag}"
            )
        if found:
            return found[0]
    return None


def _ends(
    names: Sequence[Hashable], sample: Sample, reading: Reading, taken: Collection[int | None]
) -> tuple[int, int]:
    source, target = _picked(names, reading.source, "--source"), _picked(names, reading.target, "--target")
    if source is not None and target is not None:
        if source == target:
            raise InputError("--source and --target name the same column")
        return source, target
    if ends := usual.sure_ends(names):
        for end in ends:
            _picked(names, names[end], "an end of the edges")
        return ends
    question = f"which of {_listed(names)} are the source and the target? Give --source and --target"
    ends = usual.likely_ends(names) or _left_over(names, sample, taken, reading)
    # In labels beside a block of numbers, the columns Q1 and Q2 are no pair of ends.
    labelled = len(names) > 2 and 0 not in taken and plain(names[0]) not in usual.TIMES | {"layer"}
    numeric = [_mostly_numbers(cells) for cells in sample[: len(names)]]
    if labelled and not numeric[0] and all(numeric[1:]) and 0 not in (ends or ()):
        raise InputError(f"{question}; if this is a matrix, its rows and columns need the same labels")
    if ends is None:
        raise InputError(question)
    return ends


def _left_over(
    names: Sequence[Hashable], sample: Sample, taken: Collection[int | None], reading: Reading
) -> tuple[int, int] | None:
    """The two columns with names of no known meaning, or among more the two of ids or of text."""
    rest = [i for i, name in enumerate(names) if i not in taken and plain(name) not in usual.KNOWN]
    if len(rest) > 2:
        ids = [i for i in rest if plain(names[i]).endswith("id")]
        rest = ids if len(ids) == 2 else [i for i in rest if not _mostly_numbers(sample[i])]
    # Where one end has its usual name and the other is absent, what is left over is some other column.
    if len(rest) != 2 or reading.columns is not None or sum(usual.is_end(names[i]) for i in rest) == 1:
        return None
    return rest[0], rest[1]


def check_given_names(names: list[str], reading: Reading) -> None:
    """A misspelt name in --columns would leave its column out without a word."""
    picked = {
        plain(name) for name in (reading.source, reading.target, reading.weight, reading.time, reading.by)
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
        raise InputError(
            "an edge needs two columns, and only one was found; give --separator if there are more"
        )
    if reading.by is not None or reading.source is not None or width > 3:
        example = "layer,source,target,weight" if reading.by is not None else "source,target,weight,time"
        raise InputError(
            f"no header names the {width} columns; name them in order, as in --columns {example}"
        )
    if width == 2:
        first = [cells[0] for cells in sample]
        if any(map(usual.is_end, first)) and "weight" in map(plain, first):
            raise InputError(
                f"the header {_listed(first)} names only one end of the edges; "
                "if that row is an edge, give --columns source,target"
            )
        return ["source", "target"]
    if _could_be_times(sample[0]) and not _could_be_times(sample[1]) and not set(sample[0]) & set(sample[1]):
        raise InputError(
            f"the first column ({shown(sample[0][0])}) could be a time or a node; give "
            "--columns time,source,target or --columns source,target,weight"
        )
    if reading.window is not None or reading.unweighted:
        return ["source", "target", "time"]
    if _could_be_times(sample[2]) and reading.weight is None:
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


def _could_be_times(cells: Sequence[str]) -> bool:
    """Dates, Unix times, or numbers such as 2024 and 20240131."""
    if all(map(is_date, cells)):
        return True
    try:
        numbers = [float(cell) for cell in cells]
    except ValueError:
        return False
    low, high = min(numbers), max(numbers)
    is_calendar = any(low >= 1900 * scale and high < 2100 * scale for scale in (1, 100, 10_000))
    return (low >= SMALLEST_UNIX_TIME and high < 20 * low) or (is_calendar and all(map(str.isdecimal, cells)))
