"""What the data decide before any node is followed: the order, the settings, the model, and the kinds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import by_first_appearance
from covns_pymoo.communities.fitting.evidence import STRUCTURE, HeldOutTest, poorly_predicted, tests_by_graph
from covns_pymoo.communities.fitting.selection import (
    BETTER,
    CHOOSING,
    NEEDED,
    Chosen,
    SearchSpace,
    choose,
    compare_roles,
)
from covns_pymoo.communities.fitting.timescales import numbered, search_kinds, unnumbered
from covns_pymoo.communities.fitting.weights import Weighing, lasting_layers, layer_factors
from covns_pymoo.communities.model.layouts import layout_kind
from covns_pymoo.communities.multilayer.likeness import drifts, loads_of, seriation
from covns_pymoo.communities.multilayer.network import Multilayer, Stretch
from covns_pymoo.communities.runner import Runner


class Plan(NamedTuple):
    """What a run follows, and how.

    Attributes:
        whole: The multilayer as it was given, with its kinds. Layers are in the order of `as_layers`.
        space: What was asked, with the model that was taken.
        chosen: The settings.
        weighing: How much each tie counts.
        multilayer: What is followed: the whole as it is weighed, and without the ties of graphs of noise.
        stretches: For each graph, the one whose groups it takes, if there was time to find that.
        misfits: The graphs that no groups fit.
        tests: What held-out edges say of each graph, if there was time for that.
        roles_predict_better: Whether they do so, and were not taken.
        alone: In a replicate, which solves only those stretches, the graphs that are solved alone too.
    """

    whole: Multilayer
    space: SearchSpace
    chosen: Chosen
    weighing: Weighing
    multilayer: Multilayer
    stretches: Sequence[Stretch] = ()
    misfits: Sequence[int] = ()
    tests: Sequence[HeldOutTest] = ()
    roles_predict_better: bool = False
    alone: Sequence[int] | None = None

    @classmethod
    def of(cls, whole: Multilayer, space: SearchSpace, chosen: Chosen, weighing: Weighing) -> "Plan":
        return cls(whole, space, chosen, weighing, weighing.applied(whole))

    @property
    def is_resolution_chosen(self) -> bool:
        return "resolution" in self.space.free and not self.space.n_communities

    @property
    def keeps_start(self) -> bool:
        """Whether drawing labels would add nothing to the search that found them."""
        return layout_kind(self.chosen.settings).keeps_start and not self.chosen.settings.n_roles

    @property
    def may_regroup(self) -> bool:
        """Whether the answer may have other groups than the stretches have."""
        return not (self.keeps_start or self.space.n_communities)

    def kinds(self, n_graphs: int) -> list[int] | None:
        """That of each graph of the family, if kinds were sought. A graph without ties is of the first."""
        if self.keeps_start or self.chosen.settings.n_roles or self.whole.are_subjects:
            return None
        in_order, kinds = np.argsort(self.whole.positions), np.zeros(n_graphs, int)
        kinds[np.sort(self.whole.positions)] = by_first_appearance(self.whole.kind_of_graph[in_order])
        return kinds.tolist()


def make_plan(whole: Multilayer, space: SearchSpace, effort: str, runner: Runner) -> Plan:
    """A stage that there is no time for leaves its part of the plan as usual."""
    plan = Plan.of(whole, space, Chosen(space.settings), Weighing(lasting=space.lasting or ()))
    plan, is_order_assumed = _in_order(plan, runner)
    space, (kinds, stretches) = plan.space, _searched(plan, runner)
    plan = _with_settings(_with_layers(plan, stretches, effort, runner), stretches, effort, runner)

    if space.may_take_roles:
        arguments = plan.multilayer, stretches, space.model, plan.chosen
        roles = runner.stage("roles", CHOOSING, lambda own: compare_roles(*arguments, own))
        plan = plan._replace(roles_predict_better=roles == BETTER)
        if roles == NEEDED:
            plan = plan._replace(space=space.for_roles())
            stretches = [tuple(range(len(whole)))] * len(whole)
            plan = _with_settings(_with_layers(plan, stretches, effort, runner), stretches, effort, runner)

    if lasting := _lasting(plan, stretches, runner):
        plan = _reweighed(plan, plan.weighing._replace(lasting=lasting))
        plan = _with_settings(plan, stretches, effort, runner)

    plan = with_regimes(plan, runner)
    are_other_kinds = not np.array_equal(plan.multilayer.kind_of_graph, kinds)
    if plan.tests and plan.multilayer.sizes.any() and (plan.misfits or are_other_kinds):
        plan = _with_settings(plan, plan.stretches, effort, runner)
    return plan._replace(chosen=plan.chosen._replace(is_order_assumed=is_order_assumed))


def _stage_name(what: str, plan: Plan) -> str:
    """A stage is made again whenever the model, or the ties that count or the kinds, have changed."""
    return f"{what} for {plan.space.settings.n_roles} roles, {plan.weighing}, {len(plan.tests)} tests"


def _in_order(plan: Plan, runner: Runner) -> tuple[Plan, bool]:
    """With time or layers settled, and whether that had to be assumed. Layers are put in an order."""

    @cache
    def taken_as(ordered: bool) -> Plan:
        space = replace(plan.space, settings=plan.space.settings._replace(ordered=ordered))
        whole = plan.whole if ordered else as_layers(plan.whole)
        return Plan.of(whole, space, Chosen(space.settings), plan.weighing)

    if "ordered" not in plan.space.free:
        return taken_as(plan.space.settings.ordered), False
    ordered = runner.stage("order", CHOOSING, lambda own: _order(taken_as, own.for_a_share(3 / 4)))
    return taken_as(plan.space.settings.ordered if ordered is None else ordered), ordered is not True


def as_layers(multilayer: Multilayer) -> Multilayer:
    """With alike graphs side by side, so that their sums are stretches. Windows that overlap stay."""
    return multilayer if multilayer.noise.overlap else multilayer.of_graphs(seriation(multilayer))


def _order(taken_as: Callable[[bool], Plan], runner: Runner) -> bool | None:
    """True if the graphs drift, False if several kinds keep coming back, and None if neither is so.

    A drift must hold within the kinds. They are first sought in the likelier order, as the plan needs anyway.
    """
    runner.check_the_time()
    whole = taken_as(True).whole
    loads = loads_of(whole)
    for ordered in [True, False] if drifts(loads, [tuple(range(len(whole)))]) else [False]:
        plan = taken_as(ordered)
        if plan.space.settings.n_roles:
            plan = plan._replace(chosen=Chosen(plan.space.settings._replace(n_roles=0)))
        kind_at = dict(zip(plan.whole.positions, _searched(plan, runner)[0].tolist(), strict=True))
        by_kind = whole.of_kinds([kind_at[k] for k in whole.positions]).graphs_by_kind
        runner.check_the_time()
        if drifts(loads, by_kind):
            return True
    n_returning = sum(graphs[-1] - graphs[0] >= len(graphs) for graphs in by_kind)
    return False if n_returning > 1 else None


def _searched(plan: Plan, runner: Runner, price: float | None = None) -> tuple[np.ndarray, list[Stretch]]:
    """The kind of each graph and the stretch that it takes, under the settings so far.

    A chosen resolution near the usual one would find the same, so it costs no second search.
    """
    multilayer, settings = plan.multilayer, plan.chosen.settings
    if plan.is_resolution_chosen and 1 / tuning.NEAR <= settings.resolution <= tuning.NEAR:
        settings = settings._replace(resolution=1.0)

    def search(own: Runner) -> tuple[np.ndarray, list[Stretch], list[int]]:
        own.check_the_time()
        found, stretches = search_kinds(
            multilayer, settings, own.for_a_share(1 / 3), plan.is_resolution_chosen, price
        )
        return found.kind_of_graph, *numbered(stretches)

    name = _stage_name(f"stretches at {tuple(settings)}{f', price {price}' if price else ''}", plan)
    if_late = multilayer.kind_of_graph, [range(len(multilayer))], [0] * len(multilayer)
    kinds, distinct, taken = runner.stage(name, CHOOSING, search, if_late)
    return kinds.copy(), unnumbered(distinct, taken)


def _reweighed(plan: Plan, weighing: Weighing) -> Plan:
    return plan._replace(weighing=weighing, multilayer=weighing.applied(plan.whole))


def _with_layers(plan: Plan, stretches: Sequence[Stretch], effort: str, runner: Runner) -> Plan:
    """With a factor for each layer through time."""
    if plan.whole.n_layers == 1:
        return plan
    even = _reweighed(plan, plan.weighing._replace(layers=()))

    def weigh(own: Runner) -> list[float]:
        return layer_factors(even.multilayer, stretches, plan.space.settings, effort, own.for_a_share(1 / 2))

    return _reweighed(
        plan, plan.weighing._replace(layers=runner.stage(_stage_name("layers", even), CHOOSING, weigh, []))
    )


def _with_settings(plan: Plan, stretches: Sequence[Stretch], effort: str, runner: Runner) -> Plan:
    def search(own: Runner) -> Chosen:
        own.check_the_time()
        return choose(plan.multilayer, stretches, plan.space, effort, own)

    record = runner.stage(_stage_name("settings", plan), CHOOSING, search, [plan.space.settings])
    return plan._replace(chosen=Chosen.from_record(record))


def _lasting(plan: Plan, stretches: list[Stretch], runner: Runner) -> list[int]:
    """The layers that are to get memory."""
    settings, verdict, *_ = plan.chosen
    if plan.space.lasting is not None or not (
        settings.ordered and 0 < settings.coupling < 1 and verdict == STRUCTURE
    ):
        return []
    return runner.stage(
        "memory", CHOOSING, lambda own: lasting_layers(plan.multilayer, stretches, settings, own), []
    )


def with_regimes(plan: Plan, runner: Runner) -> Plan:
    """With the kinds of the graphs, and a test of each. Graphs that no groups fit are set aside as noise.

    Where nodes move fast, a long stretch predicts the graphs at its ends poorly, and shorter ones do not.
    Groups may also be too faint to pay for their description in one graph, and yet real. So the graphs that
    are still predicted poorly get one more search, as a kind of their own.
    """
    settings, verdict = plan.chosen.settings, plan.chosen.verdict
    kinds, stretches = _searched(plan, runner)
    tests = _tests(plan, stretches, (), runner)
    if tests and not plan.whole.are_subjects:
        kinds = _confirmed(plan, kinds, stretches, tests, runner)
    suspects, cleared = poorly_predicted(tests, verdict), {}
    may_differ = not (plan.keeps_start or settings.n_roles)
    if may_differ and 0 < len(suspects) < len(kinds):
        cleared = _cleared(plan, stretches, tests, suspects, runner)
        suspects = [t for t in suspects if t not in cleared]
    if may_differ and 0 < len(suspects) < len(kinds) and not plan.whole.are_subjects:
        kinds[suspects] = kinds.max() + 1
        kinds, stretches = _searched(
            plan._replace(multilayer=plan.multilayer.of_kinds(kinds), tests=tests), runner
        )
        tests = _tests(plan, stretches, suspects, runner) or tests
    tests = [cleared.get(t, test) for t, test in enumerate(tests)]
    doubted = {*suspects, *poorly_predicted(tests, verdict)}
    misfits = sorted(t for t in doubted if tests[t].verdict != STRUCTURE)
    kinds[misfits] = np.bincount(np.delete(kinds, misfits), minlength=1).argmax()

    multilayer = plan.multilayer.of_kinds(kinds)
    if misfits and plan.space.may_find_nothing:  # or they would drown the others
        multilayer = multilayer.without_graphs(set(misfits))
    whole = plan.whole.of_kinds(kinds)
    return plan._replace(
        whole=whole, multilayer=multilayer, stretches=stretches, misfits=misfits, tests=tests
    )


def _confirmed(
    plan: Plan, kinds: np.ndarray, stretches: list[Stretch], tests: list[HeldOutTest], runner: Runner
) -> np.ndarray:
    """Without the kinds whose held-out edges the groups of the commonest predict well too.

    A small graph's own partition can look unlike the others by chance.
    """
    commonest = np.bincount(kinds).argmax()
    usual, others = np.flatnonzero(kinds == commonest), np.flatnonzero(kinds != commonest)
    if not len(others):
        return kinds
    borrowed = [stretches[usual[np.abs(usual - t).argmin()]] for t in range(len(kinds))]
    theirs = _tests(plan, borrowed, (), runner, others.tolist(), "tests of the usual groups")
    fit = [
        x.verdict == STRUCTURE and x.evidence > tuning.POOR * tests[t].evidence
        for t, x in zip(others, theirs, strict=False)
    ]
    n_fitting = np.bincount(kinds[others[: len(fit)]], fit, kinds.max() + 1)
    return np.where((n_fitting == np.bincount(kinds))[kinds], commonest, kinds)


def _cleared(
    plan: Plan, stretches: list[Stretch], tests: list[HeldOutTest], suspects: list[int], runner: Runner
) -> dict[int, HeldOutTest]:
    """The suspects that the stretches at the plain price predict well enough, with those tests."""
    shorter = _searched(plan, runner, price=1.0)[1]
    if not (others := [t for t in suspects if shorter[t] != stretches[t]]):
        return {}
    again = dict(
        zip(others, _tests(plan, shorter, (), runner, others, "tests of shorter stretches"), strict=False)
    )
    still = poorly_predicted([again.get(t, test) for t, test in enumerate(tests)], plan.chosen.verdict)
    return {t: test for t, test in again.items() if t not in still}


def _tests(
    plan: Plan,
    stretches: list[Stretch],
    in_full: Sequence[int],
    runner: Runner,
    graphs: Sequence[int] = (),
    name: str = "tests",
) -> list[HeldOutTest]:
    """One of those `graphs` or else of each, or none if there is no time."""

    def test(own: Runner) -> list[HeldOutTest]:
        own.check_the_time()
        return tests_by_graph(plan.multilayer, stretches, plan.chosen.settings, own, in_full, graphs)

    return [
        HeldOutTest(*each) for each in runner.stage(f"{name}, {len(in_full)} in full", CHOOSING, test, [])
    ]
