"""The clock by which times are cut: days and months are those of the data's own time zone."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from covns_pymoo.graphs.reading.cells.dates import as_moments, is_unix_time, on_the_wall, parse_times
from covns_pymoo.graphs.reading.diagnostics import Column
from covns_pymoo.graphs.reading.options import AS_WRITTEN, Reading

_HOUR, _HALF_YEAR = np.timedelta64(1, "h"), np.timedelta64(182, "D")


class ReadTimes(NamedTuple):
    """Numbers or datetime64.

    Attributes:
        instants: In UTC, if they have a zone.
        values: As the windows are cut: by the clock on the wall, or in UTC for windows shorter than a day.
        zone: That of the wall, as `Reading.timezone` names it. None if the times have none.
    """

    instants: np.ndarray
    values: np.ndarray
    zone: str | None


def read_times(column: Column, reading: Reading) -> ReadTimes:
    instants, walls = parse_times(column, reading.day_first)
    zone = reading.timezone
    if zone is None and not np.isnat(instants).all():
        zone = AS_WRITTEN if _are_of_one_zone(instants, walls) else "UTC"
    if walls.dtype.kind != "M":
        if zone in (None, AS_WRITTEN, "UTC") or reading.counts_plainly or not is_unix_time(walls):
            return ReadTimes(walls, walls, None)
        instants = walls = as_moments(walls)  # type: ignore[assignment]
    has_none = np.isnat(instants)
    if zone not in (None, AS_WRITTEN):
        walls = np.where(has_none, walls, on_the_wall(instants, zone))
    instants = np.where(has_none, walls if zone in (None, AS_WRITTEN) else _in_utc(walls, zone), instants)
    return ReadTimes(instants, instants if reading.cuts_within_days else walls, zone)


def _are_of_one_zone(instants: np.ndarray, walls: np.ndarray) -> bool:
    """Whether their offsets change only as summer time does, unlike those of mail from many countries."""
    has_one = ~np.isnat(instants)
    offsets = (walls - instants)[has_one][np.argsort(instants[has_one], kind="stable")]
    n_changes = np.count_nonzero(np.diff(offsets))
    return bool(np.ptp(offsets) <= _HOUR and n_changes <= 2 + np.ptp(instants[has_one]) / _HALF_YEAR)


def _in_utc(walls: np.ndarray, zone: str | None) -> np.ndarray:
    """A time that the clocks repeat is taken as its first, and one that they skip as the next."""
    local = pd.DatetimeIndex(walls).tz_localize(zone, np.ones(len(walls), bool), "shift_forward")
    return local.tz_convert(None).to_numpy("M8[us]")
