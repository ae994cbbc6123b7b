"""What to call the graphs of a result, in the words of whoever made them: "week 3", not "graph 3"."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import takewhile
from typing import NamedTuple

from covns_pymoo.communities.findings import Findings
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.safe_text import printable

LONG = 16  # letters
_HOUR = 3600 * 10**6
_UNITS_OF_WINDOWS: dict[object, str] = {
    (_HOUR, "microseconds"): "hour",
    (24 * _HOUR, "microseconds"): "day",
    (7 * 24 * _HOUR, "microseconds"): "week",
    (1, "months"): "month",
    (3, "months"): "quarter",
    (12, "months"): "year",
}
_UNITS = "hour day week month quarter year season period wave round session book chapter episode"
_UNITS += " layer view subject participant patient"
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_MOMENT = re.compile(r"\d{4}-\d\d(-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?)?)?")


class Wording(NamedTuple):
    """The names differ from each other wherever those of the graphs do.

    Attributes:
        unit: What one graph is, such as "week". Its plural ends in s.
        short: A name for each graph, as on an axis: "3".
        titles: The same for a sentence: "week 3".
    """

    unit: str
    short: list[str]
    titles: list[str]


def wording_of(found: Findings) -> Wording:
    names = [printable(name) for name in found.names]
    unit = _unit(found, names)
    short = _as_dates(names) or _without_shared_ends(names)
    short = short if len(set(short)) == len(set(names)) else names
    numbers = [re.fullmatch(rf"(?:{unit}[ _-]?)?(-?\d+)", name, re.I) for name in short]
    if not all(numbers) or len(names) == 1 or _are_years(unit, short):
        return Wording(unit, short, short)
    short = [number[1] for number in numbers if number]
    if found.family.is_windowed and not _counts_up(short):  # they are starts, as in seconds
        if unit == "window":
            return Wording(unit, short, [f"window from {start}" for start in short])
        short = [str(number) for number in range(1, len(names) + 1)]
    return Wording(unit, short, [f"{unit} {number}" for number in short])


def _are_years(unit: str, names: list[str]) -> bool:
    return unit in ("year", "snapshot", "graph") and all(re.fullmatch(r"(19|20)\d\d", name) for name in names)


def _counts_up(numbers: list[str]) -> bool:
    return int(numbers[-1][:18]) - int(numbers[0][:18]) == len(numbers) - 1


def _unit(found: Findings, names: list[str]) -> str:
    reading = found.family.reading
    if found.family.has_several_series:
        return "window" if found.timeline.are_subjects else "graph"
    if found.family.is_windowed:
        return _unit_of_windows(reading)
    if unit := _known_unit([str(reading.by)]) or _known_unit(names):
        return unit
    if not found.tracks or len(found) == 1:
        return "graph"
    return "snapshot" if found.timeline.ordered else "subject" if reading.series else "layer"


def _unit_of_windows(reading: Reading) -> str:
    """A word such as "day", if each window is one of those."""
    try:
        window, step = reading.lengths()
    except InputError:
        return "window"
    if window != step or reading.cumulative:
        return "window"
    of_the_column = _known_unit([str(reading.time)]) if window == (1, "plain") else None
    return of_the_column or _UNITS_OF_WINDOWS.get(window, "window")


def _known_unit(names: Sequence[str]) -> str | None:
    """A word that all the names have."""
    words = set.intersection(*(set(re.findall(r"[a-z]+", name.lower())) for name in names))
    return next((unit for unit in _UNITS.split() if unit in words), "subject" if "sub" in words else None)


def _as_dates(names: list[str]) -> list[str] | None:
    """ISO dates as people write them, with no more than it takes to tell them apart."""
    if not all(map(_MOMENT.fullmatch, names)):
        return None
    try:
        moments = [datetime.fromisoformat(name + "-01" * (len(name) == 7)) for name in names]
    except ValueError:
        return None
    if all(len(name) == 7 for name in names):
        return [f"{_MONTHS[moment.month - 1]} {moment.year}" for moment in moments]
    days = [f"{moment.day} {_MONTHS[moment.month - 1]}" for moment in moments]
    dates = [f"{day} {moment.year}" for day, moment in zip(days, moments, strict=True)]
    if len(set(dates)) == len(names):
        return dates
    if (max(moments) - min(moments)).days < 300:
        dates = [f"{_DAYS[moment.weekday()]} {day}" for day, moment in zip(days, moments, strict=True)]
    by_minute = [f"{date}, {moment:%H:%M}" for date, moment in zip(dates, moments, strict=True)]
    if len(set(by_minute)) == len(names):
        return by_minute
    return [f"{date}, {moment:%H:%M:%S}" for date, moment in zip(dates, moments, strict=True)]


def _without_shared_ends(names: list[str]) -> list[str]:
    """Long names without the words that all of them begin or end with."""
    if len(names) == 1 or max(map(len, names)) <= LONG:
        return names
    head = _length_of_shared_words(names)
    tail = _length_of_shared_words([name[head:][::-1] for name in names])
    short = [name[head : len(name) - tail] for name in names]
    return short if all(short) else names


def _length_of_shared_words(names: list[str]) -> int:
    """That of the whole words at the beginning that all names have, with the marks between them."""
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return len(re.sub(r"[^\W_]*$", "", "".join(letters[0] for letters in shared)))
