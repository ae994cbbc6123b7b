"""Each node's path through the communities, drawn again and again on the graphs' own edges.

Sweeps of Gibbs sampling alternate with fitting the model. After the first have let the labels settle, each
sweep is one sample: a slot gets the label that it has in most, and their share is its confidence.
"""

import math
import time
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from covns_pymoo.communities.following.blend import Blends
from covns_pymoo.communities.following.model import Fitter
from covns_pymoo.communities.following.slots import Forest
from covns_pymoo.communities.following.timing import retime
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.kernels.communities.path_sampler import sweep
from covns_pymoo.kernels.rng import new_seeds

FOLLOWING = "Following each node (Ctrl-C keeps the best so far)"
LOOSE_SWEEPS, LOOSE_STAY = 3, 0.9  # blends hide moves, so the first sweeps do not believe how few there are
RETIME_EVERY = 5  # sweeps, while the labels settle


class Sampler:
    """`samples` has a row of labels for each counted sweep."""

    def __init__(self, blends: Blends, start: list[np.ndarray], seed: int) -> None:
        self.forest = Forest(blends, start)
        self._fitter = Fitter(self.forest)
        self.labels, self._visits = self.forest.start.copy(), np.zeros(len(self.forest.start))
        self._stream, self._sweeps = new_seeds(np.random.default_rng(seed), 1), 0
        self.samples: list[np.ndarray] = []

    def run(self, settle: int, count: int, seconds: float | None, monitor: Monitor) -> None:
        """Make `settle` sweeps and `count` more, or as many as fit in `seconds`."""
        if "paths" in (state := monitor.resume()) and self.forest.admits(state["paths"]):
            self.labels, self._visits, self._stream = state["paths"], state["visits"], state["stream"]
            self.samples, self._sweeps = list(state["samples"]), int(state["sweeps"])
        began, seconds = time.time(), seconds or math.inf
        while len(self.samples) < count and not (self.samples and time.time() > began + seconds):
            if (
                self.forest.slots.is_chain
                and not self.samples
                and self._sweeps % RETIME_EVERY == RETIME_EVERY - 1
            ):
                retime(self._fitter, self.labels)
            model = self._fitter.fit(self.labels, self._visits)
            if self._sweeps < LOOSE_SWEEPS:
                np.minimum(model.stay, LOOSE_STAY, out=model.stay)
            forest = self.forest
            self._visits = sweep(
                forest.networks, forest.slots, forest.cells, model, self.labels, self._stream
            )
            self._sweeps += 1
            if self._sweeps > settle or time.time() > began + seconds / 2:
                self.samples.append(self.labels.astype(np.min_scalar_type(len(forest.cells.first))))
            monitor.show(FOLLOWING, max(self._sweeps / (settle + count), (time.time() - began) / seconds))
            monitor.keep(self._state)

    def _state(self) -> dict[str, np.ndarray]:
        return {
            "paths": self.labels,
            "visits": self._visits,
            "stream": self._stream,
            "samples": np.array(self.samples),
            "sweeps": np.array(self._sweeps),
        }

    def likeliest(self) -> np.ndarray:
        """Each slot's commonest label."""
        ranked = np.sort(self.samples or [self.labels], axis=0)
        best, run, longest = ranked[0].astype(np.int32), *np.ones((2, len(self.labels)), np.int32)
        for before, row in pairwise(ranked):
            run = np.where(row == before, run + 1, 1)
            best, longest = np.where(run > longest, row, best), np.maximum(run, longest)
        return best.astype(np.int32)

    def confidence(self, labels: np.ndarray) -> np.ndarray:
        """The share of the samples in which each slot has its label. NaN if there is no sample."""
        return _share((sample == labels for sample in self.samples), len(labels))

    def step_confidence(self, labels: np.ndarray, slack: bool) -> np.ndarray:
        """For each slot, the share of the samples in which its node comes from its previous label to this.

        With `slack`, a change also counts if it is made one of the node's appearances sooner or later.
        """
        node = self.forest.node[: self.forest.ends[-1]]
        order = np.argsort(node, kind="stable")
        same_node, path = node[order[1:]] == node[order[:-1]], labels[order]
        changes = np.flatnonzero(same_node & (path[1:] != path[:-1]))[: None if slack else 0]

        def agrees(sample: np.ndarray) -> np.ndarray:
            drawn = sample[order]
            is_so = (drawn[:-1] == path[:-1]) & (drawn[1:] == path[1:])
            for at in (np.maximum(changes - 1, 0), np.minimum(changes + 1, len(is_so) - 1)):
                is_so[changes] |= (
                    same_node[at] & (drawn[at] == path[changes]) & (drawn[at + 1] == path[changes + 1])
                )
            return is_so

        shares = self.confidence(labels)  # for a node's first slot
        shares[order[1:][same_node]] = _share(map(agrees, self.samples), len(same_node))[same_node]
        return shares


def _share(verdicts: Iterable[np.ndarray], size: int) -> np.ndarray:
    votes, count = np.zeros(size), 0
    for verdict in verdicts:
        votes, count = votes + verdict, count + 1
    return votes / count if count else np.full(size, np.nan)
