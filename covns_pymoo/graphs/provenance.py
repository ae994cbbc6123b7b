"""Where a graph came from: what an update needs to tell new data from a repeat of the old."""

from typing import NamedTuple

import numpy as np

from covns_pymoo.graphs.ties import Ties


class Rows(NamedTuple):
    """The rows of a log that make up one graph, in the order in which they were read.

    Attributes:
        ties: Their ends, as positions in the graph's nodes, and their weights.
        times: As numbers. All are 0 if the graph is no window.
        blur: The first and the last time of those rows whose own times are not known.
        lines: The line of each, for messages. They are not stored.
        unit: What a line is called in that input.
    """

    ties: Ties
    times: np.ndarray
    blur: tuple[float, float] | None = None
    lines: np.ndarray | None = None
    unit: str = "line"

    def take(self, rows: np.ndarray) -> "Rows":
        lines = None if self.lines is None else self.lines[rows]
        return self._replace(ties=self.ties.take(rows), times=self.times[rows], lines=lines)


class Source(NamedTuple):
    """The input that a graph was read from.

    Attributes:
        columns: If it is a table, the title of the column that has each role.
        folder: If the graph is named after its file, the name of that file's folder.
        place: The file, for messages. It is not stored.
        zone: The time zone in which it was cut, if its times have one. The family's reading stores that.
    """

    columns: dict[str, str] | None = None
    folder: str = ""
    place: str = ""
    zone: str | None = None
