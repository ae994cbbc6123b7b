"""What CMA-ES and SHADE share: a search of the unit cube on arrays, behind pymoo's protocol."""

from typing import Any

import numpy as np
from pymoo.core.initialization import Initialization
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from covns_pymoo.algorithms.base.budget import unscored
from covns_pymoo.algorithms.base.evaluated import Evaluated
from covns_pymoo.algorithms.base.strict import SingleTaskAlgorithm, as_operator
from covns_pymoo.errors import InputError
from covns_pymoo.operators.transfer import IntegerTransfer, RealTransfer, encoding_of
from covns_pymoo.problems.outputs import outputs_of

_STEPS = ("infill", "_infill", "advance", "_advance")


class RealAlgorithm(SingleTaskAlgorithm):
    """Subclasses implement the methods that raise NotImplementedError here.

    A key is a variable's place between its bounds. One outside [0, 1] is mirrored at the bounds.
    `group` is the population, and `best` the best individual so far.
    """

    group: Evaluated
    best: Evaluated
    pop_size: int

    def __init__(self, sampling: Sampling | np.ndarray | str | None, **options: Any) -> None:
        super().__init__(**options)
        self.sampling = FloatRandomSampling() if sampling is None else as_operator(sampling)

    def _begin(self, first: Evaluated) -> None:
        """Start from the first individuals."""
        raise NotImplementedError

    def _propose(self) -> np.ndarray:
        """The keys of the next generation."""
        raise NotImplementedError

    def _learn(self, scored: Evaluated, rows: np.ndarray) -> None:
        """Take back these `rows` of the proposal. A key that has changed was repaired outside."""
        raise NotImplementedError

    def _take(self, migrants: Evaluated) -> None:
        """Make use of solutions from elsewhere. `best` does not include them yet."""
        raise NotImplementedError

    def default_termination(self) -> MaximumFunctionCallTermination:
        return MaximumFunctionCallTermination(max(10_000, 200 * self.pop_size))

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        encoding = encoding_of(problem)
        if not isinstance(encoding, RealTransfer) or isinstance(encoding, IntegerTransfer):
            raise InputError(
                f"{type(self).__name__} needs real variables with finite bounds, and those of "
                f"{type(problem).__name__} are not; use VNS or GA"
            )
        self._low, self._width = problem.xl.astype(float), (problem.xu - problem.xl).astype(float)
        self._pop: tuple[Evaluated, Population] | None = None
        self._opt_of: Evaluated | None = None
        if isinstance(self.sampling, Sampling):
            self.require_budget(self.pop_size)

    def _initialize_infill(self) -> Population:
        given = {"algorithm": self, "random_state": self.random_state}
        first = Initialization(self.sampling).do(self.problem, self.pop_size, **given)
        self.require_budget(len(unscored(first, self.evaluator)))
        return first

    def _initialize_advance(self, infills: Population, **kwargs: Any) -> None:
        self.group = first = self._as_group(infills)
        self.best = first.take(first.best_first()[:1])
        self._begin(first)

    def _infill(self) -> Population:
        self._keys = self._propose()
        return self.within_budget(Population.new(X=self._decode(self._keys), row=np.arange(len(self._keys))))

    def _advance(self, infills: Population, **kwargs: Any) -> None:
        if len(infills):
            infills = infills[np.argsort(infills.get("row"))]
            rows, told = infills.get("row"), self._as_group(infills)
            as_asked = (self._decode(self._keys[rows]) == told.X).all(axis=1)
            told.keys[as_asked] = self._keys[rows[as_asked]]
            self._finish(told, rows)

    def next(self) -> None:
        """Run one generation."""
        self._catch_up()
        if self.can_step:
            self.step(self.evaluations_left)
            if self.termination.has_terminated():
                self.finalize()
        else:
            super().next()

    @property
    def can_step(self) -> bool:
        """Whether `step` would bypass nothing that a user has changed or is watching."""
        own = all(
            getattr(getattr(self, name), "__func__", None) is getattr(RealAlgorithm, name) for name in _STEPS
        )
        return self.is_initialized and own and not self.is_watched

    def step(self, limit: float) -> None:
        """The generation that `infill` and `advance` would make, of at most `limit`, without objects."""
        keys = self._propose()
        if len(keys := keys[: int(min(len(keys), limit))]):
            X = self._decode(keys)
            scored = Evaluated.of(keys, X, outputs_of(self.problem, X, algorithm=self))
            self.evaluator.n_eval += len(keys)
            self._finish(scored, np.arange(len(keys)))
        self._post_advance()

    def admit(self, migrants: Population) -> None:
        """Take in solutions from another search.

        Args:
            migrants: Evaluated individuals.
        """
        if len(migrants):
            arrivals = self._as_group(migrants)
            self._take(arrivals)
            self._keep_best(arrivals)
            self._set_optimum()

    def _finish(self, scored: Evaluated, rows: np.ndarray) -> None:
        self._keep_best(scored)
        self._learn(scored, rows)

    def _keep_best(self, group: Evaluated) -> None:
        leader = group.take(group.best_first()[:1])
        if beats(leader, self.best)[0]:
            self.best = leader

    def _set_optimum(self) -> None:
        if self._opt_of is not self.best:
            self.opt, self._opt_of = self.best.individuals(), self.best

    @property
    def pop(self) -> Population:
        """`group` as pymoo's objects, made when someone looks."""
        if not self.is_initialized:
            return Population()
        if self._pop is None or self._pop[0] is not self.group:
            self._pop = self.group, self.group.individuals()
        return self._pop[1]

    @pop.setter
    def pop(self, _: Population | None) -> None:
        pass  # pymoo sets this, but the individuals are held as arrays

    def _decode(self, keys: np.ndarray) -> np.ndarray:
        place = np.abs(keys - 2 * np.round(keys / 2))
        return np.minimum(self._low + place * self._width, self.problem.xu)

    def _as_group(self, pop: Population) -> Evaluated:
        above = pop.get("X") - self._low
        keys = np.divide(above, self._width, out=np.full(above.shape, 0.5), where=self._width > 0)
        return Evaluated.told(keys.clip(0, 1), pop)


def beats(new: Evaluated, old: Evaluated) -> np.ndarray:
    """For each row, whether `new` is less infeasible, or as feasible and of a lower objective."""
    ours, theirs = new.scores(), old.scores()
    is_level = ours.violations == theirs.violations
    return np.where(is_level, ours.F[:, 0] < theirs.F[:, 0], ours.violations < theirs.violations)
