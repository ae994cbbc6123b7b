"""What a date looks like, and which of its numbers is the day. This needs no pandas, so paths can use it."""

import re
from collections.abc import Sequence

YEAR_LAST = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d),?(.*)", re.S)
YEAR_FIRST = re.compile(r"(\d{4})([/.-])(\d\d?)\2(\d\d?)(?!\d)(.*)", re.S)
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATED = re.compile(
    rf"\d{{4}}(-\d\d|\d{{4}}T)|(?=.*\b{_MONTH}).*\b\d{{4}}\b|\d\d?[ -]{_MONTH}[ -]\d\d\b", re.I
)


def is_date(text: str) -> bool:
    return bool(YEAR_LAST.match(text) or YEAR_FIRST.match(text) or _DATED.match(text))


def order_of_fields(matches: Sequence[re.Match[str] | None]) -> str | None:
    """ "dmy", "mdy" or "ymd" for matches of `YEAR_LAST`, or None if they do not tell.

    A number above 12 settles it, and dates with points have the day first. Where the last of three short
    numbers varies more than the first, the year leads.
    """
    dates = list(filter(None, matches))
    firsts, seconds = ([int(date[field]) for date in dates] for field in (1, 3))
    n_firsts, n_seconds = (sum(number > 12 for number in numbers) for numbers in (firsts, seconds))
    years = {date[4] for date in dates}
    if n_firsts and max(map(len, years)) == 2 and len(years) > len(set(firsts)):
        return "ymd"
    if n_firsts or n_seconds:
        return "dmy" if n_firsts >= n_seconds else "mdy"
    return "dmy" if firsts == seconds or all(date[2] == "." for date in dates) else None
