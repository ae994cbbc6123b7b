"""The deme of `DiscreteCoVNS`: it anneals, then reheats copies and grafts what they found."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from covns_pymoo.algorithms.base.pace import Pace
from covns_pymoo.algorithms.base.ranking import fall, rank_order
from covns_pymoo.algorithms.control.temperatures import Temperatures, temperatures_for
from covns_pymoo.algorithms.demes.compiled import TRIALS_IN_CACHE, ArrayDeme
from covns_pymoo.algorithms.demes.plain import Order
from covns_pymoo.algorithms.vns import VNS
from covns_pymoo.kernels.rng import new_seeds
from covns_pymoo.operators.grafting import graft
from covns_pymoo.operators.migration import Outcome, Report
from covns_pymoo.operators.walks import Walk, sweep_size

# Lengths, in sweeps.
FIRST_DESCENT = 3
QUENCH = 1
SHORTEST_REHEAT = 6
LONG_STINT = 200  # after which a look at the walker, quenched, costs little
LONGEST_ANNEALING = 20_000  # beyond which there are several lines

MOST_LINES = 8
HOTTEST_REHEAT = 0.9
CROSSING_CHANCE = 0.2  # that a line, once reheated, is grafted into the best one

# The kinship that a migrant needs.
FOR_GRAFTING = 0.25
FOR_REHEATING = 0.75


@dataclass(frozen=True)
class Stint(Order):
    """An order for at most `quota` evaluations, and about `seconds`.

    With `heats`, the deme's walkers cool from the first to the second, and set out from the migrant if there
    is one. Without, it grafts the migrants, and spends the rest on reheating.
    """

    seconds: float = math.inf
    heats: tuple[float, float] | None = None
    is_relay: bool = False  # the walker is to be handed on


@dataclass(frozen=True)
class AnnealingReport(Report):
    """A migrant's kinship is how much it has of the way from a random solution to the deme's best."""

    walker: np.ndarray
    kinship: float  # of the best migrant


class AnnealingDeme(ArrayDeme):
    """Each individual is the best of one line of search. `VNS` draws the first, and holds them for pymoo."""

    def __init__(
        self, algorithm: VNS, n_migrants: int, walk: Walk, pop_size: int | None, grafting: bool
    ) -> None:
        super().__init__(algorithm, n_migrants)
        self.walk, self.pop_size, self.grafting = walk, pop_size, grafting
        self.temperatures = Temperatures(0.0, 0.0)
        self._size = sweep_size(self.task)
        self._pace = Pace(32, max(TRIALS_IN_CACHE, self._size))
        self._stream = new_seeds(algorithm.random_state, 1)
        self._rate = 1e6  # of its walks, in evaluations a second: a guess, until it has walked
        self._has_lines = False

    def prepare(self, allowed: float, needs_sample: bool) -> None:
        """Compile now, before the clock runs."""
        super().prepare(allowed, needs_sample=True)
        x = self.task.solutions(self.sample().get("X"))[0]
        self.walk.compile(x)
        graft(self.task, x, 0.0, x, self._stream, 0)

    def run(self, order: Order, n_jobs: int = 1) -> Report:
        assert isinstance(order, Stint)
        self._gain, self._cost_before, self._kinship = 0.0, self._cost(), 0.0
        self._left, self._due = order.quota, time.time() + order.seconds
        self._stop_at = min(order.deadline, self._due + order.seconds)
        arrivals, outcomes = self._arrivals(order), []
        if not self._algorithm.is_initialized:
            self._begin()
        elif order.heats:
            self._anneal(arrivals, *order.heats, order.is_relay)
        else:
            outcomes = self._adopt(arrivals)
            while self._may_reheat(is_idle=self._left == order.quota):
                self._reheat()
        self._algorithm.evaluator.n_eval += order.quota - self._left
        self._algorithm.n_iter += 1
        return self._summary(outcomes)

    def _summary(self, outcomes: list[Outcome]) -> AnnealingReport:
        scored = self._score(self._lines)  # afresh, without the rounding of deltas
        self._F = _nan_last(scored.F[:, 0])
        report = self._close(self._lines.copy(), scored, outcomes)
        report = replace(
            report, worst=report.best[:1] * (self.n_migrants or 1)
        )  # the best fills a migrant's gaps
        return AnnealingReport(**vars(report), walker=self._walkers[0].copy(), kinship=self._kinship)

    def _begin(self) -> None:
        """Descend from the first solution, and set the temperatures from the rises around where that ends."""
        X, scored = self._start(self._arrivals(Order()))
        best = rank_order(*scored)[:1]
        self._lines, self._F, self._walkers = X[best], _nan_last(scored.F[best, 0]), X[best]
        x, drawn = self._walkers[0], self._random_solution()
        self._random_f = self._evaluate(drawn) if self._left > 0 else math.inf
        self.walk.forget()
        self._cool(x, 0.0, 0.0, min(FIRST_DESCENT * self._size, self._left * 3 // 4))
        rises, made = self.walk.rises(x, min(max(0, self._left - 1), self._affordable()))
        self._left -= made
        self.temperatures = temperatures_for(rises, self.task.compiled.rounding, self.walk.freezes)
        self._offer(0, x.copy())

    def _random_solution(self) -> np.ndarray:
        task, random = self.task.compiled, self._algorithm.random_state
        return (
            random.permutation(task.n_values)
            if task.permutes
            else random.integers(task.n_values, size=self.task.n_var)
        )

    def _anneal(self, arrivals: np.ndarray, first: float, last: float, is_relay: bool) -> None:
        if len(arrivals):
            self._walkers[:] = arrivals[0]
        if not (is_relay or self._has_lines):
            self._open_lines(sweeps=self._affordable() * first / (first - last) / self._size)
        for line, x in enumerate(self._walkers):
            share = self._affordable() // (len(self._walkers) - line)
            is_shown = not is_relay and (last == 0 or share > LONG_STINT * self._size)
            for_showing = min(share // 2, 2 * QUENCH * self._size) if is_shown else 0
            self.walk.forget()
            self._cool(x, self.temperatures.at(first), self.temperatures.at(last), share - for_showing)
            if is_shown:
                self._offer(line, self._quenched(x.copy()))

    def _open_lines(self, sweeps: float) -> None:
        """As many as share these sweeps of annealing."""
        n_lines = self.pop_size or int(np.clip(sweeps / LONGEST_ANNEALING, 1, MOST_LINES))
        parts = self._lines, self._F, self._walkers
        self._lines, self._F, self._walkers = (part.repeat(n_lines, axis=0) for part in parts)
        self._has_lines = True

    def _adopt(self, migrants: np.ndarray) -> list[Outcome]:
        """Graft the migrants as they are. If none gains, reheat the best on this task and graft it again."""
        if not len(migrants):
            return []
        F, line = [self._evaluate(migrant) for migrant in migrants], int(self._F.argmin())
        span = self._random_f - self._F[line]
        kinships = [(self._random_f - f) / span if 0 < span < math.inf else 1.0 for f in F]
        outcomes = [Outcome(0.0, 1)] * len(migrants)
        for i in np.flatnonzero(np.array(kinships) >= FOR_GRAFTING):
            before, left = self._F[line], self._left + 1
            self._merge(line, migrants[i].copy(), F[i])
            outcomes[i] = Outcome(fall(before, self._F[line]), left - self._left)
        best, self._kinship = int(np.argmax(kinships)), max(kinships)
        if (
            self._kinship >= FOR_REHEATING
            and not any(gain for gain, _ in outcomes)
            and self._affordable() > self._size
        ):
            before, left = self._F[line], self._left + int(outcomes[best].cost)
            self._offer(line, self._reheated(migrants[best]))
            outcomes[best] = Outcome(fall(before, self._F[line]), left - self._left)
        return outcomes

    def _may_reheat(self, is_idle: bool) -> bool:
        """What is too little for a reheat is left to the next epoch, unless nothing would be done at all."""
        least = 1 if is_idle else SHORTEST_REHEAT * self._size / 2
        return self._affordable() >= least and not self._must_stop()

    def _reheat(self) -> None:
        random, best = self._algorithm.random_state, int(self._F.argmin())
        line = int(random.integers(len(self._F)))
        self._offer(line, self._reheated(self._lines[line].copy()))
        if line != best and random.random() < CROSSING_CHANCE:
            self._merge(best, self._lines[line].copy(), self._F[line])

    def _reheated(self, x: np.ndarray) -> np.ndarray:
        """`x` after an annealing from a random heat, of a random length. Both are more often small."""
        heat, stretch = self._algorithm.random_state.random(2)
        shortest, allowed = SHORTEST_REHEAT * self._size, self._affordable()
        wanted = shortest * max(3.0, allowed / shortest / 2) ** stretch
        length = min(wanted, max(allowed - 2 * QUENCH * self._size, allowed / 2))
        self.walk.forget()
        self._cool(x, self.temperatures.at(HOTTEST_REHEAT * heat**1.5), self.temperatures.cold, int(length))
        return self._quenched(x)

    def _quenched(self, x: np.ndarray) -> np.ndarray:
        self._cool(x, 0.0, 0.0, min(QUENCH * self._size, self._left // 2))
        return x

    def _cool(self, x: np.ndarray, hot: float, cold: float, length: int) -> None:
        began = time.perf_counter()
        made = self.walk.cool(x, hot, cold, length, self._pace.calls(length, self._must_stop))
        self._left -= made
        if made and length > QUENCH * self._size:  # a quench is too short to tell
            self._rate = (made if self._must_stop() else length) / max(time.perf_counter() - began, 1e-6)

    def _evaluate(self, x: np.ndarray) -> float:
        self._left -= 1
        task = self.task.compiled
        return float(_nan_last(task.objective(task.data, x)))

    def _offer(self, line: int, x: np.ndarray) -> None:
        if self._left > 0:
            self._merge(line, x, self._evaluate(x))

    def _merge(self, line: int, x: np.ndarray, f: float) -> None:
        """The better of a line's solution and `x` holds the line, and takes the other's pieces that gain."""
        own = self._lines[line]
        if f <= self._F[line]:
            x, own[:], self._F[line] = own.copy(), x, f
        if self.grafting and math.isfinite(self._F[line]):
            self._F[line], made = graft(self.task, own, self._F[line], x, self._stream, self._left)
            self._left -= made

    def _affordable(self) -> int:
        """The evaluations that are left of this stint, or for which its time is enough."""
        seconds = self._due - time.time()
        return int(min(self._left, max(1.0, self._rate * seconds)))

    def _must_stop(self) -> bool:
        return self._interrupted or time.time() >= self._stop_at


def _nan_last(F: np.ndarray | float) -> np.ndarray:
    return np.where(np.isnan(F), np.inf, F)
