"""The dates in names, written anew as in 20240131, so that they sort as numbers do.

All names are read together, in the first way that makes dates of them all.
"""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from covns_pymoo.graphs.reading.cells.spellings import YEAR_LAST, order_of_fields
from covns_pymoo.graphs.reading.order.words import MONTHS, WEEKDAYS, Places, best_fitting, pattern_of

_NO_YEAR = 2000  # which has a 29th of February
_A_MONDAY = date(_NO_YEAR, 1, 3)

_FIELDS = {
    "Y": r"(?<!\d)(1[5-9]\d\d|2[01]\d\d)(?!\d)",
    "n": r"(?<!\d)(\d\d?)(?:st|nd|rd|th)?(?!\d)",
    "^": r"(?<![^\W_])",  # not the end of a word, as the 1 of site1 is
    "Q": r"(?<![^\W\d_])(?:q|quarter|h|w|wk|week|kw|month|day)",
    " ": r"[\s_.,/-]*",
    "-": r"[./-]",
    "/": "/",
}
# What a date looks like, with M for a month's name, and its fields as `strptime` calls them. The number of a
# quarter or a week sorts as a day of its year. With None, the numbers must tell which is the day.
_SPELLINGS = {
    "Y n n": "Ymd",
    "Y M n": "Ymd",
    "n M Y": "dmY",
    "M n Y": "mdY",
    "n n Y": None,
    "^n M n": "dmy",
    "M Y": "mY",
    "Y M": "Ym",
    "Q n Y": "jY",
    "^nQ Y": "jY",
    "^n Y": "mY",
    "^n-n-n": None,
    "^n M": "dm",
    "M n": "md",
    "^n/n": None,
    "M": "m",
}
_RUN_TOGETHER = re.compile(r"(?<!\d)([0-3]\d)([0-3]\d)(19\d\d|20\d\d)(?!\d)")
_ON_A_CLOCK = re.compile(r"(?<![\d:.])(\d\d?)((?:[:.]\d\d)*) ?([ap])\.?m(?![^\W\d_])")


class Dated(NamedTuple):
    """Names with their dates written anew, and words for any doubt about their order.

    Where the day may be first or second, `texts` has it first and `rivals` second.
    """

    texts: list[str]
    doubt: str = ""
    rivals: list[str] | None = None


def with_sortable_dates(names: Sequence[str], day_first: bool | None, is_given: bool) -> Dated | None:
    """None unless most names hold a date, a month or a weekday. They must be in lower case.

    If their order `is_given` by the user, it may say where a year or a week begins.
    """
    timed = [_ON_A_CLOCK.sub(_in_24_hours, _RUN_TOGETHER.sub(r"\1-\2-\3", name)) for name in names]
    months = best_fitting(MONTHS, timed)
    for spelling, order in _SPELLINGS.items():
        if not (found := _find(spelling, timed, months)):
            continue
        if _are_numbered(spelling, found):
            return Dated(timed)
        fields = [[str(months.get(field, field)) for field in match.groups()] for match in found.values()]
        try:
            readings = [_dates(fields, each) for each in _orders(order, fields, found, day_first)]
        except ValueError:
            continue
        doubt = "winter is taken as the end of its year" * any("winter" in name for name in names)
        if {day.year for day in readings[0]} == {_NO_YEAR} and "Y" not in spelling:
            readings[0], doubt = _unwound(readings[0], 366, is_given)
        texts, *rivals = (_rewritten(timed, found, days) for days in readings)
        return Dated(texts, doubt, *rivals)
    if found := _search(pattern_of(WEEKDAYS), timed):
        days = [_A_MONDAY + timedelta(WEEKDAYS[match[1]] - 1) for match in found.values()]
        days, doubt = _unwound(days, 7, is_given)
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


def _orders(order: str | None, fields: list[list[str]], found: Found, day_first: bool | None) -> list[str]:
    """What the fields may be. Beside a month alone, a steady number is the year, as in Dec-23."""
    if order in ("md", "dm") or (order is None and len(fields[0]) == 2):
        numbers = [int(own[order != "dm"]) for own in fields]
        if (
            min(numbers) > 12
            and len(set(numbers)) - 1 == max(numbers) - min(numbers) <= 1 + len(numbers) // 12
        ):
            return [(order or "md").replace("d", "y")]
    if order is not None:
        return [order]
    year = {2: "y", 4: "Y"}.get(len("".join(fields[0][2:])), "")
    told = order_of_fields(
        [
            YEAR_LAST.match(match[0]) or YEAR_LAST.match("/".join([*match.groups(), "2000"][:3]))
            for match in found.values()
        ]
    )
    orders = [told] if told else {None: ["dmy", "mdy"], True: ["dmy"], False: ["mdy"]}[day_first]
    return [each.replace("y", year) for each in orders]


def _dates(fields: list[list[str]], order: str) -> list[date]:
    has_year = "y" in order.lower()
    spelling = " ".join(f"%{code}" for code in order + "Y" * (not has_year))
    return [
        datetime.strptime(" ".join(own + [str(_NO_YEAR)] * (not has_year)), spelling).date() for own in fields
    ]


def _unwound(days: list[date], cycle: int, is_given: bool) -> tuple[list[date], str]:
    """Days of a year or a week that is not named, and any doubt. They begin after their longest gap."""
    distinct, given = sorted(set(days)), list(dict.fromkeys(days))
    gap_before = {day: (day - distinct[at - 1]).days % cycle for at, day in enumerate(distinct)}
    first, doubt = max(distinct, key=gap_before.__getitem__), ""
    at = distinct.index(given[0])
    is_in_turn = is_given and given == distinct[at:] + distinct[:at]
    if is_in_turn and (at == 0 or gap_before[given[0]] >= 0.9 * gap_before[first]):
        first = given[0]
    elif gap_before[first] < max(1.9 * gap_before[distinct[0]], 0.35 * cycle):
        first = distinct[0]
    else:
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
