"""The dates in names, written anew as in 20240131, so that they sort as numbers do.

A name alone may be read in several ways, as 01-02-03 can. So all names are read together, in each way that
fits all of them, and the way wins that gives the most regular dates.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from covns_pymoo.graphs.reading.order.words import MONTHS, WEEKDAYS, Places, best_fitting, pattern_of

_NO_YEAR = 2000  # which has a 29th of February
_A_MONDAY = date(_NO_YEAR, 1, 3)
_FAR_WIDER = 100  # times the span of the best reading

_FIELDS = {
    "Y": r"(?<!\d)(1[5-9]\d\d|2[01]\d\d)(?!\d)",
    "n": r"(?<!\d)(\d\d?)(?:st|nd|rd|th)?(?!\d)",
    "^": r"(?<![^\W_])",  # not the end of a word, as the 1 of site1 is
    "Q": r"(?<![^\W\d_])(?:q|quarter|h|w|wk|week|kw|month|day)",
    " ": r"[\s_.,/-]*",
    "-": r"[./-]",
    "/": "/",
}
# What a date looks like, with M for a month's name, and what its fields may be: year, month, day, or the
# number of a period in the year. The first that most names have is taken.
_SPELLINGS = {
    "Y n n": ["ymd"],
    "Y M n": ["ymd"],
    "n M Y": ["dmy"],
    "M n Y": ["mdy"],
    "n n Y": ["dmy", "mdy"],
    "n-M-n": ["dmy", "ymd"],
    "M Y": ["my"],
    "Y M": ["ym"],
    "Q n Y": ["py"],
    "^nQ Y": ["py"],
    "^n Y": ["my"],
    "^n-n-n": ["ymd", "dmy", "mdy"],
    "^n M n": ["dmy"],
    "^n M": ["dm", "ym"],
    "M n": ["md", "my"],
    "^n/n": ["dm", "md", "my"],
    "M": ["m"],
}
_RUN_TOGETHER = re.compile(r"(?<!\d)([0-3]\d)([0-3]\d)(19\d\d|20\d\d)(?!\d)")
_ON_A_CLOCK = re.compile(r"(?<![\d:.])(\d\d?)((?:[:.]\d\d)*) ?([ap])\.?m(?![^\W\d_])")


class Dated(NamedTuple):
    """Names with their dates written anew, and words for any doubt about their order."""

    texts: list[str]
    doubt: str = ""


def with_sortable_dates(names: Sequence[str], day_first: bool | None, is_given: bool) -> Dated | None:
    """None unless most names hold a date, a month or a weekday. They must be in lower case.

    If their order `is_given` by the user, it may say where a year or a week begins.
    """
    timed = [_ON_A_CLOCK.sub(_in_24_hours, _RUN_TOGETHER.sub(r"\1-\2-\3", name)) for name in names]
    months = best_fitting(MONTHS, timed)
    for spelling, orders in _SPELLINGS.items():
        found = _find(spelling, timed, months)
        readings = dict(_readings([match.groups() for match in found.values()], orders, months))
        if found and _are_numbered(spelling, found):
            return Dated(_rewritten(timed, found, [_A_MONDAY + timedelta(int(m[1])) for m in found.values()]))
        if found and readings:
            order, doubt = _likeliest(readings, day_first)
            days = readings[order]
            if "y" not in order:
                days, doubt = _unwound(days, 366, is_given, doubt)
            if any("winter" in match[0] for match in found.values()) and "y" in order:
                doubt = "winter is taken as the end of its year"
            return Dated(_rewritten(timed, found, days), doubt)
    if found := _search(pattern_of(WEEKDAYS), timed):
        days = [_A_MONDAY + timedelta(WEEKDAYS[match[1]] - 1) for match in found.values()]
        days, doubt = _unwound(days, 7, is_given, "")
        return Dated(_rewritten(timed, found, days), doubt)
    return Dated(timed) if all(map(_ON_A_CLOCK.search, names)) else None


def _in_24_hours(clock: re.Match[str]) -> str:
    return f"{int(clock[1]) % 12 + 12 * (clock[3] == 'p')}{clock[2] or ':00'}"


Found = dict[int, re.Match[str]]  # by the position of the name


def _find(spelling: str, names: Sequence[str], months: Places) -> Found:
    """A month that is the same in all names and has no year is just a word, as in set1 and set2."""
    if "M" in spelling and not months:
        return {}
    fields = _FIELDS | {"M": pattern_of(months)}
    found = _search("".join(fields[field] for field in spelling), names)
    words = {field for match in found.values() for field in match.groups() if field in months}
    return {} if len(words) == 1 and "Y" not in spelling and spelling.count("n") < 2 else found


def _search(pattern: str, names: Sequence[str]) -> Found:
    """The matches, if over half of the names have one."""
    search = re.compile(pattern).search
    found = {at: match for at, name in enumerate(names) if (match := search(name))}
    return found if len(found) > len(names) / 2 else {}


def _are_numbered(spelling: str, found: Found) -> bool:
    """In 1_nov, 2_dec and 3_jan the numbers are no days, but give the order."""
    if spelling != "^n M":
        return False
    numbers = sorted(int(match[1]) for match in found.values())
    return numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _readings(
    fields: list[tuple[str, ...]], orders: list[str], months: Places
) -> Iterator[tuple[str, list[date]]]:
    """The dates under each of the orders of fields that makes dates of all."""
    for order in orders:
        try:
            yield order, [_date(dict(zip(order, own, strict=True)), months) for own in fields]
        except ValueError:
            continue


def _date(fields: dict[str, str], months: Places) -> date:
    written = fields.get("y", str(_NO_YEAR))
    if len(written) == 1:
        raise ValueError("no year has one digit")
    year = int(written) if len(written) > 2 else int(written) + (1900 if written >= "69" else 2000)
    if "p" in fields:
        return date(year, 1, 1) + timedelta(int(fields["p"]))
    return date(year, months.get(fields["m"]) or int(fields["m"]), int(fields.get("d", 1)))


def _likeliest(readings: dict[str, list[date]], day_first: bool | None) -> tuple[str, str]:
    """The order of fields whose dates are evenly spaced, or else closest together, and any doubt of it."""
    orders = [order for order in readings if ("dm" in order) == day_first] or list(readings)
    if day_first is False:
        orders = [order for order in orders if order.startswith("md")] or orders
    is_uneven = {order: not _are_evenly_spaced(readings[order]) for order in orders}
    span = {order: max(readings[order]) - min(readings[order]) for order in orders}
    best = min(orders, key=lambda order: (is_uneven[order], span[order]))
    rivals = [
        order
        for order in orders
        if is_uneven[order] == is_uneven[best] and span[order] <= _FAR_WIDER * span[best]
    ]
    if all(_ranks(readings[order]) == _ranks(readings[best]) for order in rivals):
        return best, ""
    words = ", ".join({"d": "day", "m": "month", "y": "year"}[field] for field in best)
    return best, f"their dates are read as {words}, which --day-first or --month-first would settle"


def _are_evenly_spaced(days: list[date]) -> bool:
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(days)))]
    return len(gaps) > 2 and max(gaps) <= 1.15 * min(gaps)  # as months of 28 and 31 days are


def _ranks(days: list[date]) -> list[int]:
    return sorted(range(len(days)), key=days.__getitem__)


def _unwound(days: list[date], cycle: int, is_given: bool, doubt: str) -> tuple[list[date], str]:
    """Days of a year or a week that is not named. November to February run over its end."""
    distinct, given = sorted(set(days)), list(dict.fromkeys(days))
    if len(distinct) < 2 or (is_given and given == distinct):
        return days, doubt
    gap_before = {day: (day - distinct[at - 1]).days % cycle for at, day in enumerate(distinct)}
    widest, second = sorted(gap_before.values(), reverse=True)[:2]
    first = distinct[0]

    at = distinct.index(given[0])
    if is_given and given == distinct[at:] + distinct[:at] and gap_before[given[0]] >= 0.9 * widest:
        first = given[0]
    elif gap_before[first] <= second * 1.1 and widest >= max(1.9 * second, 0.24 * cycle):
        if widest > 0.35 * cycle:
            first = max(distinct, key=gap_before.__getitem__)
        doubt = f"they do not say which {'week' if cycle == 7 else 'year'} each is of"
    return [day + timedelta(cycle * (day < first)) for day in days], doubt


def _rewritten(names: Sequence[str], found: Found, days: list[date]) -> list[str]:
    """A weekday before a date would sort before it, and is left out."""
    texts = list(names)
    weekday = re.compile(pattern_of(WEEKDAYS) + r"[\W_]*$")
    for (at, match), day in zip(found.items(), days, strict=True):
        before, after = names[at][: match.start()], names[at][match.end() :]
        texts[at] = f"{weekday.sub('', before)}{day:%Y%m%d}{after}"
    return texts
