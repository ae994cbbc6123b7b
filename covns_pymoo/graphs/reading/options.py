"""What the user said about how to read the input, checked before any file is opened."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from typing import NamedTuple
from zoneinfo import available_timezones

import numpy as np

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.graphs.graph import Graph

AS_WRITTEN = "as written"  # the time zone of times that each have their own offset from UTC
FORMATS = ["edges", "matrix", "graphml", "gexf", "gml", "pajek", "metis", "mtx"]
FORMATS += ["json", "jsonl", "sif", "mpx", "infomap", "adjlist", "lgl"]
_SWITCHES = (
    "directed",
    "day_first",
    "cumulative",
    "drop_self_loops",
    "signed",
    "two_mode",
    "series",
    "end_excluded",
    "normalize_names",
)
_MICROSECONDS = {
    "ms millisecond": 10**3,
    "s sec second": 10**6,
    "min minute": 60 * 10**6,
    "h hr hour": 3600 * 10**6,
    "d day": 86400 * 10**6,
    "w wk week": 7 * 86400 * 10**6,
}
_MONTHS = {"mo month": 1, "q quarter": 3, "y yr year": 12}
_UNITS = {
    name: (size, unit)
    for unit, sizes in (("microseconds", _MICROSECONDS), ("months", _MONTHS))
    for names, size in sizes.items()
    for name in names.split()
}

_zones = cache(available_timezones)


class Length(NamedTuple):
    """A stretch of time in "microseconds", calendar "months", or "plain" units of the time column."""

    size: Fraction
    unit: str


@dataclass(frozen=True)
class Reading:
    """The options of `read_graphs`. With `from_origin` the windows begin there, however late the rows do."""

    directed: bool | None = None
    columns: str | Sequence[str] | None = None
    source: Hashable | None = None
    target: Hashable | None = None
    weight: Hashable | None = None
    time: Hashable | None = None
    end: Hashable | None = None
    by: Hashable | None = None
    window: str | float | timedelta | None = None
    step: str | float | timedelta | None = None
    origin: str | float | date | None = None
    since: str | float | date | None = None
    until: str | float | date | None = None
    timezone: str | None = None
    cumulative: bool = False
    drop_self_loops: bool = False
    day_first: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    format: str | None = None
    signed: bool = False
    two_mode: bool = False
    series: bool = False
    end_excluded: bool | None = None
    missing: str | Sequence[str] | None = None
    split_names: str | None = None
    normalize_names: bool = False
    from_origin: bool = False

    def __post_init__(self) -> None:
        for name in _SWITCHES:
            if not isinstance(getattr(self, name), bool | np.bool_ | None):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if self.series:
            self._check_for_series()
        if (self.source is None) != (self.target is None):
            raise InputError("--source and --target go together; give both")
        self._check_windows()
        self._check_spelling()

    def _check_windows(self) -> None:
        if self.is_auto:
            if self.step is not None:
                raise InputError("--step needs a --window of a given length, not auto")
        elif self.window is not None:
            self.lengths()
        elif self.step is not None or self.cumulative:
            raise InputError("--step and --cumulative need --window")
        elif self.end is not None or self.origin is not None:
            raise InputError("--end and --origin need --window")
        if self.end_excluded is not None and self.window is None:
            raise InputError("--end-excluded and --end-included need --window")
        if self.timezone not in (None, AS_WRITTEN, "UTC") and self.timezone not in _zones():
            raise InputError(f"unknown --timezone {self.timezone!r}; name one such as Europe/Berlin or UTC")

    def _check_spelling(self) -> None:
        if not isinstance(self.split_names, str | None):
            raise InputError(f"--split-names must be a mark such as ';', not {self.split_names!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None and not re.fullmatch(r'[^\w"\r\n\x80-\U0010ffff]', self.delimiter):
            raise InputError(f"--separator must be a punctuation mark, tab or space, not {self.separator!r}")
        if self.format not in (None, *FORMATS):
            raise unknown("format", self.format, FORMATS)
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, TypeError, ValueError):
            raise InputError(f"unknown encoding {self.encoding!r}; try cp1252, cp1251 or gbk") from None

    def _check_for_series(self) -> None:
        for_edges = ("directed", "source", "weight", "end", "cumulative", "format", "two_mode")
        for name in (*for_edges, "split_names", "normalize_names"):
            if getattr(self, name) not in (None, False):
                raise InputError(f"--series does not take {name.replace('_', '-')}, which is for edges")
        if self.is_auto:
            raise InputError("--series needs a --window of so many rows or of a given length, not auto")

    @property
    def delimiter(self) -> str | None:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(self.separator or "", self.separator)

    @property
    def column_names(self) -> list[str] | None:
        names = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        return None if names is None else [str(name).strip() for name in names]

    @property
    def missing_names(self) -> set[str]:
        """The names that stand for no node."""
        if self.missing is None:
            return set()
        names = self.missing if isinstance(self.missing, list | tuple | set) else str(self.missing).split(",")
        return {str(name).strip() for name in names} - {""}

    @property
    def names_the_ends(self) -> bool:
        """Whether the user has said which columns are nodes, or that the first two are."""
        return self.source is not None or self.columns is not None or self.format == "edges"

    @property
    def unweighted(self) -> bool:
        return isinstance(self.weight, str) and self.weight.lower() == "none"

    @property
    def splits(self) -> bool:
        return self.by is not None or self.needs_times

    @property
    def needs_times(self) -> bool:
        return any(option is not None for option in (self.window, self.since, self.until))

    @property
    def overlaps(self) -> bool:
        """Whether a row can be in several windows, or in none."""
        return self.cumulative or self.end is not None or self.step is not None

    @property
    def is_auto(self) -> bool:
        return isinstance(self.window, str) and self.window.strip().lower() == "auto"

    @property
    def picks_an_axis(self) -> bool:
        """Whether `by` is for a stack of matrices."""
        return not self.needs_times and self.by in ("first", "last")

    @property
    def counts_plainly(self) -> bool:
        """Whether windows are in the units of a numeric column, or in rows."""
        return self.window is not None and not self.is_auto and self.lengths()[0].unit == "plain"

    @property
    def cuts_within_days(self) -> bool:
        """Whether windows or steps are hours and the like, which stay as long when the clocks change."""
        lengths = () if self.window is None or self.is_auto or self.series else self.lengths()
        return any(unit == "microseconds" and size % _UNITS["d"][0] for size, unit in lengths)

    def as_cut(self, first: Graph) -> "Reading":
        """With the zone, the length and the origin that gave this graph, so that a later reading lines up."""
        cut = replace(self, timezone=self.timezone or (first.source and first.source.zone))
        if self.window is None or first.window is None:
            return cut
        cut = replace(cut, window=first.window.length, origin=first.window.name)
        is_in_utc = cut.cuts_within_days and cut.timezone and "-" in first.window.name[1:]
        return replace(cut, origin=f"{np.datetime64(first.window.name, 'us')}Z") if is_in_utc else cut

    def lengths(self) -> tuple[Length, Length]:
        """The window and the step."""
        window = _length("--window", self.window)
        step = window if self.step is None else _length("--step", self.step)
        if step.unit != window.unit:
            raise InputError(
                "--window and --step must be of one kind: both in months or years, "
                "both in fixed units such as days, or both plain numbers"
            )
        return window, step


def _length(flag: str, value: object) -> Length:
    if isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[us]").item()
    text = f"{value.total_seconds():f}s" if isinstance(value, timedelta) else str(value)
    found = re.fullmatch(r"(\d{1,19}\.?\d{0,19}|\.\d{1,19})? *([a-z]*)", text.strip().lower())
    number, name = (found[1] or "1", found[2]) if found and found[0] else ("0", "")
    if text.strip().endswith("MS") and float(number) <= 12:  # which is the start of a month in pandas
        raise InputError(f"{flag} {text} could be months or milliseconds; write {number}mo or {number}ms")
    if name == "m":
        raise InputError(f"{flag} {text} could be minutes or months; write {number}min or {number}mo")
    size, unit = _UNITS.get(name) or _UNITS.get(name.removesuffix("s")) or (int(not name), "plain")
    length = Fraction(number) * size
    if not length or (unit != "plain" and length.denominator != 1):
        raise InputError(
            f"{flag} must be a length above 0 such as 30s, 15min, 12h, 7d, 2w, 1mo or 1y, "
            f"or a plain number in the units of the time column, not {value!r}"
        )
    return Length(length, unit)
