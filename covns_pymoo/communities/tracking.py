"""`track`: the groups behind a family, who moved, and how sure that is."""

import time
from collections.abc import Sequence
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from covns_pymoo.communities.arrivals.growth import Growth
from covns_pymoo.communities.caution import caution
from covns_pymoo.communities.compare.lineage import Timeline
from covns_pymoo.communities.compare.scores import number_nodes
from covns_pymoo.communities.confidence import assess
from covns_pymoo.communities.detection import Input, among, named_graphs, solve
from covns_pymoo.communities.findings import Tracks
from covns_pymoo.communities.fitting.answer import modularity_of
from covns_pymoo.communities.fitting.arguments import Arguments
from covns_pymoo.communities.fitting.pipeline import Fitted, fit
from covns_pymoo.communities.fitting.planning import Plan
from covns_pymoo.communities.fitting.start import Init
from covns_pymoo.communities.fitting.warm_up import warm_up
from covns_pymoo.communities.model.models import Model
from covns_pymoo.communities.multilayer.building import multilayer_to_follow
from covns_pymoo.communities.multilayer.correlations import BareMatrices
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.multilayer.partitions import Partition
from covns_pymoo.communities.multilayer.windows import Layered, by_window
from covns_pymoo.communities.order import assumed_order
from covns_pymoo.communities.result import Communities
from covns_pymoo.communities.runner import runner_for
from covns_pymoo.communities.search.aim import Aim
from covns_pymoo.communities.search.checkpoint import digest, digest_graph
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.state.family_state import as_json
from covns_pymoo.communities.updating.tracked import update_tracked
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import warn
from covns_pymoo.graphs.reading.doubts.columns import times_are_unused
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.problems.objectives import Objective
from covns_pymoo.threads import one_blas_thread


def track(
    graphs: Any,
    *,
    coupling: float | str = "auto",
    resolution: float | str = "auto",
    weight_power: float | str = "auto",
    ordered: bool | None = None,
    synchronous: bool = False,
    model: Any = "auto",
    memory: bool | str = "auto",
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
    """Use the whole family to find each graph's groups, who changed group, and how sure that is.

    What is not given is chosen by how well it predicts hidden edges, and is kept in the result's `settings`.

    Args:
        graphs: As for `detect`.
        coupling: How much a graph borrows from the others, from 0 (nothing) to 1 (one partition for all).
            "auto" is 0.5, at which the groups change wherever that describes the family more briefly.
            "all" is 1 with a resolution of 1, unless a number is given for that.
        resolution: A number, where above 1 gives smaller communities, or "auto".
        weight_power: What the weights are raised to, from 0 (every edge counts alike) to 1, or "auto".
        ordered: True for snapshots in time, and False for layers, subjects or views. With None, times and
            dates decide, and else the edges. A `GuessWarning` says what was assumed if neither can.
        synchronous: Whether subjects whose time series are cut into windows share each window's groups, as
            under one stimulus. Otherwise each is followed through its own time.
        model: "communities", "roles", another registered name, or a `Model`. "auto" takes roles where some
            groups clearly deal more with each other than among themselves, and else communities.
        memory: With True, a tie counts only as far as its pair's past does not explain it. With False it
            counts again in each graph. "auto" takes memory where edges carry over from window to window,
            or where hidden pairs show that a repeat tells next to nothing.
        replicates: How often to run again on resampled pairs, or times. The confidence is then how often a
            part of the answer comes back. None is 5 if those agree, and else up to 10, or 20 if "thorough".
            With 0 there is one run. Its confidence is the model's own chance, and on real data too high.
        seed: Without a time limit, a seed gives the same answer for any `n_jobs`.
        effort: "fast", "normal" or "thorough".
        time_limit: Seconds for all stages. Trials, sweeps and replicates that do not fit are left out.
        objective: "modularity", "signed", "signed-asymmetric" or "bipartite".
        n_communities: The number of groups. A graph has fewer only if all members of a group are away.
            Unless a number is given for it, the resolution is then the one that gives so many.
        min_size: Refused. It works in `detect`.
        max_size: Refused likewise.
        fixed: Refused likewise.
        depth: Refused likewise, unless it is 1.
        n_jobs: The number of threads. By default, one for each core.
        transfer: Whether the searches of the graphs may pass partitions to each other.
        algorithm: The name of a registered algorithm, or an instance. It searches the first partitions.
        init: Where the search starts, as for `detect`.
        scheduler: The address of a Dask scheduler for the trials of settings, the replicates and any search.
        nodes: A table of attributes, as for `detect`.
        label: The attribute to show for a node.
        directed: Overrules the direction that the input declares or suggests.
        columns: The names of the columns of a table with no header.
        weight: The column or edge attribute of the weights, or "none".
        by: Make one graph for each value of this column. With `window`, the values are layers through time:
            the result has a graph for each window, and each layer counts by how much it tells.
        window: Make one graph for each window of time, such as "7d", or "auto". The family is then ordered.
        step: The time from one window to the next.
        cumulative: Let every window reach back to the first edge.
        end: The column of the times until which edges last.
        origin: When a window starts: a time, "midnight", or a day such as "monday".
        since: Leave out the edges before this time.
        until: Leave out those after this time. A day, a month or a year counts to its end.
        drop_self_loops: Leave out the edges from a node to itself, such as the diagonal of a matrix.

    Returns:
        The communities of every graph, with their `confidence` and `moves()`.

    Raises:
        InputError: If a graph or an argument cannot be used.
        KeyboardInterrupt: On Ctrl-C. Once the work has begun, its `found` holds the best so far.
    """
    aim = Aim(objective, n_communities, min_size, max_size, fixed, depth)
    goal = Tracking(
        aim, coupling, resolution, weight_power, ordered, model, memory, replicates, by, synchronous
    )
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
    found = solve(goal, Input(graphs, reading, nodes, label), options)
    if found.tracks and found.tracks.chosen.is_order_assumed:
        warn(assumed_order(found.settings["ordered"], "ordered=True or ordered=False"))
    if words := caution(found):
        warn(words)
    return found


class Tracking(Arguments):
    """The goal of `track`: from a family to its result."""

    def graphs(self, family: Family) -> Family:
        named = named_graphs(family)
        first, *others = family.values()
        if not others and first.unused_time is not None and not family.reading.splits:
            warn(times_are_unused(first.unused_time))
        are_subjects = any(graph.sample for graph in named.values()) and not self.synchronous
        return by_window(named) if named.has_several_series and not are_subjects else named

    @property
    def objective(self) -> Objective:
        return self.aim.instance

    def made_model(self) -> Model:
        return self.named_model[1]

    @one_blas_thread()
    def update(
        self, found: Communities, growth: Growth, options: SearchOptions, monitor: Monitor
    ) -> Communities:
        return update_tracked(found, growth, options, monitor)

    @one_blas_thread()
    def run(self, graphs: Family, options: SearchOptions, monitor: Monitor) -> Communities:
        given_start, codes = options.start(graphs), number_nodes(list(graphs.values()))[1]
        monitor.begin(graphs, options, given_start, self.record() | _digests(_layers(graphs)))
        monitor.restart_if_outdated()
        began = time.time()
        multilayer, carries_over = multilayer_to_follow(graphs, self.objective, self.may_remember(graphs))
        self._check_count(multilayer)
        space = self.search_space(multilayer, graphs, options, carries_over)
        init = _init(multilayer, codes, given_start)
        seconds_left = options.time_limit and options.time_limit - (time.time() - began)

        with runner_for(options, monitor) as runner:
            warm_up(multilayer, bool(options.time_limit), monitor)  # which a time limit does not count
            job = partial(fit, multilayer, space, options, self.replicates, init)
            fitted = runner.within(seconds_left).until_interrupted(job)
        return self._result(graphs, options, fitted, carries_over, runner.is_halted)

    def _result(
        self, graphs: Family, options: SearchOptions, fitted: Fitted, carries_over: bool, interrupted: bool
    ) -> Communities:
        names, listed, plan = list(graphs), list(graphs.values()), fitted.plan
        kinds, resolution = plan.kinds(len(names)), plan.chosen.settings.resolution
        series, ordered = [graphs.series[name] for name in names], plan.chosen.settings.ordered
        timeline = Timeline(names, listed, series, ordered, kinds, graphs.has_several_series)
        lineage, confidence, n_replicates, overlaps = assess(fitted, timeline)

        tests = dict(zip(plan.whole.positions, plan.tests, strict=False))
        tracks = Tracks(
            confidence,
            n_replicates,
            plan.chosen,
            [tests.get(k) for k in range(len(listed))] if tests else None,
            plan.weighing,
            carries_over,
            plan.roles_predict_better,
            kinds,
            isinstance(plan.whole.noise, BareMatrices),
            overlaps,
        )
        settings = (
            options.record() | self.aim.record() | self._used(plan, list(_layers(graphs)), carries_over)
        )
        settings |= {"replicates": int(fitted.n_replicates), "window": as_json(graphs.reading.window)}
        modularity = [
            modularity_of(graph, labels, resolution, self.objective)
            for graph, labels in zip(listed, lineage.ids, strict=True)
        ]
        return Communities(
            graphs,
            lineage.ids,
            modularity,
            goal=self,
            lineage=lineage,
            resolution=[resolution] * len(listed),
            **among(len(listed), plan.whole.positions, fitted.start),
            seed=options.seed,
            settings=settings,
            interrupted=interrupted,
            n_jobs=options.n_jobs,
            tracks=tracks,
        )

    def _used(self, plan: Plan, layers: list[str], carries_over: bool) -> dict[str, Any]:
        """The settings as they were given or chosen."""
        used, name = plan.chosen.settings._asdict(), self.named_model[0]
        if name == "auto":
            name = "roles" if used["n_roles"] else "communities"
        if not used["n_roles"]:
            del used["n_roles"]
        if layers:
            factors = plan.weighing.layers or [1.0] * len(layers)
            used["layers"] = dict(zip_longest(layers, factors, fillvalue=0.0))  # the last may have no tie
        return used | {"model": name, "memory": carries_over or bool(plan.weighing.lasting)}

    def _check_count(self, multilayer: Multilayer) -> None:
        count, n_nodes = self.aim.sizes.n_communities, multilayer.n_nodes
        if count and count > n_nodes:
            raise InputError(
                f"n_communities {count} cannot be met: only {n_nodes:,} nodes have an edge to another"
            )


def _layers(graphs: Family) -> dict[str, list[Graph]]:
    return graphs.layers if isinstance(graphs, Layered) else {}


def _digests(layers: dict[str, list[Graph]]) -> dict[str, Any]:
    """For a checkpoint, since other layers can have the same sum."""
    return {
        f"the layer {name!r}": digest([], repr(list(map(digest_graph, own)))) for name, own in layers.items()
    }


def _init(multilayer: Multilayer, codes: list[np.ndarray], start: list[np.ndarray | None] | None) -> Init:
    """The labels that were given for each graph's nodes, for the nodes of the multilayer."""

    def partition(nodes: np.ndarray, own_codes: np.ndarray, labels: np.ndarray | None) -> Partition | None:
        if labels is None:
            return None
        return Partition(np.sort(nodes), labels[np.isin(own_codes, multilayer.codes)][np.argsort(nodes)])

    graphs = zip(multilayer.nodes, multilayer.positions, strict=True)
    return {k: partition(nodes, codes[k], start[k]) for nodes, k in graphs} if start else None
