"""What a run found, as arrays. The files, charts and report are made from this."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.compare.lineage import Lineage, Timeline
from covns_pymoo.communities.compare.recurrence import Recurrence
from covns_pymoo.communities.compare.scores import Similarity, on_shared_nodes, similarity
from covns_pymoo.communities.description import Description, describe
from covns_pymoo.communities.fitting.arguments import USUAL
from covns_pymoo.communities.fitting.evidence import HeldOutTest, tests_alone
from covns_pymoo.communities.fitting.pipeline import held_out_score
from covns_pymoo.communities.fitting.planning import Plan, as_layers, with_regimes
from covns_pymoo.communities.fitting.selection import Chosen, SearchSpace
from covns_pymoo.communities.fitting.weights import Weighing
from covns_pymoo.communities.model.models import RoleModel
from covns_pymoo.communities.multilayer.building import multilayer_to_follow, multilayer_to_test
from covns_pymoo.communities.multilayer.network import Multilayer
from covns_pymoo.communities.order import TIME, order_of_family
from covns_pymoo.communities.overlaps import Overlaps, find_overlaps
from covns_pymoo.communities.per_graph import PerGraph
from covns_pymoo.communities.runner import Runner
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.attributes.values import Attributes
from covns_pymoo.graphs.family import Family
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.problems.objectives import Modularity, Objective

T = TypeVar("T")


class Tracks(NamedTuple):
    """What `track` finds beyond the labels.

    Attributes:
        confidence: Of each part of the answer.
        n_replicates: Those that it rests on.
        chosen: The settings.
        tests: Of each graph, if the run made any. One without ties has None.
        weighing: How much each tie counted.
        carries_over: Whether only the new edges of each graph counted.
        roles_predict_better: Whether they did so, and were not taken.
        kinds: That of each graph, if the run sought any.
        has_echo: Whether the graphs look like correlations, and came without their time series.
        overlaps: The second groups of nodes, unless the result was stored without them.
    """

    confidence: Recurrence
    n_replicates: int
    chosen: Chosen
    tests: list[HeldOutTest | None] | None
    weighing: Weighing = Weighing()
    carries_over: bool = False
    roles_predict_better: bool = False
    kinds: list[int] | None = None
    has_echo: bool = False
    overlaps: Overlaps | None = None


class Revisions(NamedTuple):
    """What the last update did to the result that it began with.

    Attributes:
        n_kept: The graphs that stayed as they were.
        n_before: The graphs that there were.
        entry: The entries of the others whose id changed.
        before: Their earlier ids.
    """

    n_kept: int
    n_before: int
    entry: np.ndarray
    before: np.ndarray


class Goal(Protocol):
    """What `detect` or `track` looked for."""

    @property
    def objective(self) -> Objective:
        """What was maximised."""

    def made_model(self) -> Any:
        """The `Model` that was asked for, if any."""

    def update(self, found: Any, growth: Any, options: SearchOptions, monitor: Monitor) -> Any:
        """The result for a family that has grown."""


class Findings:
    """Everything beyond the labels is worked out when first asked for. `Communities` lists the attributes."""

    def __init__(
        self,
        graphs: Mapping[str, Graph],
        labels: Sequence[np.ndarray],
        modularity: Sequence[float],
        *,
        resolution: Sequence[float],
        convergence: Sequence[np.ndarray],
        helped: sparse.csr_array,
        seed: int,
        settings: Mapping[str, Any],
        interrupted: bool = False,
        n_jobs: int | None = None,
        tracks: Tracks | None = None,
        score: Sequence[float] | None = None,
        goal: Any = None,
        lower_levels: Sequence[Sequence[np.ndarray]] = (),
        lineage: Lineage | None = None,
        colors: Mapping[int, int] | None = None,
        revised: Revisions | None = None,
        attributes: Attributes | None = None,
    ) -> None:
        self.names = list(graphs)
        self.graphs = self._each(graphs.values())
        self.modularity = self._each(map(float, modularity))
        self.score = self.modularity if score is None else self._each(map(float, score))
        self.family = graphs if isinstance(graphs, Family) else Family(graphs)
        self.goal: Goal = goal
        self.lower_levels, self.colors, self.revised = lower_levels, dict(colors or {}), revised
        self.resolution = self._each(resolution)
        self.convergence = self._each(convergence)
        self.helped = helped
        self.seed = seed
        self.settings = dict(settings)
        self.interrupted = interrupted
        self.tracks = tracks
        self._raw_labels, self._n_jobs = labels, n_jobs
        if lineage:
            self.lineage = lineage
        if attributes:
            self.attributes = attributes

    @cached_property
    def lineage(self) -> Lineage:
        """For the outputs' own use.

        :meta private:
        """
        series = [self.family.series.get(name, "") for name in self.names]
        return Lineage(Timeline(self.names, self.graphs, series), self._raw_labels)

    @property
    def timeline(self) -> Timeline:
        """For the outputs' own use.

        :meta private:
        """
        return self.lineage.timeline

    @cached_property
    def attributes(self) -> Attributes:
        """Those that the graphs carry, unless a run has set others.

        :meta private:
        """
        return Attributes().with_those_of(self.family)

    def with_attributes(self, attributes: Attributes) -> Self:
        """A copy that has those.

        :meta private:
        """
        other = copy(self)
        vars(other).pop("description", None)
        other.attributes = attributes
        return other

    @cached_property
    def description(self) -> Description:
        """For the outputs' own use.

        :meta private:
        """
        return describe(self.lineage, self.attributes) if self.attributes.usual else Description([], set())

    @cached_property
    def node_confidence(self) -> list[np.ndarray]:
        """For each graph, in the order of its nodes. After `detect` it is NaN.

        :meta private:
        """
        if not self.tracks:
            return [np.full(graph.n_nodes, math.nan) for graph in self.graphs]
        return np.split(self.tracks.confidence.nodes, self.timeline.entries.first[1:-1])

    @cached_property
    def second_groups(self) -> Overlaps:
        """Those that `track` kept, or else worked out here: without replicates, and so without confidence.

        :meta private:
        """
        if self.tracks and self.tracks.overlaps:
            return self.tracks.overlaps
        multilayer = (
            self.plan_for(self.family).multilayer if self.tracks else self._as_multilayer(range(len(self)))
        )
        power = self.settings.get("weight_power", 1.0)
        found = find_overlaps(multilayer, power, self.timeline, self.lineage.entry_ids)
        return found._replace(confidence=np.full(len(found.entry), math.nan))

    @property
    def verdict(self) -> str | None:
        """What hidden edges say of the family: "structure", "no structure" or "too few edges to say".

        It is None after `detect`, and if Ctrl-C or a time limit ended `track` before they could say.
        """
        return self.tracks.chosen.verdict if self.tracks else None

    @property
    def stability(self) -> float:
        """How far the replicates agree with the answer, from 0 to 1: their mean adjusted Rand index.

        It is NaN if there were none.
        """
        return self.tracks.confidence.stability if self.tracks else math.nan

    @cached_property
    def tests(self) -> list[HeldOutTest | None]:
        """How each graph's hidden edges fell. None for a graph that has no edge between two nodes.

        :meta private:
        """
        if self.tracks and self.tracks.tests:
            return self.tracks.tests
        tests = self._tests_of_track() if self.tracks else self.tests_of_detect(range(len(self)))
        return [tests.get(k) for k in range(len(self))]

    @property
    def tests_to_write(self) -> list[HeldOutTest | None] | None:
        """None if Ctrl-C or a time limit came before them, since writing would then have to make them.

        :meta private:
        """
        assert self.tracks is not None
        was_cut_short = self.interrupted or (self.settings.get("time_limit") and not self.tracks.tests)
        return None if was_cut_short else self.tests

    @cached_property
    def kinds(self) -> PerGraph[int]:
        """For each graph, the number of its kind. Graphs of different kinds follow different partitions.

        All are 0 where they are alike, and with roles. After `detect` it takes a search.
        """
        if self.tracks and self.tracks.kinds:
            return self._each(self.tracks.kinds)
        if len(self.timeline.runs) != 1 or "n_roles" in self.settings or len(self) == 1:
            return self._each([0] * len(self))
        in_time = self.settings["ordered"] if self.tracks else order_of_family(self.family) == TIME
        multilayer = self._as_multilayer(range(len(self)))
        plan = Plan.of(
            multilayer if in_time else as_layers(multilayer), SearchSpace(USUAL), Chosen(USUAL), Weighing()
        )
        return self._each(with_regimes(plan, Runner(self._n_jobs)).kinds(len(self)) or ())

    def plan_for(self, family: Family, first: int = 0, kinds: list[int] | None = None) -> Plan:
        """That of `track` for the graphs of a family from `first` on, with the settings that were used.

        :meta private:
        """
        assert self.tracks is not None
        chosen = self.tracks.chosen
        whole = multilayer_to_follow(family, self.objective, self.tracks.carries_over, first)[0]
        if kinds:
            whole = whole.of_kinds([kinds[first + k] for k in whole.positions])
        model = RoleModel() if chosen.settings.n_roles else self.goal.made_model()
        space = SearchSpace(chosen.settings, tuple(chosen.trials), self.settings.get("n_communities"), model)
        return Plan.of(
            whole if chosen.settings.ordered else as_layers(whole), space, chosen, self.tracks.weighing
        )

    @property
    def objective(self) -> Objective:
        """That of a loaded result may be a plugin's which is not here. Hidden edges can do without it.

        :meta private:
        """
        try:
            return self.goal.objective if self.goal else Modularity()
        except InputError:
            return Modularity()

    def _tests_of_track(self) -> dict[int, HeldOutTest]:
        plan = with_regimes(self.plan_for(self.family), Runner(self._n_jobs))
        return dict(zip(plan.whole.positions, plan.tests, strict=True))

    def tests_of_detect(self, graphs: Sequence[int]) -> dict[int, HeldOutTest]:
        """Of some graphs, by position. Each is tested alone.

        :meta private:
        """
        tests: dict[int, HeldOutTest] = {}
        for resolution in dict.fromkeys(self.resolution):
            own = [k for k in graphs if self.resolution[k] == resolution]
            at_which = resolution if isinstance(self.objective, Modularity) else 1.0
            found = tests_alone(self._as_multilayer(own), at_which, Runner(self._n_jobs))
            tests |= {own[at]: test for at, test in found.items()}
        return tests

    def _as_multilayer(self, positions: Sequence[int]) -> Multilayer:
        codes = [self.timeline.codes[k] for k in positions]
        return multilayer_to_test([self.graphs[k] for k in positions], codes, self.objective)

    @cached_property
    def held_out_score(self) -> float:
        """The log-probability of hidden edges under the model and the settings, in nats for each.

        It counts from the degrees alone, so 0 is no better than those. Runs on one family are scored on the
        same pairs, and the higher predicts better. Reading it first runs `track` again. `detect` gives NaN.
        """
        if not self.tracks:
            return math.nan
        plan = self.plan_for(self.family, kinds=self.tracks.kinds)
        return held_out_score(plan, SearchOptions(self.seed, n_jobs=self._n_jobs))

    @cached_property
    def evidence(self) -> PerGraph[float]:
        """How much better than the degrees alone the communities predict hidden edges, in nats for each.

        About 0 means no structure, and NaN no edge between two nodes. Reading it first runs a search.
        """
        return self._each(math.nan if test is None else test.evidence for test in self.tests)

    @cached_property
    def ids(self) -> PerGraph[np.ndarray]:
        """The community id of each node, in the order of the graph's nodes. Ids carry across the family."""
        return self._each(self.lineage.ids)

    @cached_property
    def lower_ids(self) -> dict[str, list[np.ndarray]]:
        """The ids at each level below the first, by the name of its column.

        :meta private:
        """
        nodes, codes = self.timeline.nodes, self.timeline.codes
        return {f"level_{d}": carry_ids(codes, x, len(nodes)) for d, x in enumerate(self.lower_levels, 2)}

    @cached_property
    def n_communities(self) -> PerGraph[int]:
        """The number of communities, counting each node that is alone as one."""
        return self._each(len(np.unique(labels)) for labels in self._raw_labels)

    @cached_property
    def step_similarities(self) -> list[Similarity]:
        """That of each graph with edges to the one before.

        :meta private:
        """
        return [self.similarity(a, b) for a, b in self.timeline.steps]

    def similarity(self, a: Hashable, b: Hashable) -> Similarity:
        """Compare the communities of two graphs, on the nodes that both have.

        Args:
            a: A graph's position or name.
            b: Another's.

        Returns:
            The named tuple (nodes, nmi, ari).

        Raises:
            LookupError: If there is no such graph.
        """
        a, b = self.graphs.position(a), self.graphs.position(b)
        return similarity(*on_shared_nodes(self.timeline.codes, self._raw_labels, a, b))

    def _each(self, values: Iterable[T]) -> PerGraph[T]:
        return PerGraph(values, self.names)

    def __len__(self) -> int:
        return len(self.names)
