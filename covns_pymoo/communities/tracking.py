"""`track`: the groups behind a family, who moved, and how sure that is."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.detection import among, named_graphs, solve
from covns_pymoo.communities.findings import Tracks
from covns_pymoo.communities.following.blend import Blending
from covns_pymoo.communities.following.choice import Choice
from covns_pymoo.communities.following.pipeline import Followed, Pipeline, unsampled
from covns_pymoo.communities.following.ties import Series, as_series, joined
from covns_pymoo.communities.result import Communities
from covns_pymoo.communities.search.aim import Aim
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.errors import InputError, positive_number
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.problems.community import CommunityDetection

_COUNTING = re.compile(
    r"(?i)\d+|(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*"
)
_LAYERS = re.compile(r"(?i)(?<![a-z])(layer|view|sub|participant|patient|relation|type|kind|product)")


def track(
    graphs: Any,
    *,
    coupling: float | str = "auto",
    resolution: float | str = "auto",
    ordered: bool | None = None,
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
        ordered: True for snapshots in time, and False for layers, subjects or views. None decides.
        seed: Without a time limit, a seed gives the same answer for any `n_jobs`.
        effort: "fast", "normal" or "thorough".
        time_limit: The most seconds for choosing, searching and following, in place of `effort`.
        objective: "modularity", "signed", "signed-asymmetric" or "bipartite".
        n_communities: The number of groups. A graph has fewer only if all members of a group are away.
            Unless a number is given for it, the resolution is then the one that gives so many.
        min_size: Refused. It works in `detect`.
        max_size: Refused likewise.
        fixed: Refused likewise.
        depth: Refused likewise, unless it is 1.
        n_jobs: The number of threads. By default, one for each core.
        transfer: Whether the searches of the graphs may pass partitions to each other.
        algorithm: The name of a registered algorithm, or an instance.
        init: Where the search starts, as for `detect`.
        scheduler: The address of a Dask scheduler to run the search on.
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
    return solve(Tracking(aim, coupling, resolution, ordered, window is not None, by), graphs, locals())


@dataclass(frozen=True)
class Tracking:
    """What `track` looks for. `is_windowed` and `by` tell how the graphs were cut from a table."""

    aim: Aim
    coupling: Any = "auto"
    resolution: Any = "auto"
    ordered: bool | None = None
    is_windowed: bool = False
    by: Any = None

    def __post_init__(self) -> None:
        if not self.aim.is_modularity:
            raise InputError(f"track does not take the objective {self.aim.name}; detect does")
        for name in sorted(self.aim.record().keys() - {"objective", "n_communities"}):
            raise InputError(f"track does not take {name}; detect does")
        coupling, resolution = self.coupling, self.resolution
        is_share = isinstance(coupling, Real) and not isinstance(coupling, bool) and 0 <= float(coupling) <= 1
        if not (is_share or (isinstance(coupling, str) and coupling in ("auto", "all"))):
            raise InputError(f'coupling must be "auto", "all" or a number from 0 to 1, not {coupling!r}')
        if isinstance(resolution, list | tuple | np.ndarray):
            raise InputError('track takes one resolution, or "auto"; for several resolutions use detect')
        if not (isinstance(resolution, str) and resolution == "auto"):
            positive_number("resolution", resolution, or_zero=True)
        if not isinstance(self.ordered, bool | np.bool_ | None):
            raise InputError(f"ordered must be True, False or None, not {self.ordered!r}")

    def graphs(self, family: Family) -> Family:
        if len(series := set(family.series.values())) > 1:
            raise InputError(
                f"track follows one series, and these windows form {len(series)}, such as {max(series)!r}; "
                "give one input with --window and no --by, or use detect"
            )
        return named_graphs(family)

    def run(self, graphs: dict[str, Graph], options: SearchOptions, monitor: Monitor) -> Communities:
        listed, start = list(graphs.values()), options.start(graphs)
        asked = {
            "coupling": self.coupling,
            "resolution": self.resolution,
            "ordered": self.ordered,
            **self.aim.record(),
        }
        monitor.begin(
            graphs, options, start, {"the command": "track", **{f"the {k}": v for k, v in asked.items()}}
        )
        nodes, codes = number_nodes(listed)
        series = as_series(listed, codes, self.aim.instance)
        if not series.ties:
            raise InputError("there is nothing to follow: every edge is a self-loop")
        count = self.aim.sizes.n_communities
        if count and count > (most := len(joined(series.ties).compact()[0])):
            raise InputError(
                f"n_communities {count} cannot be met: only {most:,} nodes have an edge to another"
            )
        pipeline, interrupted = Pipeline(self._choice(series, list(graphs)), len(nodes)), False
        try:
            pipeline.run(options, start and [start[k] for k in series.positions], monitor)
        except KeyboardInterrupt:
            interrupted = True
        answers = dict(zip(series.positions, pipeline.answer(), strict=True))
        followed = [answers.get(k) or _alone(graph) for k, graph in enumerate(listed)]
        chosen = pipeline.choice.best
        return Communities(
            graphs,
            [each.labels for each in followed],
            [self._modularity(graph, each, chosen) for graph, each in zip(listed, followed, strict=True)],
            objective=self.aim.instance,
            resolution=[chosen.resolution] * len(listed),
            **among(len(listed), series.positions, pipeline.search),
            seed=options.seed,
            settings=options.record() | self.aim.record() | chosen._asdict(),
            interrupted=interrupted,
            n_jobs=options.n_jobs,
            tracks=Tracks(followed, pipeline.choice.explained()),
        )

    def _choice(self, series: Series, names: list[str]) -> Choice:
        """Where the choice starts, and what it may change."""
        given: dict[str, Any] = {}
        if self.coupling != "auto" or len(series.ties) == 1:
            given["coupling"] = {"all": 1.0, "auto": 0.0}.get(self.coupling, self.coupling)
        if self.resolution != "auto" or (self.coupling == "all" and not self.aim.n_communities):
            given["resolution"] = 1.0 if self.resolution == "auto" else self.resolution
        if all(np.abs(ties.weights).min() == 1 for ties in series.ties):
            given["weight_power"] = 1.0
        given = {name: float(value) for name, value in given.items()}
        is_ordered = self.is_windowed or _sounds_ordered(names, self.by)
        if (
            self.ordered is not None
            or self.is_windowed
            or len(series.ties) < 3
            or given.get("coupling") in (0, 1)
        ):
            given["ordered"] = bool(is_ordered if self.ordered is None else self.ordered)
        start = Blending(0.5, 1.0, 0.5, is_ordered)._replace(**given)
        return Choice(
            series,
            start,
            [name for name in Blending._fields if name not in given],
            self.aim.sizes.n_communities,
        )

    def _modularity(self, graph: Graph, followed: Followed, chosen: Blending) -> float:
        if not graph.n_edges:
            return math.nan
        return CommunityDetection(graph, chosen.resolution, objective=self.aim.instance).score(
            followed.labels
        )


def _sounds_ordered(names: list[str], by: Any) -> bool:
    """Whether the names differ only in numbers, months or weekdays, and do not speak of layers."""
    stems = {_COUNTING.sub("", name) for name in names}
    return len(stems) == 1 and not _LAYERS.search(f"{stems} {by}")


def _alone(graph: Graph) -> Followed:
    return unsampled(np.arange(graph.n_nodes), 1.0)
