"""Times as people write them: Unix times, ISO 8601 and the common spellings of dates."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.diagnostics import Column, holds_lists, objects

SMALLEST_UNIX_TIME = 10**8  # March 1973; smaller numbers are counted from some other start
_COMPACT = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_YEAR_LAST = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d),?(.*)", re.S)
_YEAR_FIRST = re.compile(r"(\d{4})([/.-])(\d\d?)\2(\d\d?)(?!\d)(.*)", re.S)
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATED = re.compile(
    rf"\d{{4}}(-\d\d|\d{{4}}T)|(?=.*\b{_MONTH}).*\b\d{{4}}\b|\d\d?[ -]{_MONTH}[ -]\d\d\b", re.I
)
# Abbreviations that stand for several zones (CST, IST, BST) are left out, and so refused.
_ZONES = {"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9}
_ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ZONE = re.compile(rf" ?(?<![A-Za-z])({'|'.join(_ZONES)})(?:([+-])(\d\d?):?(\d\d)?)?\b")
# Mail, JavaScript, Java and Go name the zone after its offset: -0700 (PDT), +01:00[Europe/Paris].
_ZONE_AGAIN = re.compile(r"(?:(?<=[+-]\d{4})|(?<=[+-]\d\d:\d\d)|(?<=\dZ)) ?(\(.*\)|\[.*\]|[A-Z]{3,5})$")
_UNREADABLE = "the time {} is not understood; write it as in 2024-01-31 or 2024-01-31T09:30:00+01:00"


def is_date(text: str) -> bool:
    return bool(_YEAR_LAST.match(text) or _YEAR_FIRST.match(text) or _DATED.match(text))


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


def parse_times(column: Column, day_first: bool | None) -> np.ndarray:
    """A column of numbers as numbers, and one of dates as datetime64[us] in UTC."""
    values = column.values
    column.refuse(holds_lists(column), "the time {} is a list; give a row for each time")
    column.refuse(
        pd.isna(values) | (values == "" if values.dtype == object else False), "the time is missing"
    )
    if values.dtype.kind == "M":
        return values.astype("datetime64[us]")
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s")
    if values.dtype.kind not in "iuf":
        codes, distinct = pd.factorize(values)
        firsts = np.unique(codes, return_index=True)[1]
        texts = objects([str(value).strip() for value in distinct])
        lines = [column.lines[i] for i in firsts.tolist()]
        values = _parse_texts(replace(column, values=texts, lines=lines), day_first)[codes]
    if values.dtype.kind != "M":
        column.refuse(~(np.abs(values) < 2.0**63), _UNREADABLE)
        values = values.astype(np.float64 if values.dtype.kind == "f" else np.int64, copy=False)
    return values


def _parse_texts(column: Column, day_first: bool | None) -> np.ndarray:
    texts = column.values.tolist()
    numeric = np.array([bool(re.fullmatch(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?", text)) for text in texts])
    if numeric.mean() > 0.5:
        column.refuse(~numeric, "the time {} is not a number, as the others are")
        with suppress(ValueError, OverflowError):
            return column.values.astype(np.int64)
        return np.array([float(text.replace(",", ".")) for text in texts])
    column.refuse(~np.array([is_date(text) for text in texts]), _UNREADABLE)
    year_last = [_YEAR_LAST.match(text) for text in texts]
    if day_first is None and any(year_last):
        day_first = _day_is_first(column, year_last)
    spelled = pd.Series([_nearer_iso(text, day_first) for text in texts], dtype=object)
    moments = _moments(spelled, "ISO8601")
    if (rest := np.isnat(moments)).any():
        moments[rest] = _moments(spelled[rest], "mixed")
    column.refuse(np.isnat(moments), _UNREADABLE)
    return moments


def _moments(texts: pd.Series, spelling: str) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if spelling == "mixed":  # older pandas drops a zone that it does not know, with only a warning
            texts = texts.mask(texts.str.contains(r":\d\d(?: ?[AP]M)? (?![AP]M)[A-Z]{3,5}\b"))
        moments = pd.to_datetime(texts, format=spelling, errors="coerce", utc=True)
    return moments.dt.tz_localize(None).to_numpy().astype("datetime64[us]")


def _day_is_first(column: Column, dates: list[re.Match[str] | None]) -> bool:
    """A number above 12 settles it, and dates with points always have the day first."""
    first, second = np.array([(int(date[1]), int(date[3])) if date else (0, 0) for date in dates]).T
    years = {date[4] for date in dates if date}
    if max(map(len, years)) == 2 and len(years) > len(set(first)) and (first > 12).any():
        problem = "the date {} may start with its year; if not, give --day-first, else write years in full"
        column.refuse(first > 12, problem)
    if (first > 12).any() or (second > 12).any():
        return bool((first > 12).sum() >= (second > 12).sum())
    if any(date[2] != "." for date in dates if date):
        column.refuse(first != second, "the date {} can be read two ways; give --day-first or --month-first")
    return True


def _nearer_iso(text: str, day_first: bool | None) -> str:
    """With the year first and the zone as an offset, so that pandas has nothing left to guess."""
    text = _ZONE_AGAIN.sub("", text)
    if date := _YEAR_LAST.match(text):
        day, _, month, year, clock = date.groups()
        if not day_first:
            day, month = month, day
        if len(year) == 2:
            year = ("19" if year >= "69" else "20") + year
    elif date := _YEAR_FIRST.match(text):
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
    low, high = numbers.min(), numbers.max()
    digits = len(str(int(high)))
    if digits in _COMPACT and low >= 1800 * 10 ** (digits - 4) and high < 2200 * 10 ** (digits - 4):
        distinct, codes = np.unique(numbers, return_inverse=True)
        dates = _moments(pd.Series(distinct.astype(np.int64).astype(str)), _COMPACT[digits])
        if (distinct % 1 == 0).all() and not np.isnat(dates).any():
            return dates[codes]
    typical = abs(np.median(numbers))
    if typical < SMALLEST_UNIX_TIME:
        return None
    if typical >= 1e17:
        return (numbers // 1000).astype(np.int64).view("M8[us]")
    return microseconds(numbers, 10**6 if typical < 1e11 else 10**3 if typical < 1e14 else 1).view("M8[us]")


def microseconds(numbers: np.ndarray, per_unit: int) -> np.ndarray:
    """Whole microseconds. A number too large for that stays far out, where the limits will catch it."""
    bounded = np.clip(numbers, -(2**61) // per_unit, 2**61 // per_unit)
    return (np.rint(bounded * per_unit) if numbers.dtype.kind == "f" else bounded * per_unit).astype(np.int64)
