"""`correlations`: a family from time series."""

from collections.abc import Hashable, Mapping
from datetime import timedelta
from typing import Any

from covns_pymoo.graphs.family import Family, read_graphs
from covns_pymoo.graphs.graph import Graph


def correlations(
    series: Any,
    window: int | str | timedelta | None = None,
    step: int | str | timedelta | None = None,
    *,
    time: Hashable | None = None,
    by: Hashable | None = None,
    missing: float | str | None = None,
    timezone: str | None = None,
) -> Family:
    """Make signed graphs of Pearson's correlations, with no diagonal, for `detect` or `track`.

    Each graph remembers its rows. So evidence hides times and replicates resample them, where pairs would
    vouch for each other's noise. A pair's correlation rests on the rows that both series have. A series that
    is constant or mostly missing has no edges, and gives a `GuessWarning`.

    Args:
        series: A DataFrame, a NumPy array or a path, with a row for each time and a column for each series.
            Or one for each subject, as a list, a dict by name, a folder or a stack of arrays. For other
            options, give `series=True` to `read_graphs`.
        window: Make one graph for each window of so many rows, or of a length such as "3mo".
        step: From the start of one window to that of the next. The default is `window`.
        time: The column of the times, if it is not found by its dates or its name. In a table
            without one, "rows" or "columns" says which way time runs.
        by: The column that says which subject a row is of.
        missing: A code for no value, such as -99.99.
        timezone: As for `read_graphs`.

    Returns:
        A dict of `Graph` by name, as from `read_graphs`.

    Raises:
        InputError: If a table or an argument cannot be used.
    """
    codes = None if missing is None else str(missing)
    return read_graphs(
        series, series=True, window=window, step=step, time=time, by=by, missing=codes, timezone=timezone
    )


def are_correlations(graphs: Any) -> bool:
    """Whether `correlations` has made any of those graphs."""
    items = graphs if isinstance(graphs, list | tuple) else [graphs]
    items = list(graphs.values()) if isinstance(graphs, Mapping) else items
    return any(isinstance(item, Graph) and item.sample for item in items)
