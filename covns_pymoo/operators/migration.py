"""Who sends solutions to whom between two epochs. Nothing here knows what a solution means."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pymoo.core.population import Population

from covns_pymoo.errors import InputError, positive_number


class Route(NamedTuple):
    """Send the deme `source`'s solution of this rank (0 is its best) to the deme `target`."""

    source: int
    target: int
    rank: int = 0


class Outcome(NamedTuple):
    """How far some effort improved a deme's best, and what it cost, in that deme's own units."""

    gain: float
    cost: float


@dataclass(frozen=True)
class Report:
    """A deme after an epoch."""

    opt: Population  # its best individual so far, or its non-dominated ones
    best: list[np.ndarray]  # the solutions that it can send, best first
    worst: list[np.ndarray]  # the solutions that migrants would replace, worst first
    n_eval: int  # the evaluations that it has made
    n_improved: int  # the epochs in which its best improved
    own: Outcome  # of its own search, in this epoch
    migrants: list[Outcome]  # of each migrant that it took in this epoch
    progress: float  # towards its own termination, if it has one; 1 when it has nothing more to do


class Migration:
    """The rule that pairs demes. Subclasses implement `do`; a plain function like it serves as well."""

    def do(self, demes: Sequence[Report], size: int, random_state: np.random.Generator) -> Iterable[tuple]:
        """Choose the migrants of one epoch.

        Args:
            demes: Each deme's latest report. Its `opt` is the deme's best so far.
            size: How many migrants the settings ask for, per deme.
            random_state: The source of all randomness.

        Returns:
            Tuples (source, target), which send the source's best, or (source, target, rank).
            There may be more than `size` for a deme.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement do()")

    def learn(self, route: Route, outcome: Outcome, target: Report) -> None:
        """Hear what a migrant did for its target.

        Args:
            route: Its `source`, `target` and `rank`.
            outcome: Its `gain` on the target's best, and its `cost`.
            target: The target's report after the epoch.
        """


def _other(k: int, n_demes: int, random_state: np.random.Generator) -> int:
    return (k + 1 + int(random_state.random() * (n_demes - 1))) % n_demes


class Pull(Migration):
    """Algorithm 1 of the paper: each deme takes the best of a random other deme, `size` times."""

    def do(self, demes: Sequence[Report], size: int, random_state: np.random.Generator) -> Iterable[Route]:
        for target in range(len(demes)):
            for _ in range(size):
                yield Route(_other(target, len(demes), random_state), target)


class Push(Migration):
    """The paper's prose: each deme sends its `size` best to a random other, which takes the first `size`."""

    def do(self, demes: Sequence[Report], size: int, random_state: np.random.Generator) -> Iterable[Route]:
        for source in range(len(demes)):
            target = _other(source, len(demes), random_state)
            for rank in range(size):
                yield Route(source, target, rank)


class Adaptive(Migration):
    """Learn which deme helps which, and spend little where migrants gain nothing.

    A migrant succeeds if its gain per cost is at least a fair part of that of its target's own search.
    Successes are averaged at the given `rate`: for each target as its `success_rate`, which sets how often
    it takes a migrant (never with a chance below `floor`), and for each route as its `trust`, which sets
    who sends. A source offers each of its bests once. A deme first trusts its neighbours in the family's
    order, hears one stranger per epoch, and remembers only a few sources, so the cost of K tasks is in
    proportion to K.
    """

    MEMORY = 6  # sources per deme
    FAIR_PART = 0.3

    saved = ("trust", "sent", "success_rate", "own_rate")

    def __init__(self, rate: float = 0.25, floor: float = 0.05) -> None:
        self.rate, self.floor = positive_number("rate", rate), positive_number("floor", floor)
        if max(self.rate, self.floor) > 1:
            raise InputError(f"rate and floor must be at most 1, not {rate} and {floor}")
        self.trust: list[dict[int, float]] = []  # trust[target][source]
        self.sent: list[dict[int, int]] = []  # the source's n_improved when it last sent
        self.success_rate: list[float] = []
        self.own_rate: list[float] = []

    def do(self, demes: Sequence[Report], size: int, random_state: np.random.Generator) -> Iterable[Route]:
        if not self.trust:
            self._start(len(demes))
        for target, deme in enumerate(demes):
            if deme.own.cost:
                self.own_rate[target] += 0.5 * (deme.own.gain / deme.own.cost - self.own_rate[target])
            if random_state.random() >= max(self.floor, 2 * self.success_rate[target]):
                continue
            offers = {
                _other(target, len(demes), random_state): self.success_rate[target],
                **self.trust[target],
            }
            sent = self.sent[target]
            fresh = [source for source in offers if sent.get(source) != demes[source].n_improved]
            # Exponential waiting times draw sources in proportion to the square of their trust.
            waits = {
                source: random_state.exponential() / (offers[source] + self.floor) ** 2 for source in fresh
            }
            for source in sorted(fresh, key=waits.__getitem__)[:size]:
                sent[source] = demes[source].n_improved
                yield Route(source, target)

    def learn(self, route: Route, outcome: Outcome, target: Report) -> None:
        source, k = route.source, route.target
        success = outcome.gain > self.FAIR_PART * self.own_rate[k] * outcome.cost
        trust = self.trust[k]
        before = trust.get(source, self.success_rate[k])
        trust[source] = before + self.rate * (success - before)
        self.success_rate[k] += self.rate * (success - self.success_rate[k])
        if len(trust) > self.MEMORY:
            forgotten = min(trust, key=trust.__getitem__)
            del trust[forgotten]
            self.sent[k].pop(forgotten, None)

    def _start(self, n_demes: int) -> None:
        for k in range(n_demes):
            self.trust.append({other: 0.5 for other in (k - 1, k + 1) if 0 <= other < n_demes})
            self.sent.append({})
        self.success_rate, self.own_rate = [0.5] * n_demes, [0.0] * n_demes
