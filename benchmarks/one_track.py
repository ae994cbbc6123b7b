"""One timed `track` on a family. It takes and prints JSON, and runs on earlier commits too."""

import json
import resource
import sys
import warnings
from pathlib import Path

from benchmarks.common import timed
from benchmarks.following_families import load
from benchmarks.following_scores import mean_ami
from benchmarks.planted import Recipe, planted
from covns_pymoo import Graph, track


def _family(family: list | str, seed: int, data: Path) -> tuple[list[Graph], list[dict]]:
    """From a recipe, or by its name."""
    if isinstance(family, str):
        graphs, truth = load(family, data, seed)
        return list(graphs.values()), truth
    drawn, rows = planted(Recipe(*family), seed)
    return drawn, [dict(enumerate(row)) for row in rows.tolist()]


def measure(family: list | str, seed: int, arguments: dict, data: str) -> dict[str, float]:
    warnings.simplefilter("ignore")
    track(planted(Recipe(n_nodes=100, n_graphs=4), 0)[0], seed=0, **arguments)  # loads the kernels
    graphs, truth = _family(family, seed, Path(data))
    found, seconds = timed(lambda: track(graphs, seed=seed, **arguments))
    gib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return {"seconds": seconds, "gib": gib, "ami": mean_ami(graphs, truth, found.membership)}


if __name__ == "__main__":
    print(json.dumps(measure(*json.loads(sys.argv[1]))))
