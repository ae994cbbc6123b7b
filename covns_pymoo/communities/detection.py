"""`detect`: the communities of one graph or of a family, in one call."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.following.blend import Blending
from covns_pymoo.communities.following.choice import Choice
from covns_pymoo.communities.following.ties import as_series
from covns_pymoo.communities.result import Communities
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import Search
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.errors import InputError, positive_number
from covns_pymoo.graphs.family import Family, read_graphs
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.problems.community import CommunityDetection

MOST_RESOLUTIONS = 2000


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
    resolution: float | Iterable[float] | str = 1.0,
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
    end: str | None = None,
    origin: Any = None,
    drop_self_loops: bool | None = None,
) -> Communities:
    """Find the partition of highest modularity of each graph, under ids that carry across the family.

    Args:
        graphs: One graph, a list, or a dict by name. A graph is a path, a networkx or igraph graph, a
            SciPy or NumPy matrix, a DataFrame of edges, or a `Graph`. For a reading option that is not
            listed here, give the result of `read_graphs`.
        seed: Without a time limit, a seed gives the same answer for any `n_jobs`. If left out, one is
            drawn and kept as the result's `seed`.
        effort: "fast", "normal" or "thorough", for the memetic search. With "normal", an instance given
            as `algorithm` keeps its own.
        time_limit: Seconds of search for the whole family, in place of the rule that `effort` sets.
        resolution: Above 1 gives smaller communities. With a list, each graph is solved at each value.
            "auto" takes the one value that best predicts hidden edges.
        n_jobs: The number of threads. By default one for each core, or an instance's own.
        transfer: Whether the graphs may pass partitions to each other.
        algorithm: The name of a registered algorithm, or an instance.
        init: Where to start: an earlier result, its communities.csv, or dicts of node to group.
        scheduler: The address of a Dask scheduler to run on.
        directed: Overrules the direction that the input declares or suggests.
        columns: The names of the columns of a table with no header.
        weight: The column or edge attribute of the weights, or "none".
        by: Make one graph for each value of this column.
        window: Make one graph for each window of time, such as "7d".
        step: The time from one window to the next.
        cumulative: Let every window reach back to the first edge.
        end: The column of the times until which edges last.
        origin: When a window starts: a time, "midnight", or a day such as "monday".
        drop_self_loops: Leave out the edges from a node to itself, such as the diagonal of a matrix.

    Returns:
        The communities of every graph.

    Raises:
        InputError: If a graph or an argument cannot be used.
        KeyboardInterrupt: On Ctrl-C. Once the search has begun, its `found` holds the best so far.
    """
    return solve(Detection(resolution), graphs, locals())


def solve(goal: Any, graphs: Any, arguments: Mapping[str, Any]) -> Communities:
    """Read, and run `goal`. A public function's `arguments` become its option objects by name."""
    search, reading = (
        {name: arguments[name] for name in kind.__match_args__ if arguments.get(name) is not None}
        for kind in (SearchOptions, Reading)
    )
    found = goal.run(goal.graphs(read_graphs(graphs, **reading)), SearchOptions(**search), Monitor())
    if found.interrupted:
        raise Interrupted(found)
    return found


@dataclass(frozen=True)
class Detection:
    """What `detect` optimises: the modularity of each graph at each resolution."""

    resolution: Any

    @property
    def is_auto(self) -> bool:
        return isinstance(self.resolution, str) and self.resolution == "auto"

    @cached_property
    def values(self) -> list[float]:
        if self.is_auto:
            return [1.0]
        several = isinstance(self.resolution, Iterable) and not isinstance(self.resolution, str)
        listed = self.resolution if several else [self.resolution]
        values = [positive_number("resolution", value, or_zero=True) for value in listed]
        if len(values) > MOST_RESOLUTIONS:
            raise InputError(f"{len(values):,} resolutions were given; the limit is {MOST_RESOLUTIONS:,}")
        if not values or len(set(values)) < len(values):
            raise InputError(f"resolution must be a number or a list of different numbers, not {values}")
        return values

    def graphs(self, family: Family) -> Family:
        """The whole family at the first resolution, then at the second ..., named "graph@resolution"."""
        several = len(self.values) > 1
        return named_graphs(family, [f"@{value!r}".removesuffix(".0") * several for value in self.values])

    def run(self, graphs: dict[str, Graph], options: SearchOptions, monitor: Monitor) -> Communities:
        listed, start, settings = list(graphs.values()), options.start(graphs), options.record()
        monitor.begin(graphs, options, start, {"the resolution": "auto" if self.is_auto else self.values})
        resolutions = np.repeat(self.values, len(graphs) // len(self.values)).tolist()
        if self.is_auto:
            settings["resolution"], options = _chosen_resolution(listed, options, monitor)
            resolutions = [settings["resolution"]] * len(listed)
        problems = {k: CommunityDetection(g, resolutions[k]) for k, g in enumerate(listed) if g.n_edges}
        search = Search(list(problems.values()), options, start and [start[k] for k in problems]).run(monitor)
        labels, modularity = [np.arange(graph.n_nodes) for graph in listed], [math.nan] * len(listed)
        for k, best in zip(problems, search.labels(), strict=True):
            labels[k], modularity[k] = best, problems[k].modularity(best)
        return Communities(
            graphs,
            labels,
            modularity,
            resolution=resolutions,
            **among(len(listed), list(problems), search),
            seed=options.seed,
            settings=settings | {"effort": search.effort},
            interrupted=search.interrupted,
            n_jobs=options.n_jobs,
        )


def _chosen_resolution(
    graphs: list[Graph], options: SearchOptions, monitor: Monitor
) -> tuple[float, SearchOptions]:
    """One resolution for the family, and the options with what the choice leaves of a time limit."""
    series, seconds = as_series(graphs, number_nodes(graphs)[1]), options.time_limit
    if not series.ties:
        return 1.0, options
    choice = Choice(series, Blending(), ["resolution"])
    choice.run(options, seconds and seconds / 3, monitor)
    return choice.best.resolution, replace(options, time_limit=seconds and seconds * 2 / 3)


def among(count: int, positions: Sequence[int], search: Any) -> dict[str, Any]:
    """The `convergence` and `helped` of a search of the graphs at `positions`, among all `count`."""
    curves = dict(zip(positions, search.convergence(), strict=True))
    gains, at = sparse.coo_array(search.helped()), np.array(positions)
    return {
        "convergence": [curves.get(k, np.empty((0, 2))) for k in range(count)],
        "helped": sparse.csr_array((gains.data, (at[gains.row], at[gains.col])), shape=(count, count)),
    }


def named_graphs(family: Family, suffixes: Sequence[str] = ("",)) -> Family:
    """A family that can be solved, under names that are text. Each suffix makes series of its own."""
    graphs = Family({f"{name}{suffix}": graph for suffix in suffixes for name, graph in family.items()})
    graphs.series = {
        f"{name}{suffix}": family.series[name] + suffix for suffix in suffixes for name in family
    }
    if len(graphs) < len(suffixes) * len(family):
        raise InputError("the names of the graphs must differ as text")
    if not any(graph.n_edges for graph in family.values()):
        which = f"{next(iter(family))!r} has no edge" if len(family) == 1 else "no graph has an edge"
        raise InputError(f"modularity is undefined: {which} of a weight above 0")
    return graphs
