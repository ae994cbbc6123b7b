"""The encoding of a problem that declares none, from how it is searched.

Its type and bounds say little: a tour looks like bounded integers, and bits like reals from 0 to 1.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from covns_pymoo.errors import InputError
from covns_pymoo.operators import transfer
from covns_pymoo.operators.transfer import Transfer, declared_encoding, encoding_of
from covns_pymoo.problems.permutation import are_permutations

ENOUGH = 4  # solutions, or variables, to show that they are orders of the same values

# The operators that work on one encoding alone, by the names of their classes.
_MADE_FOR: dict[type[Transfer], set[str]] = {
    transfer.PermutationTransfer: {
        "PermutationRandomSampling",
        "OrderCrossover",
        "EdgeRecombinationCrossover",
        "InversionMutation",
        "PermutationMove",
    },
    transfer.LabelTransfer: {"LabelSampling", "LabelRepair", "Reassignment"},
    transfer.BinaryTransfer: {"BinaryRandomSampling", "BitflipMutation"},
}


def encoding_in_use(
    problem: Problem,
    sampling: Any = None,
    operators: Sequence[Any] = (),
    sample: np.ndarray | None = None,
) -> Transfer | None:
    """The declared one, or else what the sampling shows, or else the other operators, or else the type.

    `sample` is what the sampling gave, if that is known.
    """
    if declared := declared_encoding(problem):
        return declared
    operators = [each for each in operators if each is not None]
    if sampling is None:
        return _of_operators(problem, operators) or encoding_of(problem)
    if known := _made_for(sampling):
        return known()
    shown = None if sample is None else _of_sample(problem, sampling, sample, operators)
    return shown or encoding_of(problem)


def check_crossover(problem: Problem, encoding: Transfer | None, crossover: Any) -> None:
    """Refuse one for permutations on other solutions, on which it would fail with a riddle."""
    are_orders = isinstance(encoding, transfer.PermutationTransfer | transfer.ArrangementTransfer | None)
    if _made_for(crossover) is transfer.PermutationTransfer and not are_orders:
        raise InputError(
            f"{type(crossover).__name__} is for permutations, which the solutions of "
            f"{type(problem).__name__} are not"
        )


def _made_for(operator: Any) -> type[Transfer] | None:
    names = {base.__name__ for base in type(operator).__mro__ if _is_known(base)}
    return next((encoding for encoding, own in _MADE_FOR.items() if own & names), None)


def _is_known(kind: type) -> bool:
    return kind.__module__.startswith(("pymoo.", "covns_pymoo."))


def _of_operators(problem: Problem, operators: Sequence[Any]) -> Transfer | None:
    """Exchanges and reversals serve any vector, so they mean a permutation only if the bounds allow one."""
    kinds, implied = set(map(_made_for, operators)), encoding_of(problem)
    if transfer.LabelTransfer in kinds:
        return transfer.LabelTransfer()
    if transfer.BinaryTransfer in kinds:
        return transfer.BinaryTransfer()
    if problem.vtype is float or problem.n_var < 3:
        return None
    is_bounded = problem.has_bounds()
    has_room = not is_bounded or np.all(problem.xu - problem.xl == problem.n_var - 1)
    do_permute = kinds == {transfer.PermutationTransfer}
    if has_room and do_permute and not (is_bounded and problem.xl.any()):
        return transfer.PermutationTransfer()
    may_permute = do_permute or not all(_is_known(type(each)) for each in operators)
    if has_room and may_permute and isinstance(implied, transfer.IntegerTransfer):
        raise InputError(
            f"it cannot be told what the solutions of {type(problem).__name__} are; give a sampling, or give "
            'that class the attribute encoding = "permutation", "labels" or "integer"'
        )
    return None


def _of_sample(problem: Problem, sampling: Any, X: np.ndarray, operators: Sequence[Any]) -> Transfer | None:
    if X.ndim != 2 or X.dtype.kind not in "biuf" or problem.vtype is float:
        return None
    is_drawn = isinstance(sampling, Sampling)
    if not (is_drawn and _is_known(type(sampling))):  # whose draws are alike only by chance
        if are_permutations(X) and max(X.shape) >= ENOUGH:
            return transfer.PermutationTransfer()
        ordered = np.sort(X, axis=1)
        are_orders = len(X) >= ENOUGH and np.all(ordered == ordered[0]) and np.any(X[0] != X)
        is_mended = bool(operators) and len(np.unique(X)) == 2  # as a knapsack that a repair leaves full
        if are_orders and not is_mended:
            return transfer.ArrangementTransfer()
    if X.dtype.kind == "b":
        return transfer.BinaryTransfer()
    is_whole = is_drawn and X.dtype.kind in "iu" and type(encoding_of(problem)) is transfer.RealTransfer
    return transfer.IntegerTransfer() if is_whole else None
