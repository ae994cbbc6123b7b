"""The operators that `VNS` uses where the user names none."""

from typing import Any, NamedTuple

from pymoo.core.problem import Problem
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling import rnd

from covns_pymoo.operators import transfer
from covns_pymoo.operators.steps import Flip, Step, Transposition
from covns_pymoo.problems.qap import QAP
from covns_pymoo.problems.tsp import TSP


class Operators(NamedTuple):
    """Objects or registered names. None where there is no default."""

    sampling: Any = None
    moves: list[Any] | None = None
    repair: Any = None


def default_operators(problem: Problem, encoding: transfer.Transfer | None) -> Operators:
    """The problem's own neighbourhoods if it has any, or else those of its encoding."""
    if isinstance(problem, TSP):
        return Operators(rnd.PermutationRandomSampling(), ["2-opt", "or-opt", "tour-kick"])
    if isinstance(problem, QAP):
        return Operators(rnd.PermutationRandomSampling(), ["swap", "swap-kick"])
    match encoding:
        case transfer.LabelTransfer():
            return Operators("label-sampling", ["ce1", "ce3", "cc1", "cc3"], "label-repair")
        case transfer.PermutationTransfer():
            return Operators(rnd.PermutationRandomSampling(), [InversionMutation(), Transposition()])
        case transfer.ArrangementTransfer():
            return Operators(None, [InversionMutation(), Transposition()])
        case transfer.BinaryTransfer():
            return Operators(rnd.BinaryRandomSampling(), [Flip(1), Flip(2)])
        case transfer.IntegerTransfer():
            return Operators(rnd.IntegerRandomSampling(), [Step()])
        case transfer.RealTransfer():
            moves = [PM(prob=1.0, eta=eta, at_least_once=True) for eta in (10, 200)]
            return Operators(rnd.FloatRandomSampling(), moves)
    return Operators()
