"""Whether the settings of an earlier result still suit the graphs that are added to it."""

from collections.abc import Iterator

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.blends import Settings
from covns_pymoo.communities.evidence.holdout import Holdout, spread_probes
from covns_pymoo.communities.evidence.tally import NO_STRUCTURE, STRUCTURE, Tally
from covns_pymoo.communities.following.plan import Plan
from covns_pymoo.communities.following.score import HiddenPairs
from covns_pymoo.graphs.reading.diagnostics import listed, warn

PROBES = 3
FAR_BETTER = 1.25  # times the score of the kept settings


def warn_if_unsuited(
    holdout: Holdout, plan: Plan, new: dict[int, str], noise: list[int], tallies: list[Tally]
) -> None:
    """`new` names the new graphs of the series, and `noise` lists graphs without structure."""
    chosen, advice = plan.chosen, "the kept settings may no longer suit, so consider a new run"
    if chosen.verdict != STRUCTURE:
        if clear := [name for t, name in new.items() if tallies[t].verdict == STRUCTURE]:
            warn(f"unlike the graphs before, {listed(clear, 5)} show structure; {advice}")
        return
    if better := _far_better(holdout, plan, list(new)):
        warn(f"{better} predicts the hidden edges of {listed(list(new.values()), 5)} far better; {advice}")
    elif bare := [name for t, name in new.items() if t in noise or tallies[t].verdict == NO_STRUCTURE]:
        warn(f"hidden edges show no structure in {listed(bare, 5)}; {advice}")


def _far_better(holdout: Holdout, plan: Plan, new: list[int]) -> str | None:
    """Words for other settings that clearly are, if any."""
    series, chosen = holdout.series, plan.chosen
    only_new = series.take([slice(None if t in new else 0) for t in range(len(series))])
    others = dict(_alternatives(chosen.settings, set(chosen.trials)))
    if not (others and only_new.sizes.any()):
        return None
    hidden = HiddenPairs(series, holdout.folds, spread_probes(only_new, PROBES))
    kept = hidden.score_settings(holdout, plan.request.model, chosen.settings)
    for words, settings in others.items():
        score = hidden.score_settings(holdout, plan.request.model, settings)
        if score.nats > FAR_BETTER * kept.nats + tuning.CLEAR and score.lead_over(kept) > tuning.SIGNIFICANT:
            return words
    return None


def _alternatives(settings: Settings, chosen: set[str]) -> Iterator[tuple[str, Settings]]:
    """Only of settings that hidden pairs chose."""
    if "coupling" in chosen and settings.coupling > tuning.COUPLINGS[0]:
        settings = settings._replace(coupling=tuning.COUPLINGS[0])
        yield "a lower coupling", settings
    if "resolution" in chosen:
        yield "a higher resolution", settings._replace(resolution=3 * settings.resolution)
        yield "a lower resolution", settings._replace(resolution=settings.resolution / 3)
    if "n_roles" in chosen:
        yield "a larger number of roles", settings._replace(n_roles=2 * settings.n_roles)
