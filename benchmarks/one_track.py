"""One timed `track` on a planted family. It takes and prints JSON, and runs on earlier commits too."""

import json
import resource
import sys
import warnings

from benchmarks.common import timed
from benchmarks.following_scores import mean_ami
from benchmarks.planted import Recipe, planted
from covns_pymoo import track


def measure(recipe: Recipe, seed: int, arguments: dict) -> dict[str, float]:
    warnings.simplefilter("ignore")
    track(planted(Recipe(n_nodes=100, n_graphs=4), 0)[0], seed=0, **arguments)  # loads the kernels
    graphs, truth = planted(recipe, seed)
    found, seconds = timed(lambda: track(graphs, seed=seed, **arguments))
    gib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    true = [dict(enumerate(row)) for row in truth.tolist()]
    return {"seconds": seconds, "gib": gib, "ami": mean_ami(graphs, true, found.membership)}


if __name__ == "__main__":
    recipe, seed, arguments = json.loads(sys.argv[1])
    print(json.dumps(measure(Recipe(*recipe), seed, arguments)))
