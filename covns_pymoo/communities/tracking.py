"""`track`: the groups behind a family, who moved, and how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from covns_pymoo.algorithms.hosts.cluster_client import connect
from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.lineage import Timeline
from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.confidence import assess
from covns_pymoo.communities.detection import among, named_graphs, solve
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.descents import Partition
from covns_pymoo.communities.evidence.numbering import numbered_by_structure
from covns_pymoo.communities.evidence.series import Series, as_series
from covns_pymoo.communities.findings import Tracks
from covns_pymoo.communities.following.course import Course
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.following.start import Init
from covns_pymoo.communities.following.upgrade import upgrade_track
from covns_pymoo.communities.following.warm_up import warm_up
from covns_pymoo.communities.model.models import Model, named_model
from covns_pymoo.communities.order import TIME, assumed_order, order_of
from covns_pymoo.communities.result import Communities
from covns_pymoo.communities.search.aim import Aim
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.errors import InputError, positive_number, whole_number
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import warn
from covns_pymoo.problems.community import CommunityDetection

USUAL = Settings(coupling=0.5, resolution=1.0, weight_power=0.5)  # where a choice begins


def track(
    graphs: Any,
    *,
    coupling: float | str = "auto",
    resolution: float | str = "auto",
    weight_power: float | str = "auto",
    ordered: bool | None = None,
    model: Any = "auto",
    replicates: int | None = None,
    seed: int | None = None,
    effort: str = "normal",
    time_limit: float | None = None,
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
    """Use the whole family to find each graph's groups, who changed group, and how sure that is.

    What is not given is chosen by how well it predicts hidden edges, and is kept in the result's `settings`.

    Args:
        graphs: As for `detect`.
        coupling: How much a graph borrows from the others, from 0 (nothing) to 1 (one partition for all),
            or "auto". "all" is 1 with a resolution of 1, unless a number is given for that.
        resolution: A number, where above 1 gives smaller communities, or "auto".
        weight_power: What the weights are raised to, from 0 (every edge counts alike) to 1, or "auto".
        ordered: True for snapshots in time, and False for layers, subjects or views. With None, times and
            dates decide, and else hidden edges. A `GuessWarning` says what was assumed if neither can.
        model: The name of a registered model, or a `Model`. "auto" is "communities".
        replicates: How often to run again on resampled pairs. The confidence is then how often a part of
            the answer comes back. None is 5, 10 or 20, by `effort`. With 0 there is one run, which is several
            times quicker, and its confidence is the model's own chance. On real data that is too high.
        seed: Without a time limit, a seed gives the same answer for any `n_jobs`.
        effort: "fast", "normal" or "thorough".
        time_limit: The most seconds for all stages. Replicates that do not fit are left out.
        objective: "modularity", "signed", "signed-asymmetric" or "bipartite".
        n_communities: The number of groups. A graph has fewer only if all members of a group are away.
            Unless a number is given for it, the resolution is then the one that gives so many.
        min_size: Refused. It works in `detect`.
        max_size: Refused likewise.
        fixed: Refused likewise.
        depth: Refused likewise, unless it is 1.
        n_jobs: The number of threads. By default, one for each core.
        transfer: Whether the searches of the graphs may pass partitions to each other.
        algorithm: The name of a registered algorithm, or an instance. It searches the blends.
        init: Where the search starts, as for `detect`.
        scheduler: The address of a Dask scheduler for the replicates, the further runs and any search.
        directed: Overrules the direction that the input declares or suggests.
        columns: The names of the columns of a table with no header.
        weight: The column or edge attribute of the weights, or "none".
        by: Make one graph for each value of this column.
        window: Make one graph for each window of time, such as "7d". The family is then ordered.
        step: The time from one window to the next.
        cumulative: Let every window reach back to the first edge.
        end: The column of the times until which edges last.
        origin: When a window starts: a time, "midnight", or a day such as "monday".
        drop_self_loops: Leave out the edges from a node to itself, such as the diagonal of a matrix.

    Returns:
        The communities of every graph, with their `confidence` and `moves()`.

    Raises:
        InputError: If a graph or an argument cannot be used.
        KeyboardInterrupt: On Ctrl-C. Once the work has begun, its `found` holds the best so far.
    """
    aim = Aim(objective, n_communities, min_size, max_size, fixed, depth)
    goal = Tracking(aim, coupling, resolution, weight_power, ordered, model, replicates, by)
    found = solve(goal, graphs, locals())
    if found.tracks and found.tracks.chosen.is_order_assumed:
        warn(assumed_order(found.settings["ordered"], "ordered=True or ordered=False"))
    return found


@dataclass(frozen=True)
class Tracking:
    """What `track` looks for. `by` is the column that the graphs were split by, if any."""

    aim: Aim
    coupling: Any = "auto"
    resolution: Any = "auto"
    weight_power: Any = "auto"
    ordered: bool | None = None
    model: Any = "auto"
    replicates: int | None = None
    by: Any = None

    def __post_init__(self) -> None:
        if not self.aim.is_modularity:
            raise InputError(f"track does not take the objective {self.aim.name}; detect does")
        for name in sorted(self.aim.record().keys() - {"objective", "n_communities"}):
            raise InputError(f"track does not take {name}; detect does")
        if not (_is_share(self.coupling) or _is_word(self.coupling, "auto", "all")):
            raise InputError(f'coupling must be "auto", "all" or a number from 0 to 1, not {self.coupling!r}')
        if isinstance(self.resolution, list | tuple | np.ndarray):
            raise InputError('track takes one resolution, or "auto"; for several resolutions use detect')
        if not _is_word(self.resolution, "auto"):
            positive_number("resolution", self.resolution, or_zero=True)
        if not (_is_share(self.weight_power) or _is_word(self.weight_power, "auto")):
            raise InputError(
                f'weight_power must be "auto" or a number from 0 to 1, not {self.weight_power!r}'
            )
        if not isinstance(self.ordered, bool | np.bool_ | None):
            raise InputError(f"ordered must be True, False or None, not {self.ordered!r}")
        if self.replicates is not None:
            whole_number("replicates", self.replicates, minimum=0)
        _ = self._named_model  # which refuses an unknown one

    @cached_property
    def _named_model(self) -> tuple[str, Model]:
        return named_model(self.model)

    def graphs(self, family: Family) -> Family:
        if len(series := set(family.series.values())) > 1:
            raise InputError(
                f"track follows one series, and these windows form {len(series)}, such as {max(series)!r}; "
                "give one input with --window and no --by, or use detect"
            )
        return named_graphs(family)

    def run(self, graphs: Family, options: SearchOptions, monitor: Monitor) -> Communities:
        names, listed, given_start = list(graphs), list(graphs.values()), options.start(graphs)
        monitor.begin(graphs, options, given_start, self._record())
        codes = number_nodes(listed)[1]
        series = self._series(listed, codes)
        request = self._request(series, graphs)
        if monitor.format == 1:
            upgrade_track(monitor, request, series, codes)
        if options.scheduler is not None:
            connect(options.scheduler).close()  # a wrong address is refused before any work
        warm_up(series, bool(options.time_limit), monitor)
        replicates = tuning.REPLICATES[options.effort] if self.replicates is None else int(self.replicates)
        course, interrupted = Course(series, request, replicates, options, monitor), False
        try:
            course.run(_init(series, codes, given_start))
        except KeyboardInterrupt:
            interrupted = True
        chosen = course.planner.plan.chosen
        assessed = assess(course, Timeline(names, listed, [""] * len(names), chosen.settings.ordered))
        labels, resolution = assessed.lineage.ids, chosen.settings.resolution
        used = chosen.settings._asdict() | {"model": self._named_model[0], "replicates": replicates}
        return Communities(
            graphs,
            labels,
            [self._modularity(graph, own, resolution) for graph, own in zip(listed, labels, strict=True)],
            objective=self.aim.instance,
            resolution=[resolution] * len(listed),
            **among(len(listed), series.positions, course.first.start),
            seed=options.seed,
            settings=options.record() | self.aim.record() | used,
            interrupted=interrupted,
            n_jobs=options.n_jobs,
            tracks=Tracks(*assessed, chosen, request.model, course.planner.tallies),
        )

    def _record(self) -> dict[str, Any]:
        """What a checkpoint must have been asked. An argument that is newer than format 1 may be left out."""
        asked = {
            "command": "track",
            "coupling": self.coupling,
            "resolution": self.resolution,
            "ordered": self.ordered,
        }
        newer = {"weight power": self.weight_power, "model": self._named_model[0]}
        asked |= {name: value for name, value in newer.items() if value not in ("auto", "communities")}
        return {f"the {name}": value for name, value in (asked | self.aim.record()).items()}

    def _series(self, graphs: list[Graph], codes: list[np.ndarray]) -> Series:
        series, count = as_series(graphs, codes, self.aim.instance), self.aim.sizes.n_communities
        if not len(series):
            raise InputError("there is nothing to follow: every edge is a self-loop")
        if count and count > series.n_nodes:
            raise InputError(
                f"n_communities {count} cannot be met: only {series.n_nodes:,} nodes have an edge to another"
            )
        return numbered_by_structure(series)

    def _request(self, series: Series, graphs: Family) -> Request:
        given = self._given_numbers(series)
        order = TIME if graphs.is_windowed else order_of(list(graphs), self.by)
        order_matters = len(series) > 2 and given.get("coupling") not in (0, 1)
        if self.ordered is not None:
            given["ordered"] = bool(self.ordered)
        elif order.is_known or not order_matters:
            given["ordered"] = order.ordered
        settings = USUAL._replace(ordered=order.ordered)._replace(**given)
        free = tuple(name for name in Settings._fields if name not in given)
        return Request(settings, free, self.aim.sizes.n_communities, self._named_model[1])

    def _given_numbers(self, series: Series) -> dict[str, Any]:
        """The settings that the arguments give, or that the graphs leave no choice about."""
        implied = {}
        if len(series) == 1:
            implied["coupling"] = 0.0
        if not series.is_weighted:
            implied["weight_power"] = 1.0
        if self.coupling == "all":
            implied["coupling"] = 1.0
        if self.coupling == "all" and not self.aim.n_communities:
            implied["resolution"] = 1.0
        arguments = {name: getattr(self, name) for name in ("coupling", "resolution", "weight_power")}
        return implied | {name: float(x) for name, x in arguments.items() if not isinstance(x, str)}

    def _modularity(self, graph: Graph, labels: np.ndarray, resolution: float) -> float:
        if not graph.n_edges:
            return math.nan
        from_zero = np.unique(labels, return_inverse=True)[1]
        return CommunityDetection(graph, resolution, objective=self.aim.instance).score(from_zero)


def _init(series: Series, codes: list[np.ndarray], start: list[np.ndarray | None] | None) -> Init:
    """The labels that were given for each graph's nodes, for the nodes of the series."""

    def partition(nodes: np.ndarray, own_codes: np.ndarray, labels: np.ndarray | None) -> Partition | None:
        if labels is None:
            return None
        return Partition(np.sort(nodes), labels[np.isin(own_codes, series.codes)][np.argsort(nodes)])

    graphs = zip(series.nodes, series.positions, strict=True)
    return [partition(nodes, codes[k], start[k]) for nodes, k in graphs] if start else None


def _is_share(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1


def _is_word(value: Any, *words: str) -> bool:
    return isinstance(value, str) and value in words
