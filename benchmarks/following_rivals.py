"""The mean AMI of each peer on one family."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from benchmarks import following_peers as peers
from benchmarks.following_families import LAYERS, load
from benchmarks.following_scores import mean_ami
from benchmarks.known_groups import MULTIVIEW

POWERS = (0, 0.5, 1)
COUPLINGS = (0.03, 0.06, 0.125, 0.25, 0.5, 1, 2, 3, 4, 5, 8, 16, 32, 64, 128)
FIRST_COUPLING = 3


def leiden_scores(name: str, data: Path, seeds: range) -> list[dict]:
    """A row for each seed. Leiden has whichever power of the weights comes closest to the truth."""
    rows = []
    for seed in seeds:
        family, truth = load(name, data, seed)
        graphs = list(family.values())
        score = partial(mean_ami, graphs, truth)
        rows.append(
            {
                "each": max(score(peers.each_alone(graphs, seed, power)) for power in POWERS),
                "summed": max(score(peers.summed(graphs, seed, power)) for power in POWERS),
                "Infomap": score(peers.multilayer_infomap(graphs, seed, name not in LAYERS)),
            }
        )
    return rows


def multislice_score(name: str, data: Path, seed: int) -> dict:
    """At the coupling that comes closest to the truth. The largest families are left out."""
    if name in MULTIVIEW or name == "switch":
        return {}
    family, truth = load(name, data, seed)
    graphs = list(family.values())

    @cache
    def score(coupling: float) -> float:
        return mean_ami(graphs, truth, peers.multislice(graphs, seed, coupling, name not in LAYERS))

    best = _bracketed(score)
    return {"multislice": score(best), "coupling": best}


def _bracketed(score: Callable[[float], float]) -> float:
    """A coupling that neither of the next two on either side beats."""
    best = COUPLINGS.index(FIRST_COUPLING)
    while True:
        better = max(range(len(COUPLINGS))[max(best - 2, 0) : best + 3], key=lambda at: score(COUPLINGS[at]))
        if score(COUPLINGS[better]) <= score(COUPLINGS[best]):
            return COUPLINGS[best]
        best = better


def other_scores(name: str, data: Path, seeds: range, graph_tool: Path | None) -> list[dict]:
    """A row for each seed. The peers that take minutes run on the first alone."""
    family, truth = load(name, data, seeds[0])
    graphs = list(family.values())
    score = partial(mean_ami, graphs, truth)
    rows = [{"matched": score(peers.matched_layers(graphs, seed))} for seed in seeds]
    rows[0]["lago"] = score(peers.longitudinal_modularity(graphs, seeds[0]))
    if graph_tool:
        fit = partial(peers.graph_tool, graphs, seeds[0], graph_tool)
        rows[0]["assortative each"] = score(fit("planted partition", on_sum=False))
        rows[0]["assortative sum"] = score(fit("planted partition", on_sum=True))
        rows[0]["blocks sum"] = score(fit("block model", on_sum=True))
    return rows
