"""Times as people write them: Unix times, ISO 8601 and the common spellings of dates."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.cells.spellings import YEAR_FIRST, YEAR_LAST, is_date, order_of_fields
from covns_pymoo.graphs.reading.diagnostics import Column, holds_lists, objects

SMALLEST_UNIX_TIME = 10**8  # March 1973; smaller numbers are counted from some other start
_COMPACT = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
# Abbreviations that stand for several zones (CST, IST, BST) are left out, and so refused.
_ZONES = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9}
_ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ZONE = re.compile(rf" ?(?<![A-Za-z])({'|'.join(_ZONES)})(?:([+-])(\d\d?):?(\d\d)?)?\b")
# Mail, JavaScript, Java and Go name the zone after its offset: -0700 (PDT), +01:00[Europe/Paris].
_ZONE_AGAIN = re.compile(r"(?:(?<=[+-]\d{4})|(?<=[+-]\d\d:\d\d)|(?<=\dZ)) ?(\(.*\)|\[.*\]|[A-Z]{3,5})$")
_OFFSET = r"(?i)(:\d\d(?:[.,]\d+)?(?: ?[AP]M)?|T\d{4,6}) ?(?:Z|[+-]\d\d(?::?\d\d)?)\b"
_UNREADABLE = "the time {} is not understood; write it as in 2024-01-31 or 2024-01-31T09:30:00+01:00"


def could_be_times(cells: Sequence[str]) -> bool:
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


def parse_times(column: Column, day_first: bool | None) -> tuple[np.ndarray, np.ndarray]:
    """The moments in UTC, NaT where there is no zone, and the times as written: numbers or datetime64[us]."""
    values = column.values
    if values.dtype == object:
        column.refuse(holds_lists(column), "the time {} is a list; give a row for each time")
        codes, distinct = pd.factorize(values)
        column.refuse(np.append(distinct == "", True)[codes], "the time is missing")
        texts = objects([str(value).strip() for value in distinct])
        instants, walls = _parse_texts(
            replace(column.take(np.unique(codes, return_index=True)[1]), values=texts), day_first
        )
        return instants[codes], walls[codes]
    column.refuse(pd.isna(values), "the time is missing")
    unzoned = np.full(len(values), "NaT", "M8[us]")
    if values.dtype.kind == "M":
        values = values.astype("M8[us]")
        return (values, on_the_wall(values, column.zone)) if column.zone else (unzoned, values)
    if values.dtype.kind == "m":
        return unzoned, values / np.timedelta64(1, "s")
    column.refuse(~(np.abs(values) < 2.0**63), _UNREADABLE)
    return unzoned, values.astype(np.float64 if values.dtype.kind == "f" else np.int64, copy=False)


def on_the_wall(instants: np.ndarray, zone: object) -> np.ndarray:
    """What the clocks of a zone show at moments in UTC."""
    return pd.DatetimeIndex(instants, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy("M8[us]")


def _parse_texts(column: Column, day_first: bool | None) -> tuple[np.ndarray, np.ndarray]:
    texts = pd.Series(column.values, dtype=object)
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").to_numpy()
    if pd.isna(numbers).mean() < 0.5:
        column.refuse(pd.isna(numbers), "the time {} is not a number, as the others are")
        return parse_times(replace(column, values=numbers), day_first)
    column.refuse(~texts.map(is_date).to_numpy(bool), _UNREADABLE)
    year_last = list(map(YEAR_LAST.match, texts))
    if day_first is None and any(year_last):
        day_first = _day_is_first(column, year_last)
    spelled = texts.map(lambda text: _nearer_iso(text, day_first)).astype(object)
    bare = spelled.str.replace(_OFFSET, r"\1", regex=True)
    walls, has_zone = _moments(bare), (bare != spelled).to_numpy()
    # Older pandas would drop a zone that it does not know, with only a warning.
    has_a_word = bare.str.contains(r":\d\d(?: ?[AP]M)? (?![AP]M)[A-Z]{3,5}\b").to_numpy(bool)
    column.refuse(np.isnat(walls) | has_a_word, _UNREADABLE)
    return _moments(spelled.where(has_zone)), walls


def _moments(texts: pd.Series, spellings: Sequence[str] = ("ISO8601", "mixed")) -> np.ndarray:
    """In UTC, by the first spelling that fits each. ISO 8601 is the quickest."""
    moments = np.full(len(texts), "NaT", "M8[us]")
    for spelling in spellings:
        rest = np.isnat(moments)
        with warnings.catch_warnings(action="ignore"):
            read = pd.to_datetime(texts[rest], format=spelling, errors="coerce", utc=True)
        moments[rest] = read.dt.tz_localize(None).to_numpy("M8[us]")
    return moments


def _day_is_first(column: Column, dates: list[re.Match[str] | None]) -> bool:
    order = order_of_fields(dates)
    first, second = np.array([(int(date[1]), int(date[3])) if date else (0, 0) for date in dates]).T
    if order == "ymd":
        problem = "the date {} may start with its year; if not, give --day-first, else write years in full"
        column.refuse(first > 12, problem)
    if order is None:
        column.refuse(first != second, "the date {} can be read two ways; give --day-first or --month-first")
    return order == "dmy"


def _nearer_iso(text: str, day_first: bool | None) -> str:
    """With the year first and the zone as an offset, so that pandas has nothing left to guess."""
    text = _ZONE_AGAIN.sub("", text)
    if date := YEAR_LAST.match(text):
        day, _, month, year, clock = date.groups()
        if not day_first:
            day, month = month, day
        if len(year) == 2:
            year = ("19" if year >= "69" else "20") + year
    elif date := YEAR_FIRST.match(text):
        year, _, month, day, clock = date.groups()
    if date:
        if int(month) > 12:
            return ""  # pandas would swap the month and the day
        text = f"{year}-{month:0>2}-{day:0>2}{clock}"
    return _ZONE.sub(_offset, text) if re.search("[CT]", text[11:]) else text


def _offset(zone: re.Match[str]) -> str:
    if zone[2]:  # GMT+2 is two hours ahead, which dateutil would take as two hours behind
        return f" {zone[2]}{zone[3]:0>2}{zone[4] or '00'}"
    return f" {_ZONES[zone[1]]:+03}00"


def as_moments(numbers: np.ndarray) -> np.ndarray | None:
    """Numbers as dates (2024, 20240131) or as Unix times, in seconds to nanoseconds; None if neither."""
    dates = _compact_dates(numbers)
    typical = abs(np.median(numbers))
    if dates is not None or typical < SMALLEST_UNIX_TIME:
        return dates
    if typical >= 1e17:
        return (numbers // 1000).astype(np.int64).view("M8[us]")
    return microseconds(numbers, 10**6 if typical < 1e11 else 10**3 if typical < 1e14 else 1).view("M8[us]")


def is_unix_time(numbers: np.ndarray) -> bool:
    return abs(np.median(numbers)) >= SMALLEST_UNIX_TIME and _compact_dates(numbers) is None


def _compact_dates(numbers: np.ndarray) -> np.ndarray | None:
    low, high = numbers.min(), numbers.max()
    digits = len(str(int(high)))
    if digits not in _COMPACT or low < 1800 * 10 ** (digits - 4) or high >= 2200 * 10 ** (digits - 4):
        return None
    distinct, codes = np.unique(numbers, return_inverse=True)
    dates = _moments(pd.Series(distinct.astype(np.int64).astype(str)), [_COMPACT[digits]])
    return dates[codes] if (distinct % 1 == 0).all() and not np.isnat(dates).any() else None


def microseconds(numbers: np.ndarray, per_unit: int) -> np.ndarray:
    """Whole microseconds. A number too large for that stays far out, where the limits will catch it."""
    bounded = np.clip(numbers, -(2**61) // per_unit, 2**61 // per_unit)
    return (np.rint(bounded * per_unit) if numbers.dtype.kind == "f" else bounded * per_unit).astype(np.int64)
