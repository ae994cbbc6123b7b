"""The flags that say how to read graphs, for any command that takes them."""

import functools
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from covns_pymoo.cli.flags import with_flags

_FLAGS: dict[str, tuple[Any, str, str | None, str]] = {
    # the argument of read_graphs: type, flag, placeholder, help
    "series": (bool, "--series", None, "The inputs are tables of time series: use their correlations."),
    "directed": (bool, "--directed/--undirected", None, "Overrule what the input declares or suggests."),
    "columns": (str, "--columns", "NAMES", "The columns of a table with no header: source,target,time."),
    "source": (str, "--source", "COLUMN", "The column where each edge starts."),
    "target": (str, "--target", "COLUMN", "The column where each edge ends."),
    "weight": (str, "--weight", "COLUMN", "The column or edge attribute of the weights, or 'none'."),
    "time": (
        str,
        "--time",
        "COLUMN",
        "The column of times that --window cuts. For series also rows or columns.",
    ),
    "end": (str, "--end", "COLUMN", "The column of times until which edges last, for --window."),
    "by": (str, "--by", "COLUMN", "Make one graph for each value of this column."),
    "window": (str, "--window", "LENGTH", "Make one graph for each window of time: 7d, 12h, 1mo, auto."),
    "step": (str, "--step", "LENGTH", "The time from one window to the next. Default: its length."),
    "origin": (str, "--origin", "TIME", "When a window starts: 2024-01-01, midnight or monday."),
    "since": (str, "--since", "TIME", "Leave out the edges before this time."),
    "until": (str, "--until", "TIME", "Leave out the edges after this time or day."),
    "timezone": (str, "--timezone", "NAME", "Whose days and months the windows are: Europe/Berlin."),
    "cumulative": (bool, "--cumulative", None, "Let every window reach back to the first edge."),
    "end_excluded": (
        bool,
        "--end-excluded/--end-included",
        None,
        "Whether an edge has stopped at its --end.",
    ),
    "missing": (str, "--missing", "NAMES", "Names that stand for no node, or codes for no value: NA,-99."),
    "split_names": (str, "--split-names", "MARK", "What stands between the names in a cell of several."),
    "normalize_names": (bool, "--normalize-names", None, "Take Ann and ann, or 1 and 1.0, for one node."),
    "drop_self_loops": (bool, "--drop-self-loops", None, "Leave out the edges from a node to itself."),
    "day_first": (bool, "--day-first/--month-first", None, "How to read a date such as 01/02/2024."),
    "separator": (str, "--separator", "MARK", "What stands between cells: a character, tab or space."),
    "decimal": (str, "--decimal", "MARK", "The decimal mark, '.' or ',', for a number such as 1,234."),
    "encoding": (str, "--encoding", "NAME", "The encoding of text that is not Unicode: cp1251."),
    "format": (str, "--format", "NAME", "Such as edges, matrix, gml, pajek, json, sif or adjlist."),
}


def reads_graphs(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's parameter `reading` with the reading flags.

    The command receives the flags that were given as `reading`, for `read_graphs(inputs, **reading)`.
    If it has a list `inputs` that a shell expanded from a glob, it receives that in the order of the names.
    """

    @with_flags("reading", _FLAGS)
    @functools.wraps(command)
    def reading(*arguments: Any, **named: Any) -> None:
        from covns_pymoo.graphs.reading.files.paths import undo_shell_order

        with _guesses_as_one_line():
            if isinstance(named.get("inputs"), list):
                named["inputs"] = undo_shell_order(named["inputs"], named["reading"].get("day_first"))
            command(*arguments, **named)

    return reading


@contextmanager
def _guesses_as_one_line() -> Iterator[None]:
    """Print a reader's warnings without Python's file name and source line."""
    from covns_pymoo.graphs.places import GuessWarning

    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, GuessWarning):
            print(f"warning: {message}", file=sys.stderr)
        else:
            show_others(message, category, *where, **more)

    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = show_others
