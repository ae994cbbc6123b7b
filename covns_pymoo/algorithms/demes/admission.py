"""Letting migrants into a running pymoo algorithm.

A slot in `pop` is seldom enough: ranks, velocities and step sizes have to agree with it. A migrant
competes for its place as an offspring would, feasibility first, so the receiver never gets worse.
"""

from collections.abc import Callable

import numpy as np
from pymoo.core.algorithm import Algorithm, LoopwiseAlgorithm
from pymoo.core.population import Population

from covns_pymoo.algorithms.base.ranking import best_first
from covns_pymoo.errors import InputError
from covns_pymoo.operators.gate import is_a_repair

Admission = Callable[[Algorithm, Population], None]
# Those that pymoo's algorithms give themselves, by how the names of their classes begin.
_PYMOOS_OWN_TERMINATIONS = ("Default", "NoTermination", "NelderAndMead", "Robust")


def admit_into_pymoos(algorithm: Algorithm, migrants: Population) -> None:
    """Put evaluated migrants into the state of one of pymoo's algorithms, and bring its `opt` up to date."""
    if len(migrants := _not_yet_in(algorithm.pop, migrants)):
        _admission(algorithm)(algorithm, migrants)
        algorithm._set_optimum()


def check_pymoos_admits(algorithm: Algorithm) -> None:
    """Raise an `InputError` with the reason if `admit_into_pymoos` cannot serve `algorithm`."""
    _admission(algorithm)


def check_runs(algorithm: Algorithm) -> None:
    """Refuse an algorithm, set up on its task, that could not run there an epoch at a time."""
    if isinstance(algorithm, LoopwiseAlgorithm):
        raise InputError(
            f"{type(algorithm).__name__} cannot be a deme: it runs as a generator, "
            "which cannot be stopped between epochs, copied or given migrants"
        )
    check_objectives(algorithm)


def check_options(algorithm: Algorithm) -> None:
    """Refuse those of a deme's options that only the whole run can have."""
    is_pymoos_own = type(algorithm.termination).__name__.startswith(_PYMOOS_OWN_TERMINATIONS)
    termination = None if is_pymoos_own else algorithm.termination
    for name, value in (("seed", algorithm.seed), ("termination", termination)):
        if value is not None:
            raise InputError(
                f"as a deme, {type(algorithm).__name__} cannot have a {name} of its own; give that to the run"
            )


def check_objectives(algorithm: Algorithm) -> None:
    """Refuse one of pymoo's algorithms for one objective, which would ignore its problem's others."""
    is_single = any(base.__module__.startswith("pymoo.algorithms.soo.") for base in type(algorithm).__mro__)
    survival = type(getattr(algorithm, "survival", None)).__name__
    if is_single and algorithm.problem.n_obj > 1 and survival in ("FitnessSurvival", "NoneType"):
        raise InputError(
            f"{type(algorithm).__name__} takes one objective and {type(algorithm.problem).__name__} has "
            f"{algorithm.problem.n_obj}; for several objectives use NSGA2"
        )


def evaluates_itself(algorithm: Algorithm) -> bool:
    """Whether this is one of pymoo's algorithms that offer no infills, and evaluate as they advance."""
    return any(base.__name__ in ("DNSGA2", "KGB") for base in type(algorithm).__mro__)


def skips_its_repair(algorithm: Algorithm, are_sampled: bool) -> bool:
    """Whether one of pymoo's algorithms would offer solutions that the repair it was given has not seen."""
    if are_sampled:
        return hasattr(algorithm, "initialization") and not is_a_repair(algorithm.initialization.repair)
    return any(base.__name__ in ("ES", "BRKGA") for base in type(algorithm).__mro__)


def _by_survival(algorithm: Algorithm, migrants: Population) -> None:
    """The algorithm's own survival decides, and sets the ranks and crowding that its selection reads."""
    algorithm.pop = algorithm.survival.do(
        algorithm.problem,
        Population.merge(algorithm.pop, migrants),
        n_survive=max(len(algorithm.pop), algorithm.pop_size),
        algorithm=algorithm,
        random_state=algorithm.random_state,
    )


def _into_es(algorithm: Algorithm, migrants: Population) -> None:
    """A migrant needs step sizes. It gets those of the best parent, which suit this task."""
    for migrant in migrants:
        migrant.set("sigma", algorithm.pop[0].get("sigma").copy())
    _by_survival(algorithm, migrants)


def _into_brkga(algorithm: Algorithm, migrants: Population) -> None:
    """Its survival marks the elite and sorts, but drops nobody."""
    size = len(algorithm.pop)
    _by_survival(algorithm, migrants)
    if algorithm.problem.n_obj == 1:
        algorithm.pop = algorithm.pop[:size]


def _into_de(algorithm: Algorithm, migrants: Population) -> None:
    """DE finds the base vector of its `best` variants by rank."""
    _replace_worst(algorithm.pop, migrants)
    algorithm.pop.set("rank", np.argsort(best_first(algorithm.pop)))


def _into_pso(algorithm: Algorithm, migrants: Population) -> None:
    """The particle with the worst memory moves to the migrant, remembers it, and keeps its velocity."""
    velocities = algorithm.particles.get("V")
    for slot in _replace_worst(algorithm.pop, migrants):
        algorithm.pop[slot].set("V", velocities[slot])
        algorithm.particles[slot] = algorithm.pop[slot]


def _replace_worst(pop: Population, migrants: Population) -> np.ndarray:
    """Put the migrants that beat a member in the slots of the worst, and return those slots."""
    staying = best_first(Population.merge(pop, migrants))[: len(pop)]
    slots = np.setdiff1d(np.arange(len(pop)), staying)
    pop[slots] = migrants[staying[staying >= len(pop)] - len(pop)]
    return slots


def _not_yet_in(pop: Population, migrants: Population) -> Population:
    """Migrants without repeats: the same best, sent every epoch, would take over a population."""
    known = [member.X for member in pop]
    fresh = []
    for index, migrant in enumerate(migrants):
        if not any(np.array_equal(migrant.X, x) for x in known):
            known.append(migrant.X)
            fresh.append(index)
    return migrants[fresh]


# pymoo's classes by name, since importing them all would slow every start. Text is a reason to refuse.
_ADMISSIONS: dict[str, Admission | str] = {
    "GeneticAlgorithm": _by_survival,
    "ES": _into_es,
    "BRKGA": _into_brkga,
    "DE": _into_de,
    "PSO": _into_pso,
    "CMAES": "of pymoo's forms of CMA-ES, only CMAES itself lets them into its distribution",
    "SimpleCMAES": "of pymoo's forms of CMA-ES, only CMAES itself lets them into its distribution",
    "LocalSearch": "it follows one point or simplex, and has no population that a migrant could join",
    "RandomSearch": "it never looks at earlier solutions",
    "MOEAD": "each of its members belongs to one weight vector",
    "RVEA": "it plans a run of a known number of generations, and a deme has none",
    "CTAEA": "it keeps two archives beside its population",
    "EPPSO": "each of its particles carries parameters of its own",
}


def _admission(algorithm: Algorithm) -> Admission:
    """The entry of the nearest pymoo base class that has one."""
    bases = (base.__name__ for base in type(algorithm).__mro__ if base.__module__.startswith("pymoo."))
    found = next((_ADMISSIONS[name] for name in bases if name in _ADMISSIONS), "its state is not known")
    if found is _by_survival and algorithm.survival is None:
        found = "it has no survival to rank them with"
    if isinstance(found, str):
        raise InputError(
            f"{type(algorithm).__name__} cannot take migrants: {found}. "
            "Use another deme, or a subclass with a method admit(migrants)"
        )
    return found
