"""What all of our algorithms share."""

import inspect
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import Termination
from pymoo.termination import get_termination

from covns_pymoo.algorithms.base.ranking import best_first
from covns_pymoo.algorithms.base.termination import evaluation_limit, with_signed_targets
from covns_pymoo.errors import InputError, unknown
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.registry import get_operator

PYMOO_OPTIONS = (
    "archive",
    "callback",
    "display",
    "evaluator",
    "output",
    "return_least_infeasible",
    "save_history",
    "seed",
    "termination",
    "verbose",
)


class StrictAlgorithm(Algorithm):
    """A pymoo algorithm that takes pymoo's own options and refuses a misspelt one."""

    budget: Any  # the evaluations that the termination allows, or infinity
    output: Any

    def __init__(self, **options: Any) -> None:
        self._check(options)
        super().__init__(**options)

    def setup(self, problem: Any, verbose: bool | None = None, progress: bool = False, **options: Any) -> Any:
        self._check(options)
        return super().setup(problem, self.verbose if verbose is None else verbose, progress, **options)

    def require_budget(self, needed: int, remedy: str = "") -> None:
        """Refuse a budget below the `needed` evaluations of the start."""
        if self.budget < needed:
            raise InputError(
                f"a budget of {self.budget} evaluations is smaller than the {needed} that the start of "
                f"{type(self).__name__} needs{remedy}"
            )

    def _given_termination(self, options: dict[str, Any]) -> Termination | None:
        given = options.get("termination") or self.termination
        if isinstance(given, str | tuple):
            given = get_termination(*([given] if isinstance(given, str) else given))
        return None if given is None else with_signed_targets(given)

    def _check(self, options: dict[str, Any]) -> None:
        for name in options.keys() - PYMOO_OPTIONS:
            signatures = (inspect.signature(base) for base in type(self).__mro__ if base is not Algorithm)
            own = {parameter for signature in signatures for parameter in signature.parameters} - {"options"}
            raise unknown(f"{type(self).__name__} argument", name, {*PYMOO_OPTIONS, *own} - {name})


class SingleTaskAlgorithm(StrictAlgorithm):
    """A search on one single-objective problem that never loses its best.

    It can advance on part of a batch, and so keeps exactly to an evaluation budget.
    """

    def default_termination(self) -> Termination:
        """The termination of a run that is given none."""
        raise NotImplementedError

    def setup(self, problem: Any, verbose: bool | None = None, progress: bool = False, **options: Any) -> Any:
        if isinstance(problem, MultiTask) or getattr(problem, "n_obj", None) != 1:
            raise InputError(
                f"{type(self).__name__} solves one problem with one objective; for a MultiTask, "
                "make it the deme of CoVNS, and for several objectives use NSGA2"
            )
        if self.output is None and (verbose or self.verbose):
            from pymoo.util.display.single import SingleObjectiveOutput

            self.output = SingleObjectiveOutput()
        termination = self._given_termination(options) or self.default_termination()
        self.budget = evaluation_limit(termination)
        return super().setup(problem, verbose, progress, **{**options, "termination": termination})

    def within_budget(self, batch: Any) -> Any:
        """As much of `batch` as may still be evaluated."""
        return batch[: min(len(batch), self.budget - self.evaluator.n_eval)]

    def _set_optimum(self) -> None:
        self.opt = self.pop[best_first(self.pop)[:1]]


def as_operator(operator: Any) -> Any:
    """An operator that was given by name or as an object."""
    return get_operator(operator) if isinstance(operator, str) else operator


def is_unmodified(part: object, *classes: type) -> bool:
    """Whether `part` is exactly one of `classes`, with none of its methods replaced."""
    return type(part) in classes and not any(callable(getattr(type(part), name, None)) for name in vars(part))
