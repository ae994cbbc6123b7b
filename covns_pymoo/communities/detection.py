"""`detect`: the communities of one graph or of a family, in one call."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities.arrivals.growth import Growth
from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.fitting.selection import CHOOSING, Chosen, SearchSpace, choose
from covns_pymoo.communities.hierarchy import Hierarchy
from covns_pymoo.communities.multilayer.building import as_multilayer
from covns_pymoo.communities.multilayer.partitions import Settings
from covns_pymoo.communities.result import Communities
from covns_pymoo.communities.runner import runner_for
from covns_pymoo.communities.search.aim import Aim
from covns_pymoo.communities.search.checkpoint import digest
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import Search
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.state.family_state import as_json
from covns_pymoo.communities.updating.splice import later_levels, later_lineage, later_result
from covns_pymoo.errors import InputError, positive_number
from covns_pymoo.graphs.attributes.values import given_attributes
from covns_pymoo.graphs.correlations import are_correlations
from covns_pymoo.graphs.family import Family, read_family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import warn, within
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.kernels.communities.relabel import completed
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.objectives import ConstantPotts, Modularity, Objective
from covns_pymoo.threads import allowing, one_blas_thread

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
    objective: Any = "modularity",
    n_communities: int | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    fixed: Any = None,
    depth: int | str = 1,
    n_jobs: int | None = None,
    transfer: bool = True,
    algorithm: Any = "memetic-covns",
    init: Any = None,
    scheduler: str | None = None,
    nodes: Any = None,
    label: str | None = None,
    directed: bool | None = None,
    columns: str | Sequence[str] | None = None,
    weight: str | None = None,
    by: str | None = None,
    window: Any = None,
    step: Any = None,
    cumulative: bool | None = None,
    end: str | None = None,
    origin: Any = None,
    since: Any = None,
    until: Any = None,
    drop_self_loops: bool | None = None,
) -> Communities:
    """Find the partition of highest score of each graph, under ids that carry across the family.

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
            "auto" takes the one value that best predicts hidden edges, or that gives `n_communities`.
        objective: "modularity", "cpm", "signed", "signed-asymmetric", "bipartite", a registered name, or
            an `Objective`.
        n_communities: The number of communities in each graph, among the nodes that have an edge.
        min_size: The fewest nodes with an edge that a community may have.
        max_size: The most nodes that a community may have.
        fixed: {node: group}, or anything that `init` takes. Nodes of one group stay together, and those
            of different groups apart.
        depth: The number of nested levels, or "auto" to split for as long as hidden edges support it.
        n_jobs: The number of threads. By default one for each core, or an instance's own.
        transfer: Whether the graphs may pass partitions to each other.
        algorithm: The name of a registered algorithm, or an instance.
        init: Where to start: an earlier result, its communities.csv, or dicts of node to group.
        scheduler: The address of a Dask scheduler to run on.
        nodes: A table with a row for each node, as a path or a DataFrame. Its attributes, and any that the
            graphs carry, do not enter the search. They are for `describe`, the report and the exports.
        label: The attribute to show for a node in the report, the plots and the exports.
        directed: Overrules the direction that the input declares or suggests.
        columns: The names of the columns of a table with no header.
        weight: The column or edge attribute of the weights, or "none".
        by: Make one graph for each value of this column.
        window: Make one graph for each window of time, such as "7d", or "auto".
        step: The time from one window to the next.
        cumulative: Let every window reach back to the first edge.
        end: The column of the times until which edges last.
        origin: When a window starts: a time, "midnight", or a day such as "monday".
        since: Leave out the edges before this time.
        until: Leave out those after this time. A day, a month or a year counts to its end.
        drop_self_loops: Leave out the edges from a node to itself, such as the diagonal of a matrix.

    Returns:
        The communities of every graph.

    Raises:
        InputError: If a graph or an argument cannot be used, or no partition keeps the constraints.
        KeyboardInterrupt: On Ctrl-C. Once the search has begun, its `found` holds the best so far.
    """
    aim = Aim(objective, n_communities, min_size, max_size, fixed, depth)
    options = SearchOptions.of_those_given(
        seed=seed,
        effort=effort,
        time_limit=time_limit,
        n_jobs=n_jobs,
        transfer=transfer,
        algorithm=algorithm,
        init=init,
        scheduler=scheduler,
    )
    reading = Reading(
        directed=directed,
        columns=columns,
        weight=weight,
        by=by,
        window=window,
        step=step,
        cumulative=False if cumulative is None else cumulative,
        end=end,
        origin=origin,
        since=since,
        until=until,
        drop_self_loops=False if drop_self_loops is None else drop_self_loops,
    )
    return solve(Detection(resolution, aim), Input(graphs, reading, nodes, label), options)


class Input(NamedTuple):
    """The graphs as they were given, how to read them, and what tells of their nodes."""

    graphs: Any
    reading: Reading
    nodes: Any
    label: str | None


def solve(goal: Any, given: Input, options: SearchOptions) -> Communities:
    """Read, and run `goal`, which is a `Detection` or a `Tracking`."""
    if are_correlations(given.graphs):
        goal = replace(goal, aim=goal.aim.for_correlations())
    with allowing(options.n_jobs):
        family = read_family(given.graphs, replace(given.reading, **goal.aim.reading()))
        attributes = given_attributes(family, given.nodes, given.label)
        found = goal.run(goal.graphs(family), options, Monitor())
    if attributes:
        found.attributes = attributes
    if found.interrupted:
        raise Interrupted(found)
    return found


@dataclass(frozen=True)
class Detection:
    """What `detect` optimises: the score of each graph at each resolution."""

    resolution: Any
    aim: Aim

    def __post_init__(self) -> None:
        if self.is_auto and not self.aim.is_modularity:
            raise InputError(
                f'resolution "auto" does not work with the objective {self.aim.name}; give a number'
            )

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

    def run(self, graphs: Family, options: SearchOptions, monitor: Monitor) -> Communities:
        listed, start, fixed = list(graphs.values()), options.start(graphs), self.aim.groups(graphs)
        settings = options.record() | self.aim.record()
        settings |= {} if graphs.reading.window is None else {"window": as_json(graphs.reading.window)}
        asked = {"resolution": "auto" if self.is_auto else self.values, **self.aim.record()}
        asked |= {} if self.aim.fixed is None else {"fixed": digest(fixed)}
        monitor.begin(graphs, options, start, {f"the {name}": value for name, value in asked.items()})
        resolutions = np.repeat(self.values, len(graphs) // len(self.values)).tolist()
        problems = self._problems(graphs, resolutions, fixed)  # which refuses what cannot be met
        if self.is_auto:
            settings["resolution"], options = self._chosen_resolution(listed, options, monitor)
            resolutions = [settings["resolution"]] * len(listed)
            problems = self._problems(graphs, resolutions, fixed)
        if self.aim.depth != 1 and options.time_limit:
            options = replace(options, time_limit=options.time_limit / 2)
        search = Search(list(problems.values()), options, start and [start[k] for k in problems]).run(monitor)
        best = dict(zip(problems, search.labels(), strict=True))
        levels = [[best[k] if k in best else _unlinked(g, fixed[k]) for k, g in enumerate(listed)]]
        interrupted = search.interrupted
        if self.aim.depth != 1 and not interrupted:
            try:
                Hierarchy(listed, levels, self.aim, fixed).grow(options, monitor)
            except KeyboardInterrupt:
                interrupted = True

        def each(measure: Callable[[CommunityDetection, np.ndarray], float]) -> list[float]:
            return [measure(problems[k], x) if k in problems else math.nan for k, x in enumerate(levels[0])]

        return Communities(
            graphs,
            levels[0],
            each(CommunityDetection.modularity),
            score=None if isinstance(self.aim.instance, Modularity) else each(CommunityDetection.score),
            goal=self,
            lower_levels=levels[1:],
            resolution=resolutions,
            **among(len(listed), list(problems), search),
            seed=options.seed,
            settings=settings | {"effort": search.effort},
            interrupted=interrupted,
            n_jobs=options.n_jobs,
        )

    @property
    def objective(self) -> Objective:
        return self.aim.instance

    def made_model(self) -> None:
        """`detect` has none."""

    def update(
        self, found: Communities, growth: Growth, options: SearchOptions, monitor: Monitor
    ) -> Communities:
        """The graphs after those that stay are solved together, at the earlier resolution."""
        later = named_graphs(Family(list(growth.family.items())[growth.n_kept :]))
        algorithm = found.settings["algorithm"]
        options = replace(options, algorithm=algorithm) if algorithm.islower() else options  # else a class
        part = replace(self, resolution=found.resolution[0]).run(later, options, monitor)
        if part.interrupted:
            raise KeyboardInterrupt
        new = {name: getattr(part, name) for name in ("modularity", "resolution", "convergence", "helped")}
        new |= {} if part.score is part.modularity else {"score": part.score}
        new |= {"lower_levels": later_levels(found, part, growth.n_kept), "n_jobs": options.n_jobs}
        return later_result(found, growth, later_lineage(found, growth, part.membership), new)

    def _problems(
        self, graphs: dict[str, Graph], resolutions: list[float], fixed: list[np.ndarray | None]
    ) -> dict[int, CommunityDetection]:
        """Those of the graphs that have an edge, by position."""
        problems = {}
        for k, (name, graph) in enumerate(graphs.items()):
            with within(f"graph {name!r}") if len(graphs) > 1 else nullcontext():
                if graph.n_edges:
                    problems[k] = self.aim.problem(graph, resolutions[k], fixed[k])
        if isinstance(self.aim.instance, ConstantPotts) and all(
            each.resolution >= each.graph.matrix.data.max() for each in problems.values()
        ):
            density = self.aim.instance.neutral_resolution(next(iter(problems.values())).graph)
            warn(
                "under cpm no two nodes gain by joining, since no edge is heavier than the resolution; "
                f"give a lower one, but above the mean weight of a pair, which is {density:.2g}"
            )
        return problems

    def _chosen_resolution(
        self, graphs: list[Graph], options: SearchOptions, monitor: Monitor
    ) -> tuple[float, SearchOptions]:
        """One resolution for the family, and the options with what the choice leaves of a time limit."""
        monitor.restart_if_outdated()
        multilayer, seconds = (
            as_multilayer(graphs, number_nodes(graphs)[1], self.aim.instance),
            options.time_limit,
        )
        if not len(multilayer):
            return 1.0, options
        space = SearchSpace(Settings(), ("resolution",), self.aim.sizes.n_communities)
        job = partial(choose, multilayer, [(t,) for t in range(len(multilayer))], space, options.effort)
        with runner_for(options, monitor) as runner, one_blas_thread():
            record = runner.within(seconds and seconds / 3).stage("settings", CHOOSING, job, [space.settings])
        resolution = Chosen.from_record(record).settings.resolution
        return resolution, replace(options, time_limit=seconds and seconds * 2 / 3)


def _unlinked(graph: Graph, fixed: np.ndarray | None) -> np.ndarray:
    """The labels of a graph without edges."""
    return np.arange(graph.n_nodes) if fixed is None else completed(fixed)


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
    graphs.is_windowed, graphs.reading = family.is_windowed, family.reading
    if len(graphs) < len(suffixes) * len(family):
        raise InputError("the names of the graphs must differ as text")
    if not any(graph.n_edges for graph in family.values()):
        which = f"{next(iter(family))!r} has no edge" if len(family) == 1 else "no graph has an edge"
        raise InputError(f"modularity is undefined: {which} of a weight above 0")
    return graphs
