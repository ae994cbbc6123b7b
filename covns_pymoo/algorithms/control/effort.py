"""When the strong search stops if it is given no termination. It counts work, never seconds."""

from typing import Any, NamedTuple

from pymoo.core.termination import Termination

from covns_pymoo.errors import unknown


class Level(NamedTuple):
    sweeps: int  # the work allowed, in visits to every node of the graph
    least: float  # the work allowed on a graph so small that this is more
    repeats: int  # stop early once this many independent lines of search have ended at the best Q


LEVELS = {"fast": Level(0, 0, 1), "normal": Level(400, 2e8, 10), "thorough": Level(4000, 2e9, 50)}


def beyond_normal(algorithm: Any) -> float:
    """The work that a search has done since it became a long one, which is negative until then."""
    return algorithm.work - 1.5 * max(LEVELS["normal"].least, LEVELS["normal"].sweeps * algorithm.sweep_cost)


def check_effort(effort: str) -> str:
    if not isinstance(effort, str) or effort not in LEVELS:
        raise unknown("effort", effort, LEVELS)
    return effort


class Effort(Termination):
    """The stopping rule of a `MemeticVNS` that is one of `n_tasks`.

    In a large family, small graphs are allowed less each. With `migrants`, even "fast" waits for a round
    of them.
    """

    def __init__(self, effort: str, n_tasks: int = 1, migrants: bool = False) -> None:
        super().__init__()
        self.level = LEVELS[effort]
        self.least = self.level.least * min(1, 3 / n_tasks**0.5)
        self.least_generations = 2 if migrants else 1

    def _update(self, algorithm: Any) -> float:
        return self.spent(algorithm) if algorithm.n_gen >= self.least_generations else 0.0

    def spent(self, algorithm: Any) -> float:
        """The share of the effort that is used."""
        allowed = max(self.least, self.level.sweeps * algorithm.sweep_cost, 1)
        return max(algorithm.work / allowed, float(algorithm.repeats >= self.level.repeats))


class EveryDeme(Termination):
    """Stop when every deme's own termination has. Until then, progress is their mean."""

    def _update(self, algorithm: Any) -> float:
        return sum(report.progress for report in algorithm.reports) / len(algorithm.reports)
