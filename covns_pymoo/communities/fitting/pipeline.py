"""The stages of `track`: plan, start, sweep, and replicate."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.compare.scores import agrees, places_of
from covns_pymoo.communities.fitting.answer import completed
from covns_pymoo.communities.fitting.counting import with_the_same_groups
from covns_pymoo.communities.fitting.grafting import grafted
from covns_pymoo.communities.fitting.held_out import HeldOut, Probe
from covns_pymoo.communities.fitting.planning import Plan, make_plan
from covns_pymoo.communities.fitting.posterior import Paths, Sample, likeliest, with_chances
from covns_pymoo.communities.fitting.sampler import FOLLOWING, Sweeps, sample
from covns_pymoo.communities.fitting.selection import SearchSpace
from covns_pymoo.communities.fitting.start import Init, Start, find_start
from covns_pymoo.communities.fitting.timescales import graft_prices, unnumbered
from covns_pymoo.communities.model.layouts import layout_kind
from covns_pymoo.communities.multilayer.network import Multilayer, fold_of
from covns_pymoo.communities.multilayer.partitions import Partition
from covns_pymoo.communities.runner import Runner
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.run import SEARCHING
from covns_pymoo.communities.search.settings import SearchOptions

REPLICATING = "Running on resampled pairs, for the confidence (Ctrl-C keeps the best so far)"
SAMPLES_KEPT = 5  # stand in for replicates where there are none


class Fitted(NamedTuple):
    """The outcome of all stages. Paths are for the plan's whole multilayer.

    Attributes:
        plan: What was followed.
        start: Where the sweeps began.
        answer: The likeliest labels, with the model's own chances.
        samples: Some of the model's own draws.
        replicates: The answers from resampled data, as far as they have finished.
        n_replicates: How many there should be.
    """

    plan: Plan
    start: Start
    answer: Paths
    samples: list[Paths]
    replicates: list[Paths]
    n_replicates: int


def fit(
    whole: Multilayer,
    space: SearchSpace,
    options: SearchOptions,
    n_replicates: int | None,
    init: Init,
    runner: Runner,
) -> Fitted:
    """Each stage has a share of the time that is left. A tenth stays for assessing the answer."""
    runner = runner.for_a_share(0.9)
    plan = make_plan(whole, space, options.effort, runner.for_a_share(0.5))
    for_the_start = runner.for_a_share(0.5 if n_replicates == 0 else 0.25)
    start = for_the_start.stage("start", SEARCHING, lambda own: find_start(plan, options, own, init))
    return fit_from(Start(*start), plan, options, n_replicates, runner)


def fit_from(
    start: Start,
    plan: Plan,
    options: SearchOptions,
    n_replicates: int | None,
    runner: Runner,
    anchors: Partition | None = None,
) -> Fitted:
    """The sweeps and the replicates, of which None asks for as many as it takes.

    `anchors` are the labels that nodes had before the first graph.
    """

    def sweep(own: Runner) -> _Swept:
        effort = "thorough" if options.time_limit else options.effort  # as long as the limit allows
        return _swept(plan, start, Sweeps(*tuning.SWEEPS[effort]), options.seed, own, anchors)

    paths, draws, grafted_in, has_regrouped = runner.for_a_share(1 if n_replicates == 0 else 0.4).stage(
        "sweeps", FOLLOWING, sweep
    )
    answer, sure = completed(plan, Paths(*paths)), np.ones(len(plan.multilayer.listed))
    samples = [completed(plan, Paths(labels, sure, sure)) for labels in draws]
    stretches, n_edges = unnumbered(*start.stretches), int(plan.multilayer.sizes.sum())
    alone = sorted({*grafted_in, *(t for t, stretch in enumerate(stretches) if len(stretch) == 1)})
    # A replicate need look hard only for what the answer has: its stretches, its grafts and its regroupings.
    sweeps = Sweeps(*(tuning.REGROUPING_REPLICATE if has_regrouped else tuning.PLAIN_REPLICATE))
    shared = plan._replace(stretches=stretches, alone=alone), _for_a_rerun(options), sweeps

    def replicated(count: int) -> list[Paths]:
        outcomes = runner.for_items_of(n_edges).stages(
            "replicate", REPLICATING, _replicate, shared, count * (n_edges > 0)
        )
        return [Paths(labels, percent / 100, percent / 100) for labels, percent in outcomes]

    if n_replicates is None:
        n_replicates = _replicates_needed(plan, answer, replicated(tuning.FIRST_REPLICATES), options.effort)
    return Fitted(plan, start, answer, samples, replicated(n_replicates), n_replicates)


def _replicates_needed(plan: Plan, answer: Paths, first: list[Paths], effort: str) -> int:
    """As many rounds over the parts as a node's confidence needs.

    The variance of a vote is about the share of the nodes that a replicate puts elsewhere.
    """
    graph = np.repeat(np.arange(len(plan.whole)), [len(nodes) for nodes in plan.whole.nodes])
    elsewhere = np.mean([np.mean(~agrees(graph, answer.labels, each.labels)) for each in first] or [0])
    n_rounds = max(math.ceil(elsewhere / tuning.VOTE_ERROR**2 / tuning.PARTS), 1)
    return min(n_rounds * tuning.PARTS, tuning.REPLICATES[effort])


class _Swept(NamedTuple):
    """The outcome of sweeps and grafts.

    Attributes:
        paths: The answer for the listed nodes of the plan's multilayer.
        draws: Some of the labels that were drawn for them.
        grafted_in: The graphs that got a graft.
        has_regrouped: Whether the sweeps merged or split groups of the start.
    """

    paths: Paths
    draws: list[np.ndarray]
    grafted_in: list[int]
    has_regrouped: bool


def _swept(
    plan: Plan, start: Start, sweeps: Sweeps, seed: int, runner: Runner, anchors: Partition | None = None
) -> _Swept:
    multilayer, settings = plan.multilayer, plan.chosen.settings
    if not multilayer.sizes.any():
        return _Swept(Paths(np.empty(0, np.int32), np.empty(0), np.empty(0)), [], [], False)
    drawn, first = multilayer, start.labels
    if anchors:
        drawn = multilayer.after_an_anchor(anchors.nodes, multilayer.kind_of_graph[0])
        first = np.append(anchors.labels, start.labels)
    first, sweeps = places_of(first), sweeps if plan.may_regroup else sweeps._replace(quiet=None)
    layout = layout_kind(settings)(drawn, settings.coupling)
    own = slice(len(first) - len(start.labels), None)
    samples, has_regrouped = sample(layout, plan.space.model, settings, first, sweeps, seed, runner)
    samples = [Sample._make(column[own] for column in each) for each in samples]
    labels = first[own] if plan.keeps_start else likeliest([each.likeliest for each in samples])
    grafted_in = []
    if plan.space.n_communities:
        labels = with_the_same_groups(multilayer, first[own], labels)
    elif plan.may_regroup and plan.space.model.is_built_in and start.own:
        swept, labels = (
            labels,
            grafted(multilayer, settings.weight_power, labels, start.own, graft_prices(settings)),
        )
        if (is_grafted := labels != swept).any():
            samples = [each.with_labels(is_grafted, labels) for each in samples]
            grafted_in = [t for t, rows in enumerate(multilayer.by_graph(is_grafted)) if rows.any()]
    paths = with_chances(
        labels, samples, multilayer.owners, multilayer.noise.slack if settings.ordered else 0
    )
    return _Swept(
        paths,
        [each.drawn for each in samples[:: math.ceil(len(samples) / SAMPLES_KEPT)]],
        grafted_in,
        has_regrouped,
    )


def _for_a_rerun(options: SearchOptions) -> SearchOptions:
    return replace(options, effort="fast", n_jobs=1, time_limit=None, scheduler=None, init=None)


def follow(plan: Plan, options: SearchOptions, sweeps: Sweeps, runner: Runner) -> Paths:
    """A start and its sweeps, with the answer for the plan's whole multilayer."""
    start = find_start(plan, options, runner)
    return completed(plan, _swept(plan, start, sweeps, options.seed, runner).paths)


def _replicate(shared: tuple[Plan, SearchOptions, Sweeps], number: int, halt: np.ndarray) -> np.ndarray:
    """Two rows: the labels from resampled data, and their confidence in percent.

    It finds its own start, under one of the settings that might as well have been chosen. It depends on the
    seed and its number alone, so it can run anywhere.
    """
    plan, options, sweeps = shared
    chosen, multilayer = plan.chosen, plan.multilayer
    if chosen.alternatives:
        chosen = chosen._replace(settings=chosen.alternatives[number % len(chosen.alternatives)])
    plan = plan._replace(
        chosen=chosen, multilayer=multilayer.noise.resampled(multilayer, options.seed, number)
    )
    if not plan.multilayer.sizes.any():
        return np.array([plan.whole.listed, np.zeros_like(plan.whole.listed)])
    seed = int(np.random.default_rng([options.seed, number]).integers(2**31))
    runner = Runner(monitor=Monitor(lambda *_: runner.check_the_time()), halt=halt)
    paths = follow(plan, replace(options, seed=seed), sweeps, runner)
    return np.array([paths.labels, np.rint(100 * paths.confidence)], np.int32)


def held_out_score(plan: Plan, options: SearchOptions) -> float:
    """Follow the multilayer without a fold, under the settings of the plan, and score all ties of that fold.

    The folds do not depend on the seed, so all runs on one family are scored on the same pairs. They are
    taken from the last one back, since the first few chose the settings.
    """
    whole = plan.whole
    wanted = math.ceil(tuning.HELD_OUT_EDGES[options.effort] * tuning.FOLDS / whole.sizes.sum())
    probes, labels = [], []
    for fold in range(tuning.FOLDS)[::-1][:wanted]:
        seen = whole.halves[fold % 2].take([fold_of(ties) != fold for ties in whole.ties])
        weighed = replace(plan.weighing.applied(seen), nodes=seen.nodes)
        if weighed.sizes.any():
            own = Plan(seen, plan.space, plan.chosen, plan.weighing, weighed)
            paths = follow(own, options, Sweeps(*tuning.SWEEPS[options.effort]), Runner(options.n_jobs))
            probes += [Probe(t, fold) for t in range(len(whole))]
            labels.append(paths.labels + np.int64(fold << 32))
    if not probes:
        return 0.0
    apart, power = places_of(np.concatenate(labels)).astype(np.int32), plan.chosen.settings.weight_power
    return HeldOut(whole, probes).score_labels(plan.space.model, power, apart).nats
