"""`detect`: the communities of one graph or of a family, in one call."""

from collections.abc import Iterable, Sequence
from typing import Any

from covns_pymoo.communities.job import Job
from covns_pymoo.communities.result import Communities
from covns_pymoo.graphs.family import read_graphs


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, carrying the best communities so far as `found`."""

    def __init__(self, found: Communities) -> None:
        super().__init__("the best communities so far are in this exception's `found`")
        self.found = found


def detect(
    graphs: Any,
    *,
    seed: int | None = None,
    effort: str = "normal",
    time_limit: float | None = None,
    resolution: float | Iterable[float] = 1.0,
    n_jobs: int | None = None,
    transfer: bool = True,
    algorithm: Any = "memetic-covns",
    init: Any = None,
    scheduler: str | None = None,
    directed: bool | None = None,
    columns: str | Sequence[str] | None = None,
    weight: str | None = None,
    by: str | None = None,
    window: Any = None,
    step: Any = None,
    cumulative: bool | None = None,
) -> Communities:
    """Find the partition of highest modularity of each graph, under ids that carry across the family.

    Args:
        graphs: One graph, a list, or a dict by name. A graph is a path, a networkx or igraph graph, a
            SciPy or NumPy matrix, a DataFrame of edges, or a `Graph`.
        seed: Without a time limit, a seed gives the same answer for any `n_jobs`. If left out, one is
            drawn and kept as the result's `seed`.
        effort: "fast", "normal" or "thorough".
        time_limit: Seconds of search for the whole family, in place of the rule that `effort` sets.
        resolution: Above 1 gives smaller communities. With a list, each graph is solved at each value.
        n_jobs: The number of threads. By default, one for each core.
        transfer: Whether the graphs may pass partitions to each other.
        algorithm: The name of a registered algorithm, or an instance.
        init: Where to start: an earlier result, its communities.csv, or dicts of node to group.
        scheduler: The address of a Dask scheduler to run on.
        directed, columns, weight, by, window, step, cumulative: As for `read_graphs`, which has more
            options, and whose result can be given as `graphs`.

    Raises:
        InputError: If a graph or an argument cannot be used.
        KeyboardInterrupt: On Ctrl-C. Once the search has begun, its `found` holds the best so far.
    """
    reading: dict[str, Any] = {"directed": directed, "columns": columns, "weight": weight, "by": by}
    reading |= {"window": window, "step": step, "cumulative": cumulative}
    found = Job(
        read_graphs(graphs, **{name: value for name, value in reading.items() if value is not None}),
        seed=seed,
        effort=effort,
        time_limit=time_limit,
        resolution=resolution,
        n_jobs=n_jobs,
        transfer=transfer,
        algorithm=algorithm,
        init=init,
        scheduler=scheduler,
    ).run()
    if found.interrupted:
        raise Interrupted(found)
    return found
