"""Whether the graphs of a family follow each other in time, as far as their names can tell."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.reading.order.names import dates_in

_TIME_WORDS = "t time timestamp date hour day week wk month quarter year season period wave step snapshot"
_LAYER_WORDS = "layer view sub subj subject participant patient relation type kind product"
_YEAR = re.compile(r"(1[5-9]|20)\d\d(|[01]\d|[01]\d[0-3]\d\d*)")  # alone, or run together with a date

Column = tuple[str, ...]  # the same word or number of each name


class Order(NamedTuple):
    """Whether the graphs are in time. Unless that `is_known`, it is only the likelier of the two."""

    ordered: bool
    is_known: bool


TIME, LIKELY_TIME = Order(True, True), Order(True, False)
LAYERS, LIKELY_LAYERS = Order(False, True), Order(False, False)


def order_of_family(family: Family, by: object = None) -> Order:
    """Windows are in time. Tables of time series are subjects, unless their names are of a time."""
    order = (
        TIME
        if family.is_windowed
        else order_of(list(family), by or family.reading.by, family.reading.day_first)
    )
    return LAYERS if family.reading.series and not order.is_known else order


def order_of(names: Sequence[str], by: object = None, day_first: bool | None = None) -> Order:
    """What the names of the graphs say, and that of the column which they were split `by`.

    Dates, years, months and weekdays that run in order are time, and so are numbers of days, weeks and the
    like. Names that merely count up are likelier time than not, and any others are likelier layers.
    """
    dated = dates_in(names, day_first)
    tokens = [_tokens(name) for name in (dated.texts if dated else names)]
    if len(set(map(len, tokens))) > 1:
        return LIKELY_LAYERS
    columns = list(zip(*tokens, strict=True))
    varying = [column for column in columns if len(set(column)) > 1]
    words = {column[0] for column in columns if column not in varying} | set(_tokens(str(by)))
    if words & set(_LAYER_WORDS.split()) or not _run_in_order(varying):
        return LIKELY_LAYERS
    if _are_dates(columns, varying) or words & set(_TIME_WORDS.split()):
        return TIME
    counts_up = len(varying) == 1 and (len(columns) == 1 or int(varying[0][0][:18]) <= 1)
    return LIKELY_TIME if counts_up else LIKELY_LAYERS


def assumed_order(ordered: bool, options: str) -> str:
    """What to tell a user when nothing has settled the order."""
    kind = "snapshots in time" if ordered else "layers without an order"
    return (
        f"the graphs were taken as {kind}, which neither their names nor their edges settle; give {options}"
    )


def _tokens(name: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", name.lower())


def _run_in_order(columns: list[Column]) -> bool:
    """Whether all are numbers, and their rows rise or fall throughout."""
    if not columns or not all(token.isdecimal() for column in columns for token in column):
        return False
    rows = [[int(token[:18]) for token in row] for row in zip(*columns, strict=True)]
    return all(a < b for a, b in pairwise(rows)) or all(a > b for a, b in pairwise(rows))


def _are_dates(columns: list[Column], varying: list[Column]) -> bool:
    """Whether the years vary, or else numbers that stand beside a year."""
    years = [column for column in columns if all(map(_YEAR.fullmatch, column))]
    at = [columns.index(column) for column in (*years[:1], varying[0])]
    between = columns[min(at) : max(at) + 1]
    return bool(years) and all(column[0].isdecimal() or column[0] in ("t", "q", "w") for column in between)
