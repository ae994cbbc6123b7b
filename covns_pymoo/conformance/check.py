"""`check_algorithm`: run every check, and say what failed."""

import traceback
from pathlib import Path

from pymoo.core.algorithm import Algorithm

from covns_pymoo.algorithms.base.multitask_base import MultiTaskBase
from covns_pymoo.algorithms.covns import CoVNS
from covns_pymoo.conformance.checks import CHECKS, PROTOCOL, Check
from covns_pymoo.conformance.tasks import KINDS, Traits, small_tasks
from covns_pymoo.conformance.trial import Failure, Trial
from covns_pymoo.errors import InputError, unknown
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.registry import get_algorithm

EPOCH_SIZE = 20  # of a deme under the checks
FOUNDATIONS = 2  # the first checks, without which the others could only repeat their failure
_OURS = Path(__file__).parents[1]


def check_algorithm(algorithm: Algorithm | str, encoding: str = "real") -> dict[str, str]:
    """Check on small tasks that an algorithm keeps to what pymoo's users and experiments rely on.

    That is seeds, the budget, truthful results, copies and history. It is also ask and tell, archives,
    constraints, several objectives, a repair, bounded labels and permutations, each of which an algorithm may
    refuse by an `InputError` before it evaluates anything. One for a single task is checked as the deme of
    `CoVNS`. Small populations make this quick.

    Args:
        algorithm: An algorithm or its name. It stays as it is.
        encoding: That of the tasks: "real", "permutation", "binary" or "labels".

    Returns:
        For the name of each check, "passed" or "refused".

    Raises:
        AssertionError: If any check fails. The message names each, and says what to change.
        InputError: If an argument is unusable.
    """
    algorithm = get_algorithm(algorithm) if isinstance(algorithm, str) else algorithm
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"check_algorithm takes an algorithm, such as MyAlgorithm(), not {algorithm!r}")
    if encoding not in KINDS:
        raise unknown("encoding", encoding, KINDS)
    subject, verdicts, failures = _as_multitask(algorithm), {}, {}
    for number, check in enumerate(CHECKS):
        name = check.function.__name__
        try:
            verdicts[name] = _verdict(check, subject, encoding)
        except Exception as error:
            failures[name] = _advice(error, check)
            if number < FOUNDATIONS:
                break
    if failures:
        lines = "".join(f"\n- {name}: {advice}" for name, advice in failures.items())
        raise AssertionError(f"{type(algorithm).__name__} fails these checks:{lines}")
    return verdicts


def _as_multitask(algorithm: Algorithm) -> Algorithm:
    if isinstance(algorithm, MultiTaskBase):
        return algorithm
    try:
        return CoVNS(algorithm, epoch_size=EPOCH_SIZE)
    except InputError as error:
        raise AssertionError(
            f"{error}. An algorithm for several tasks at once must be a subclass of MultiTaskAlgorithm"
        ) from error


def _verdict(check: Check, algorithm: Algorithm, encoding: str) -> str:
    """Raises whatever made the check fail."""
    trial = Trial(algorithm, MultiTask(small_tasks(encoding, check.traits or Traits())))
    try:
        check.function(trial)
    except InputError:
        if check.topic == PROTOCOL or any(task.n_calls for task in trial.tasks):
            raise
        return "refused"
    return "passed"


def _advice(error: Exception, check: Check) -> str:
    """What to tell the author. An error of their own code comes with its last place outside the libraries."""
    if isinstance(error, Failure):
        return str(error)
    frames = [at for at in traceback.extract_tb(error.__traceback__) if not at.filename.endswith(".pyx")]
    own = [
        at for at in frames if "site-packages" not in at.filename and _OURS not in Path(at.filename).parents
    ]
    place = f" in {own[-1].name}(), line {own[-1].lineno} of {Path(own[-1].filename).name}" if own else ""
    remedy = "" if check.topic == PROTOCOL else "; mend that, or refuse such a run by an InputError in start"
    return f"{type(error).__name__}{place}: {error}{remedy}"
