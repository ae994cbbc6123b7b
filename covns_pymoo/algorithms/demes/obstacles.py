"""What keeps a deme off the compiled path: whatever a kernel would bypass that a user changed or watches."""

from collections.abc import Iterator
from copy import deepcopy

from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair

from covns_pymoo.algorithms.base.strict import is_unmodified, replaced_methods
from covns_pymoo.algorithms.vns import VNS
from covns_pymoo.errors import InputError
from covns_pymoo.operators.labels import LabelRepair
from covns_pymoo.operators.move import Move
from covns_pymoo.operators.permutations import PermutationMove
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.compiled import CompiledProblem
from covns_pymoo.problems.multitask import MultiTask


def why_not_compiled(task: Problem, deme: Algorithm | None = None) -> list[str]:
    """Say why `CoVNS` would search a task through pymoo's plain calls, which are some hundred times slower.

    Ask and tell takes those too, as does an archive, an evaluator or a problem's callback on the whole run.

    Args:
        task: One problem.
        deme: Its algorithm, by default `VNS()`. It stays as it is.

    Returns:
        A sentence for each reason. The list is empty if the search runs compiled.

    Raises:
        InputError: If `task` is no single problem, or the deme cannot be set up on it.
    """
    if not isinstance(task, Problem) or isinstance(task, MultiTask):
        raise InputError(f"why_not_compiled takes one task, such as problem.tasks[0], not a {_name(task)}")
    deme = VNS() if deme is None else deepcopy(deme)
    if isinstance(deme, VNS) and isinstance(task, CompiledProblem):
        deme.setup(task, verbose=deme.verbose)
    return obstacles(deme, task)


def obstacles(deme: Algorithm, task: Problem | None = None) -> list[str]:
    """Those of a deme that is set up, on its task."""
    task = deme.problem if task is None else task
    if not isinstance(task, CompiledProblem):
        return [f"{_name(task)} is no DiscreteProblem, TSP, QAP or CommunityDetection"]
    if not isinstance(deme, VNS):
        return [f"the deme is {_name(deme)}, and only VNS is compiled"]
    return [*_of_the_task(task), *_of_the_operators(deme, task), *_of_the_deme(deme)]


def _of_the_task(task: CompiledProblem) -> Iterator[str]:
    yield from _replacements(task, "covns_pymoo.problems")
    if task.has_constraints() or task.n_obj != 1:
        yield f"{_name(task)} has constraints"
    if task.callback is not None:
        yield f"{_name(task)} has a callback"


def _of_the_operators(vns: VNS, task: CompiledProblem) -> Iterator[str]:
    if not is_unmodified(vns.repair, LabelRepair if isinstance(task, CommunityDetection) else NoRepair):
        yield f"the deme has the repair {_name(vns.repair)}"
    for move in vns.moves:
        if not isinstance(move, Move):
            yield f"the move {_name(move)} is not made by Move(function)"
            continue
        yield from _replacements(move, "covns_pymoo.operators")
        needs_permutations = isinstance(move, PermutationMove) and not task.compiled.permutes
        if needs_permutations or not (move.function or move.is_native_to(task)):
            yield f"the move {_name(move)} has no compiled form for {_name(task)}"
        if move.prob.value != 1 or not (move.repair is move.vtype is None):
            yield f"the move {_name(move)} has a prob, a repair or a vtype"


def _of_the_deme(vns: VNS) -> Iterator[str]:
    yield from _replacements(vns, VNS.__module__)
    watchers = {
        "an evaluator of its own": not is_unmodified(vns.evaluator, Evaluator) or vns.evaluator.callback,
        "a callback": not is_unmodified(vns.callback, Callback),
        "an archive": vns.archive is not None,
        "save_history": vns.save_history,
        "verbose": vns.verbose,
    }
    yield from (f"the deme has {what}" for what, is_there in watchers.items() if is_there)


def _replacements(part: object, package: str) -> Iterator[str]:
    """The methods in which `part` differs from its nearest class in this package."""
    base = next(each for each in type(part).__mro__ if each.__module__.startswith(package))
    for method in replaced_methods(part, base):
        yield f"{_name(part)} replaces the method {method} of {base.__name__}"


def _name(part: object) -> str:
    return type(part).__name__
