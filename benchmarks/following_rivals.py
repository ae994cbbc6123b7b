"""The mean AMI of each peer on one family."""

from functools import partial
from pathlib import Path

from benchmarks import following_peers as peers
from benchmarks.following_families import LAYERS, SECOND_SETS, load
from benchmarks.following_scores import mean_ami
from benchmarks.known_groups import MULTIVIEW

COUPLINGS = (0.5, 1, 2, 3, 4, 6)


def peer_scores(name: str, data: Path, seeds: range, graph_tool: Path | None) -> list[dict]:
    """A row for each seed. Multislice keeps the coupling that was best on the first.

    On the second sets, the peers that take minutes run on the first seed alone.
    """
    rows, couplings, ordered = [], COUPLINGS, name not in LAYERS
    for seed in seeds:
        family, truth = load(name, data, seed)
        graphs = list(family.values())
        score = partial(mean_ami, graphs, truth)
        row = {
            "each": score(peers.each_alone(graphs, seed)),
            "summed": score(peers.summed(graphs, seed)),
            "Infomap": score(peers.multilayer_infomap(graphs, seed, ordered)),
        }
        has_time = name not in SECOND_SETS or seed == seeds[0]
        if name not in MULTIVIEW and name != "switch" and has_time:
            row["multislice"], best = max(
                (score(peers.multislice(graphs, seed, c, ordered)), c) for c in couplings
            )
            couplings, row["coupling"] = (best,), best
        if name in SECOND_SETS:
            row["matched"] = score(peers.matched_layers(graphs, seed))
        if name in SECOND_SETS and has_time:
            row["lago"] = score(peers.longitudinal_modularity(graphs, seed))
        if name in SECOND_SETS and has_time and graph_tool:
            fit = partial(peers.graph_tool, graphs, seed, graph_tool)
            row["assortative each"] = score(fit("planted partition", on_sum=False))
            row["assortative sum"] = score(fit("planted partition", on_sum=True))
            row["blocks sum"] = score(fit("block model", on_sum=True))
        rows.append(row)
    return rows
