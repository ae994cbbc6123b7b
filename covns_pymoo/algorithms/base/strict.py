"""What all of our algorithms share."""

import inspect
from copy import copy
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.termination import Termination
from pymoo.util.display.display import Display

from covns_pymoo.algorithms.base.budget import budget_error, costly_start, unscored
from covns_pymoo.algorithms.base.meter import charged_to
from covns_pymoo.algorithms.base.ranking import best_first
from covns_pymoo.algorithms.base.termination import as_termination, evaluation_limit
from covns_pymoo.errors import InputError, unknown
from covns_pymoo.operators.gate import unevaluated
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

# Methods that a subclass may replace without any effect on a search.
_HARMLESS = {
    *("__init__", "__repr__", "__str__", "__dict__", "__weakref__"),
    *("name", "variable_names", "_calc_pareto_front", "_calc_pareto_set"),
}


class StrictAlgorithm(Algorithm):
    """A pymoo algorithm that refuses a misspelt option, and can go on from any copy or termination."""

    output: Any
    history: Any
    callback: Any
    display: Any
    archive: Any
    n_iter: Any
    _is_closing = False  # between the end of a generation and pymoo's counting it

    def __init__(self, **options: Any) -> None:
        self._check(options)
        super().__init__(**options)

    def setup(self, problem: Any, verbose: bool | None = None, progress: bool = False, **options: Any) -> Any:
        self._check(options)
        if self.is_initialized:
            return self._go_on(problem, verbose, options)
        if not options.get("termination"):
            options.pop("termination", None)
        self._prepare(problem, verbose, options)
        super().setup(self.problem, self.verbose if verbose is None else verbose, progress, **options)
        self._archive_settings = dict(getattr(self.archive, "__dict__", {}))
        return self

    def _prepare(self, problem: Any, verbose: bool | None, options: dict[str, Any]) -> None:
        """Check and set `problem`, and put the termination of the run into `options`."""
        raise NotImplementedError

    def _go_on(self, problem: Any, verbose: bool | None, options: dict[str, Any]) -> Any:
        """As in pymoo, setting a running algorithm up again keeps what it has found."""
        is_only_task = isinstance(self.problem, MultiTask) and self.problem.tasks == [problem]
        if problem is not self.problem and not is_only_task:
            raise InputError(
                f"this {type(self).__name__} has started on another problem; make a new one, "
                "or go on with this one by setting its `termination`"
            )
        given = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() - {"termination", "callback", "save_history"}:
            if given[name] is not getattr(self, name) and not (name == "seed" and given[name] == self.seed):
                raise InputError(f"this {type(self).__name__} has started, so its {name} cannot change")
        self._catch_up()
        for name, value in given.items():
            setattr(self, name, value)
        if verbose is not None:
            self.display.verbose = verbose
        return self

    @property
    def termination(self) -> Any:
        return self.__dict__["termination"]  # where pymoo's `setup` puts it

    @termination.setter
    def termination(self, given: Any) -> None:
        is_set_up = given is not None and getattr(self, "problem", None) is not None
        self.__dict__["termination"] = self._adapted(as_termination(given)) if is_set_up else given

    def _adapted(self, termination: Termination) -> Termination:
        """The form in which `termination` applies to this algorithm's problem."""
        return termination

    @property
    def budget(self) -> Any:
        """The evaluations that the termination allows now, or infinity."""
        return evaluation_limit(self.termination)

    @property
    def evaluations_left(self) -> Any:
        return max(0, self.budget - self.evaluator.n_eval)

    @property
    def is_watched(self) -> bool:
        """Whether someone looks at or changes each evaluation, so that all must take pymoo's steps."""
        return not (
            is_unmodified(self.evaluator, Evaluator) and self.evaluator.callback is self.archive is None
        )

    def infill(self) -> Any:
        self._catch_up()
        return super().infill()

    def _post_advance(self) -> None:
        self._is_closing = True
        super()._post_advance()
        self._is_closing = False

    def _catch_up(self) -> None:
        """Finish the generation in which this copy was made, by a callback or for the history."""
        if self.problem is None:
            raise InputError(f"call setup(problem) on {type(self).__name__} before its first generation")
        if self._is_closing:
            self.n_iter, self._is_closing = self.n_iter + 1, False
        if self.history is None:
            self.history, self.callback, self.display = [], Callback(), Display(self.output)
        if self.archive is not None:
            self._restore(self.archive)

    def _restore(self, archive: Any) -> None:
        """pymoo's archives are arrays, and so lose their settings in a pickle."""
        if not vars(archive):
            vars(archive).update(self._archive_settings)

    def require_budget(self, needed: int, remedy: str = "") -> None:
        """Refuse a budget below the `needed` evaluations of the start."""
        if self.budget < needed:
            raise budget_error(self, self.budget, needed, remedy)

    def _check(self, options: dict[str, Any]) -> None:
        for name in options.keys() - PYMOO_OPTIONS:
            signatures = (inspect.signature(base) for base in type(self).__mro__ if base is not Algorithm)
            own = {parameter for signature in signatures for parameter in signature.parameters} - {"options"}
            raise unknown(f"{type(self).__name__} argument", name, {*PYMOO_OPTIONS, *own} - {name})


class SingleTaskAlgorithm(StrictAlgorithm):
    """A search on one single-objective problem that never loses its best.

    It can advance on part of a batch, and so keeps exactly to an evaluation budget.
    """

    _n_eval_when_told = 0

    def default_termination(self) -> Termination:
        """The termination of a run that is given none."""
        raise NotImplementedError

    def _prepare(self, problem: Any, verbose: bool | None, options: dict[str, Any]) -> None:
        if isinstance(problem, MultiTask) or getattr(problem, "n_obj", None) != 1:
            raise InputError(
                f"{type(self).__name__} solves one problem with one objective; for a MultiTask, "
                "make it the deme of CoVNS, and for several objectives use NSGA2"
            )
        if self.output is None and (verbose or self.verbose):
            from pymoo.util.display.single import SingleObjectiveOutput

            self.output = SingleObjectiveOutput()
        options.setdefault("termination", self.termination or self.default_termination())
        self.problem = problem

    def infill(self) -> Any:
        """What operators evaluate on their own is charged, and a score that they set is not believed."""
        self._catch_up()
        batch = Population()
        with charged_to(self, self.evaluations_left) as meter:
            batch = super().infill()
        if not self.is_initialized:
            if meter.is_spent or self.evaluations_left < len(unscored(batch, self.evaluator)):
                raise costly_start(self)
            return batch
        if meter.is_spent:
            self.termination.terminate()
        return unevaluated(self.within_budget(batch))

    def ask(self) -> Any:
        """The next individuals to score. Their solutions are copies, since a repair may work in place."""
        batch = self.infill()
        for individual in batch:
            individual.X = copy(individual.X)
        self._n_eval_when_told = self.evaluator.n_eval + len(unscored(batch, self.evaluator))
        return batch

    def tell(self, *args: Any, **kwargs: Any) -> Any:
        """Take back what `ask` gave. Evaluations that were made outside count towards the budget too."""
        self.evaluator.n_eval = max(self.evaluator.n_eval, self._n_eval_when_told)
        return self.advance(*args, **kwargs)

    def within_budget(self, batch: Any) -> Any:
        """As much of `batch` as may still be evaluated."""
        return batch[: min(len(batch), self.evaluations_left)]

    def _set_optimum(self) -> None:
        self.opt = self.pop[best_first(self.pop)[:1]]


def as_operator(operator: Any) -> Any:
    """An operator that was given by name or as an object."""
    return get_operator(operator) if isinstance(operator, str) else operator


def is_unmodified(part: object, *classes: type) -> bool:
    """Whether `part` is of one of `classes`, with none of that one's methods replaced."""
    return any(isinstance(part, base) and not replaced_methods(part, base) for base in classes)


def replaced_methods(part: object, base: type) -> list[str]:
    """The methods and properties of `base` that a subclass, or `part` itself, has in another form."""
    replaced = [name for name in vars(part) if callable(getattr(base, name, None))]
    for name in dir(base) if type(part) is not base else ():
        own, theirs = inspect.getattr_static(base, name), inspect.getattr_static(type(part), name)
        if own is not theirs and hasattr(own, "__get__") and name not in _HARMLESS:
            replaced.append(name)
    return replaced
