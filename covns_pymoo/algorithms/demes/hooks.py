"""What `CoVNS` asks of a deme beyond pymoo's own steps, and the answers for one that does not say."""

from typing import Any, Protocol, cast

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from covns_pymoo.algorithms.base.ranking import best_first
from covns_pymoo.algorithms.demes.admission import admit_into_pymoos, check_pymoos_admits
from covns_pymoo.operators.gate import is_a_repair


class DemeHooks(Protocol):
    """What a pymoo algorithm may define in order to be a better deme of `CoVNS`.

    It need not inherit from this class, and each member that it lacks does what is written here. Only
    `admit` has no default for an algorithm that is not built on one of pymoo's.

    Attributes:
        needs_probation: Whether a migrant that beats its best must first show that the lead lasts. Say False
            if one good individual cannot draw the others to itself.
        can_restart: Whether it would start afresh once it has converged. In a `Portfolio` it then gets the
            evaluations that a stalled deme cannot use.
        start_size: The evaluations of its start, if asking for the first individuals is costly.
        repair: A pymoo Repair, which every solution from outside goes through.
        n_jobs: If it has this, each epoch sets it to the number of threads that it may use.
    """

    needs_probation: bool = True
    can_restart: bool = False
    start_size: int | None = None
    repair: Any = None
    n_jobs: int | None = None

    @property
    def work(self: Any) -> float:
        """Its cost so far, against which the gains of migrants are weighed. By default its evaluations."""
        return self.evaluator.n_eval

    def admit(self: Any, migrants: Population) -> None:
        """Take in solutions from other tasks, between two generations, and bring `pop` and `opt` up to date.

        To report what a migrant led to later in the epoch, set its "outcome" to an `Outcome`.

        Args:
            migrants: Evaluated individuals, in this task's encoding.
        """
        admit_into_pymoos(self, migrants)

    def emigrants(self: Any, count: int) -> list[np.ndarray]:
        """What it offers to other tasks.

        Args:
            count: The most that are wanted.

        Returns:
            Solutions, best first. By default those of `pop`.
        """
        return [member.X for member in self.pop[best_first(self.pop)]][:count]

    def vacancies(self: Any, count: int) -> list[np.ndarray]:
        """What migrants would replace. These solutions fill the variables that a migrant's task lacks.

        Args:
            count: The most that are wanted.

        Returns:
            At least one solution, worst first. By default those of `pop`.
        """
        return [member.X for member in self.pop[best_first(self.pop)[::-1]]][:count]

    def interrupt(self, at_once: bool) -> None:
        """End a long generation soon. This is called from another thread.

        Args:
            at_once: Whether to give up even a first answer.
        """
        return

    def resume(self) -> None:
        """Undo `interrupt`, so that the run can go on."""
        return


class _WithDefaults:
    """An algorithm's hooks, and those of `DemeHooks` where it has none."""

    def __init__(self, algorithm: Algorithm) -> None:
        self.algorithm = algorithm

    def __getattr__(self, name: str) -> Any:
        if hasattr(self.algorithm, name):
            return getattr(self.algorithm, name)
        default = vars(DemeHooks)[name]
        return default.__get__(self.algorithm) if hasattr(default, "__get__") else default


def hooks_of(algorithm: Algorithm) -> DemeHooks:
    """All the hooks of `algorithm`, its own and the defaults."""
    return cast(DemeHooks, _WithDefaults(algorithm))


def repair_of(algorithm: Algorithm) -> Any:
    """Its own, or that of its mating, or None."""
    repairs = hooks_of(algorithm).repair, getattr(getattr(algorithm, "mating", None), "repair", None)
    return next(filter(is_a_repair, repairs), None)


def sampling_of(algorithm: Algorithm) -> Any:
    """A Sampling, the first solutions or None. pymoo's algorithms keep it in their initialization."""
    return getattr(getattr(algorithm, "initialization", algorithm), "sampling", None)


def admit(algorithm: Algorithm, migrants: Population) -> None:
    """Put evaluated migrants into an initialised algorithm, and into its archive if it has one."""
    if len(migrants):
        hooks_of(algorithm).admit(migrants)
        if algorithm.archive is not None:
            algorithm.archive = algorithm.archive.add(migrants)


def check_admits(algorithm: Algorithm) -> None:
    """Raise an `InputError` with the reason if `algorithm` cannot take migrants."""
    if getattr(hooks_of(algorithm).admit, "__func__", None) is DemeHooks.admit:
        check_pymoos_admits(algorithm)
