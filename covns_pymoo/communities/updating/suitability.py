"""Whether the settings of an earlier result still suit the graphs that are added to it."""

from collections.abc import Iterator

from covns_pymoo.communities import tuning
from covns_pymoo.communities.fitting.evidence import NO_STRUCTURE, STRUCTURE
from covns_pymoo.communities.fitting.held_out import HeldOut, Probe, Score
from covns_pymoo.communities.fitting.planning import Plan
from covns_pymoo.communities.multilayer.partitions import Settings
from covns_pymoo.communities.runner import Runner
from covns_pymoo.graphs.reading.diagnostics import listed, warn

FAR_BETTER = 1.25  # times the score of the kept settings


def warn_if_unsuited(plan: Plan, new: dict[int, str], runner: Runner) -> None:
    """`new` names the new graphs of the plan's multilayer."""
    advice, tests = "the kept settings may no longer suit, so consider a new run", plan.tests
    if plan.chosen.verdict != STRUCTURE:
        if clear := [name for t, name in new.items() if tests[t].verdict == STRUCTURE]:
            warn(f"unlike the graphs before, {listed(clear, 5)} show structure; {advice}")
    elif bare := [name for t, name in new.items() if t in plan.misfits or tests[t].verdict == NO_STRUCTURE]:
        warn(f"hidden edges show no structure in {listed(bare, 5)}; {advice}")
    elif new and (better := _far_better(plan, list(new), runner)):
        warn(f"{better} predicts the hidden edges of {listed(list(new.values()), 5)} far better; {advice}")


def _far_better(plan: Plan, new: list[int], runner: Runner) -> str | None:
    """Words for other settings that clearly are, if any. Each is tried on the sum of a graph's kind."""
    multilayer, kept = plan.multilayer, plan.chosen.settings
    held_out = HeldOut(multilayer, [Probe(t, 0) for t in new[-tuning.FEWEST_PROBED :]])
    stretches = [multilayer.graphs_by_kind[kind] for kind in multilayer.kind_of_graph]

    def score(settings: Settings) -> Score:
        partitions = held_out.partitions(stretches, settings, runner)
        return held_out.score(plan.space.model, settings.weight_power, partitions)

    others = dict(_alternatives(kept, set(plan.chosen.trials)))
    ours = score(kept) if others else None
    for words, settings in others.items():
        assert ours is not None
        theirs = score(settings)
        if (
            theirs.nats > FAR_BETTER * ours.nats + tuning.CLEAR
            and theirs.lead_over(ours) > tuning.SIGNIFICANT
        ):
            return words
    return None


def _alternatives(settings: Settings, chosen: set[str]) -> Iterator[tuple[str, Settings]]:
    """Only of settings that held-out pairs chose."""
    if "resolution" in chosen:
        yield "a higher resolution", settings._replace(resolution=3 * settings.resolution)
        yield "a lower resolution", settings._replace(resolution=settings.resolution / 3)
    if "n_roles" in chosen:
        yield "a larger number of roles", settings._replace(n_roles=2 * settings.n_roles)
