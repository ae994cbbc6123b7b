"""The checks. Each is a function of a `Trial`, and its name says what holds if it passes."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.termination import TerminateIfAll
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.cv import UntilFeasibleTermination
from pymoo.util.archive import SingleObjectiveArchive

from covns_pymoo.conformance.tasks import EXTRA, SIZES, Colours, OwnRule, Permutations, Traits
from covns_pymoo.conformance.trial import (
    FOUR,
    Trial,
    end_of,
    finished,
    pickled,
    require,
    tasks_of,
    with_repair,
)
from covns_pymoo.errors import InputError
from covns_pymoo.problems.multitask import MultiTask

PROTOCOL = "Protocol"  # the one topic that no algorithm may refuse
OWN_STATE = "keep all that a run changes in attributes of self, and none in the class or in a module"


class Check(NamedTuple):
    """`function` runs on tasks with these `traits`. With None, any task will do."""

    topic: str
    function: Callable[[Trial], None]
    traits: Traits | None


CHECKS: list[Check] = []


def check(topic: str, traits: Traits | None = None) -> Callable[[Callable[[Trial], None]], Any]:
    """Enter a function in `CHECKS`."""

    def enter(function: Callable[[Trial], None]) -> Callable[[Trial], None]:
        CHECKS.append(Check(topic, function, traits))
        return function

    return enter


@check(PROTOCOL)
def it_runs_on_tasks_of_unequal_sizes(trial: Trial) -> None:
    trial.solve()


@check(PROTOCOL)
def a_seed_repeats_its_run(trial: Trial) -> None:
    first, again = (end_of(trial.solve().algorithm) for _ in range(2))
    require(
        first == again,
        "two runs from one seed differ; take all randomness from self.random_state, not from np.random or "
        f"random, and {OWN_STATE}",
    )


@check(PROTOCOL)
def another_seed_gives_another_run(trial: Trial) -> None:
    ends = {repr(end_of(trial.solve(seed=seed).algorithm)) for seed in (1, 2, 3)}
    require(len(ends) > 1, "all seeds give one run; use self.random_state, and make no generator of your own")


@check(PROTOCOL)
def scores_belong_to_their_solutions(trial: Trial) -> None:
    trial.require_truthful(trial.solve())


@check(PROTOCOL, Traits())
def the_budget_is_exact(trial: Trial) -> None:
    budget = trial.odd_budget()
    counted = trial.solve(("n_eval", budget)).algorithm.evaluator.n_eval
    made = sum(task.n_calls for task in trial.tasks)
    require(
        made == counted == budget,
        f"on a budget of {budget} it made {made} evaluations and counted {counted}; do not evaluate "
        "anything yourself, but propose the solutions and wait for their scores",
    )


@check(PROTOCOL, Traits())
def solutions_are_valid(trial: Trial) -> None:
    result = trial.solve(("n_gen", 8))
    require(
        not any(task.saw_invalid for task in trial.tasks),
        "it evaluates what is no solution of the task; clip to the bounds xl and xu, or repair",
    )
    trial.require_truthful(result)


@check(PROTOCOL, Traits())
def the_best_is_never_lost(trial: Trial) -> None:
    for task, found in zip(trial.tasks, tasks_of(trial.solve()), strict=True):
        require(
            found.F[0] <= task.lowest + 1e-9, "its result is not the best that it evaluated; keep that one"
        )


@check(PROTOCOL)
def the_search_goes_downhill(trial: Trial) -> None:
    first, last = (
        sum(np.median(task.pop.get("F")) for task in tasks_of(trial.solve(("n_gen", n)))) for n in (1, 25)
    )
    require(
        last <= first,
        "its populations are worse after 25 generations than at the start; objectives are minimised, so "
        "prefer a low F, as Evaluated.best_first does",
    )


@check(PROTOCOL)
def a_copy_between_generations_goes_on_alike(trial: Trial) -> None:
    expected, algorithm = end_of(trial.solve().algorithm), trial.started()
    while algorithm.has_next():
        require(end_of(finished(pickled(algorithm))) == expected, f"a copy ends elsewhere; {OWN_STATE}")
        algorithm.next()
    require(end_of(algorithm) == expected, f"running a copy changes the original; {OWN_STATE}")


class _Copies(Callback):
    """Copies the algorithm in each generation, in both ways. Those copies get a plain callback."""

    def __init__(self) -> None:
        super().__init__()
        self.made: list[Any] = []

    def notify(self, algorithm: Any) -> None:
        self.made += [pickled(algorithm), deepcopy(algorithm)]

    def __reduce__(self) -> tuple[Any, ...]:
        return Callback, ()


@check(PROTOCOL)
def a_copy_in_a_callback_goes_on_alike(trial: Trial) -> None:
    copies = _Copies()
    expected = end_of(trial.solve(callback=copies).algorithm)
    generations = [twin.n_gen for twin in copies.made]
    require(generations == [1, 1, 2, 2, 3, 3, 4, 4], "the callback misses generations; leave n_gen alone")
    for twin in copies.made[:-2]:
        require(end_of(finished(twin)) == expected, f"a copy ends elsewhere; {OWN_STATE}")


@check(PROTOCOL)
def the_history_gives_results_and_goes_on(trial: Trial) -> None:
    seen: list[np.ndarray] = []
    result = trial.solve(save_history=True, callback=lambda run: seen.append(run.opt.get("F")))
    past = [[task.F for task in tasks_of(entry.result())] for entry in result.history]
    require(np.array_equal(past, seen), f"its history changes as the run goes on; {OWN_STATE}")
    is_alike = end_of(finished(result.history[0])) == end_of(result.algorithm)
    require(is_alike, f"an entry of its history ends elsewhere; {OWN_STATE}")


@check(PROTOCOL)
def a_finished_run_goes_on_under_a_new_termination(trial: Trial) -> None:
    algorithm = finished(trial.started(("time", 1e-9)))
    before = algorithm.evaluator.n_eval

    def require_more(count: int) -> None:
        made = finished(algorithm).evaluator.n_eval - before
        advice = f"given {count} more evaluations it made {made}; read self.budget when you need it, not once"
        require(made == count, advice)

    algorithm.termination = get_termination("n_eval", before + 13)
    require_more(13)
    algorithm.termination.n_max_evals += 11
    algorithm.termination.update(algorithm)
    require_more(24)
    finished(algorithm.setup(trial.problem, termination=("n_eval", before + 33)))
    minimize(trial.problem, algorithm, copy_algorithm=False)
    require_more(33)
    algorithm.termination = ("n_eval", 1)
    require_more(33)
    trial.require_truthful(algorithm.result())


@check("Ask and tell")
def ask_and_tell_is_the_same_run(trial: Trial) -> None:
    termination = ("n_eval", trial.odd_budget())
    algorithm = trial.started(termination)
    while algorithm.has_next():
        candidates = algorithm.ask()
        algorithm = pickled(algorithm)
        algorithm.tell(Evaluator().eval(trial.problem, candidates))
    require(
        end_of(algorithm) == end_of(trial.solve(termination).algorithm),
        "it takes another course under ask and tell; draw no random numbers in decode or population",
    )


@check("Ask and tell")
def candidates_may_come_back_in_any_order(trial: Trial) -> None:
    algorithm = trial.answered(lambda candidates: candidates[::-1])
    trial.require_truthful(algorithm.result())
    if hasattr(trial.problem, "tasks"):
        require(
            end_of(algorithm) == end_of(trial.solve().algorithm),
            "the order in which candidates are told changes its run; go by the rows that you are given",
        )


@check("Ask and tell")
def candidates_may_be_repaired_in_place(trial: Trial) -> None:
    repaired = set()

    def repair(candidates: Population) -> Population:
        for candidate in candidates:
            x = candidate.X["x"] if hasattr(trial.problem, "tasks") else candidate.X
            x[[0, -1]] = x[[-1, 0]]
            repaired.add(tuple(x))
        return candidates[::-1]

    result = trial.answered(repair).result()
    trial.require_truthful(result)
    reported = [x for task in tasks_of(result) for x in task.pop.get("X")]
    known = {_pattern(x) for x in repaired}
    require(
        all(_pattern(x) in known for x in reported),
        "it reports solutions as they were before a repair; keep the X that you are given",
    )


def _pattern(x: Any) -> tuple[Any, ...]:
    """A solution, with whole numbers renamed in their order of appearance, as labels may be."""
    names: dict[Any, int] = {}
    return tuple(x) if np.asarray(x).dtype.kind == "f" else tuple(names.setdefault(v, len(names)) for v in x)


@check("Ask and tell")
def the_evaluator_sees_everything(trial: Trial) -> None:
    sizes: list[int] = []
    algorithm = trial.solve(evaluator=Evaluator(callback=lambda pop: sizes.append(len(pop)))).algorithm
    require(
        sum(sizes) == algorithm.evaluator.n_eval and end_of(algorithm) == end_of(trial.solve().algorithm),
        "some of its evaluations bypass the evaluator; propose every solution that you need scored",
    )


@check("Archive")
def each_task_has_an_archive_that_survives_a_pickle(trial: Trial) -> None:
    algorithm = trial.started(archive=SingleObjectiveArchive())
    algorithm.next()
    result = finished(pickled(algorithm)).result()
    advice = "the archive does not hold what was evaluated; self.archive is pymoo's, so rename your own"
    for task, found in zip(trial.tasks, tasks_of(result), strict=True):
        require(np.isclose(found.archive.get("F").min(), found.F[0]), advice)
        require(np.allclose(task.evaluate(found.archive.get("X")), found.archive.get("F")), advice)
    require(len(result.archive) == sum(len(found.archive) for found in tasks_of(result)), advice)


@check("Repair", Traits())
def every_solution_is_repaired(trial: Trial) -> None:
    broken: list[bool] = []
    for task in trial.tasks:
        task.callback = lambda X, _, task=task: broken.append(not np.array_equal(task.repaired(X), X))
    result = Trial(with_repair(trial.algorithm, OwnRule()), trial.problem).solve(("n_gen", 8))
    require(not any(broken), "it evaluates solutions that its repair has not seen; pass all through that")
    trial.require_truthful(result)


def _on_other_tasks(trial: Trial, kind: type) -> None:
    tasks = [kind(size, Traits()) for size in SIZES]
    problem = MultiTask(tasks) if isinstance(trial.problem, MultiTask) else tasks[-1]
    try:
        solutions_are_valid(Trial(trial.algorithm, problem))
    except InputError as error:
        require(not any(task.n_calls for task in tasks), str(error))
        raise


@check("Bounded labels", Traits())
def labels_keep_to_their_bounds(trial: Trial) -> None:
    _on_other_tasks(trial, Colours)


@check("Permutations", Traits())
def permutations_of_unequal_sizes_stay_permutations(trial: Trial) -> None:
    _on_other_tasks(trial, Permutations)


@check("Constraints", Traits(constrained=True))
def the_best_is_feasible(trial: Trial) -> None:
    result = finished(
        trial.started(TerminateIfAll(UntilFeasibleTermination(), get_termination(*FOUR)))
    ).result()
    for task, found in zip(trial.tasks, tasks_of(result), strict=True):
        require(task.evaluate(found.X)[1] == found.G <= 0, "its best is infeasible; rank by violation first")
    trial.require_truthful(result)


@check("Own objective", Traits(own=True))
def a_subclass_is_solved_for_its_own_objective(trial: Trial) -> None:
    trial.require_truthful(trial.solve())


@check("Several objectives", Traits(several=True))
def a_front_is_reported(trial: Trial) -> None:
    result = trial.solve()
    trial.require_truthful(result)
    for F in (found.F for found in tasks_of(result)):
        dominates = (F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)
        require(not dominates.any(), "its front has dominated members; report only the others")


@check("Extra outputs", Traits(extra=True))
def extra_outputs_stay_with_their_solutions(trial: Trial, **options: Any) -> None:
    result = trial.solve(**options)
    advice = "a task's other outputs get lost; keep solutions whole, as Evaluated.take and join do"
    for found in tasks_of(result):
        for each in (*found.opt, *found.pop):
            require(np.array_equal(each.get(EXTRA), each.X[: len(each.X) // 2] + 1), advice)
    require(all(best.get(EXTRA) is not None for best in result.opt), advice)


@check("Ask and tell", Traits(extra=True))
def extra_outputs_stay_under_ask_and_tell(trial: Trial) -> None:
    extra_outputs_stay_with_their_solutions(trial, evaluator=Evaluator(callback=len))
