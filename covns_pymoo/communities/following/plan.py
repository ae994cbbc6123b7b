"""What hidden pairs decide before any node is followed: the model, the settings, and which ties count."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.echo import holdout_for
from covns_pymoo.communities.evidence.holdout import Holdout, probes_for
from covns_pymoo.communities.evidence.kinds import find_kinds
from covns_pymoo.communities.evidence.numbering import by_first_appearance, sorted_by_structure
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import STRUCTURE, Tally
from covns_pymoo.communities.evidence.verdicts import graphs_of_noise, has_structure_throughout
from covns_pymoo.communities.evidence.weighing import Weighing, lasting_layers, layer_factors
from covns_pymoo.communities.following.choice import Choice, Chosen
from covns_pymoo.communities.following.request import Request
from covns_pymoo.communities.following.roles_trial import BETTER, NEEDED, NO_BETTER, try_roles
from covns_pymoo.communities.following.trials import CHOOSING
from covns_pymoo.communities.search.checkpoint import as_array, as_record
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.communities.workers import Overtime, Workers

WIDE_COUPLING = 0.85  # layers are also weighed at this one, since faint ones show nothing at the usual
FOLD_SEED = 0  # not the user's seed, on which the settings must not hang


class Plan(NamedTuple):
    """What a run follows, and how.

    Attributes:
        whole: The series as it was given, with its kinds. Layers stand in an order that their ties decide.
        series: That as it is weighed, and without the graphs that are noise, which would drown the others.
        request: What was asked, with the model that was taken.
        chosen: The settings.
        weighing: How much each tie counts.
        roles_predict_better: Whether they do so, and were not taken.
        rivals: Settings that hidden pairs might as well have chosen.
    """

    whole: Series
    series: Series
    request: Request
    chosen: Chosen
    weighing: Weighing = Weighing()
    roles_predict_better: bool = False
    rivals: Sequence[Settings] = ()

    def kinds(self, n_graphs: int) -> list[int] | None:
        """That of each graph of the family, if kinds were sought. A graph without ties is of the first."""
        if not self.request.may_be_layers or self.chosen.settings.n_roles:
            return None
        in_order, kinds = np.argsort(self.whole.positions), np.zeros(n_graphs, int)
        kinds[np.sort(self.whole.positions)] = by_first_appearance(self.whole.kind_of_graph[in_order])
        return kinds.tolist()


class Planner:
    """`plan` is the best so far at any time.

    Attributes:
        tallies: How each graph's hidden edges fall under its settings, if that is known.
    """

    def __init__(self, series: Series, request: Request, options: SearchOptions, monitor: Monitor) -> None:
        self._whole, self._request, self._options, self._monitor = series, request, options, monitor
        self._weighing = Weighing(lasting=request.lasting or ())
        self._series = self._weighing.applied(series)
        self._choice: Choice | None = None
        self._on_the_order: Chosen | None = None
        self._roles = NO_BETTER
        self.tallies: list[Tally] | None = None

    @property
    def plan(self) -> Plan:
        chosen = self._choice.chosen if self._choice else Chosen(self._request.settings)
        if earlier := self._on_the_order:
            of_the_order = {name: seen for name, seen in earlier.trials.items() if name == "ordered"}
            trials = chosen.trials | of_the_order
            chosen = chosen._replace(trials=trials, is_order_assumed=earlier.is_order_assumed)
        rivals = self._choice.rivals if self._choice else ()
        return Plan(
            self._whole, self._series, self._request, chosen, self._weighing, self._roles == BETTER, rivals
        )

    def make(self, workers: Workers) -> Plan:
        """Choose the settings, and again whenever the model or the ties that count have changed."""
        self._workers = workers
        if self._request.may_be_layers and not self._request.settings.n_roles:
            self._take_kinds(self._decided("kinds", self._find_kinds, []))
        if "ordered" not in self._request.free:
            self._sort_layers()
        self._weigh_layers("layers")
        holdout = self._choose("choice")
        if self._have_turned_out_layers() and not workers.has_deadline:
            self._request, self._on_the_order = self._request.in_order(False), self.plan.chosen
            self._sort_layers()
            holdout = self._choose("choice among layers")

        if self._request.may_take_roles:
            self._roles = self._decided("roles", lambda: self._try_roles(holdout), NO_BETTER)
        if self._roles == NEEDED:
            self._request, self._choice = self._request.for_roles(), None
            self._weigh_layers("layers for roles")
            holdout = self._choose("choice for roles")

        may_remember = self._request.lasting is None
        if may_remember and (lasting := self._decided("memory", lambda: self._lasting(holdout), [])):
            self._request = self._request.in_order(True)
            self._weigh(self._weighing._replace(lasting=lasting))
            holdout = self._choose("choice with memory")

        may_screen = self._request.may_find_nothing
        if may_screen and (noise := self._decided("graphs of noise", lambda: self._screen(holdout), [])):
            self._series = self._series.without_graphs(set(noise))
            if self._series.sizes.any():
                self.tallies = None
                self._choose("choice without noise")
        return self.plan

    def _decided(self, name: str, decide: Callable[[], Any], if_late: Any) -> Any:
        """The outcome of a stage, which the monitor keeps."""
        done = self._monitor.done
        if name not in done:
            try:
                self._workers.check_the_time()
                done[name] = as_array(decide())
            except Overtime:
                done[name] = as_array(if_late)
        return as_record(done[name])

    def _find_kinds(self) -> list[int]:
        self._monitor.show(CHOOSING, None)
        series = sorted_by_structure(self._whole)
        kinds = find_kinds(holdout_for(series, FOLD_SEED, self._workers.for_a_share(1 / 4)))
        kind_at = dict(zip(series.positions, kinds, strict=True))
        return [kind_at[k] for k in self._whole.positions]

    def _take_kinds(self, kinds: list[int]) -> None:
        """Kinds that alternate are layers. Those in a row could also be a change in time, so names decide."""
        if not any(kinds):
            return
        self._whole, request = self._whole.of_kinds(kinds), self._request
        is_in_time = request.settings.ordered and np.count_nonzero(np.diff(kinds)) == max(kinds)
        if is_in_time and "ordered" in request.free:
            self._on_the_order = Chosen(request.settings, is_order_assumed=True)
        self._request = replace(request.in_order(bool(is_in_time)), may_take_roles=False)
        self._weigh(self._weighing)

    def _have_turned_out_layers(self) -> bool:
        """Whether the choice, which had to keep the order of the files, has found that they have none."""
        request = self._request
        return request.may_be_layers and "ordered" in request.free and not self.plan.chosen.settings.ordered

    def _sort_layers(self) -> None:
        """So that the order of the files changes nothing."""
        if self._request.may_be_layers and not self._request.settings.ordered:
            self._whole = sorted_by_structure(self._whole)
            self._weigh(self._weighing)

    def _weigh(self, weighing: Weighing) -> None:
        self._weighing, self._series = weighing, weighing.applied(self._whole)

    def _choose(self, name: str) -> Holdout:
        holdout = holdout_for(self._series, FOLD_SEED, self._workers)
        self._choice = Choice(holdout, self._request, self._options.effort, self._monitor, name)
        self._choice.run()
        return holdout

    def _weigh_layers(self, name: str) -> None:
        def decide() -> list[float]:
            series = self._weighing._replace(layers=()).applied(self._whole)
            holdout, usual = (
                Holdout(series, FOLD_SEED, self._workers.for_a_share(1 / 2)),
                self._request.settings,
            )
            wider = [usual._replace(coupling=WIDE_COUPLING)] * ("coupling" in self._request.free)
            probes = probes_for(holdout, self._options.effort, bool(usual.n_roles))
            return layer_factors(holdout, probes, [usual, *wider])

        if self._whole.n_layers > 1:
            self._weigh(self._weighing._replace(layers=self._decided(name, decide, [])))

    def _try_roles(self, holdout: Holdout) -> str:
        return try_roles(holdout, self._request, self.plan.chosen.settings, self._monitor)

    def _lasting(self, holdout: Holdout) -> list[int]:
        settings, verdict, *_ = self.plan.chosen
        if not (settings.ordered and 0 < settings.coupling < 1 and verdict == STRUCTURE):
            return []
        probes = probes_for(holdout, self._options.effort, bool(settings.n_roles))
        return lasting_layers(holdout, probes, settings)

    def _screen(self, holdout: Holdout) -> list[int]:
        chosen = self.plan.chosen
        if not self._workers.has_deadline and has_structure_throughout(holdout, chosen.settings):
            return []
        self.tallies = holdout.tally_graphs(chosen.settings, range(len(self._whole)))
        return graphs_of_noise(holdout, chosen.settings, self.tallies, str(chosen.verdict))
