"""The operators that `VNS` uses where the user names none."""

from typing import Any, NamedTuple

from pymoo.core.problem import Problem
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling import rnd

from covns_pymoo.operators import transfer
from covns_pymoo.operators.move import Move
from covns_pymoo.operators.steps import Step, ValueSampling, exchange_two, flip_one, flip_two, relabel_one
from covns_pymoo.problems.discrete import DiscreteProblem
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
    if isinstance(problem, DiscreteProblem):
        if problem.compiled.permutes:
            return Operators(rnd.PermutationRandomSampling(), ["swap", "or-opt", "2-opt"])
        if problem.n_values == 2:
            return Operators(ValueSampling(), [Move(flip_one), Move(flip_two)])
        return Operators(ValueSampling(), [relabel_one(problem.n_values), Move(exchange_two)])
    match encoding:
        case transfer.LabelTransfer():
            return Operators("label-sampling", ["ce1", "ce3", "cc1", "cc3"], "label-repair")
        case transfer.PermutationTransfer():
            return Operators(rnd.PermutationRandomSampling(), [InversionMutation(), Move(exchange_two)])
        case transfer.ArrangementTransfer():
            return Operators(None, [InversionMutation(), Move(exchange_two)])
        case transfer.BinaryTransfer():
            return Operators(rnd.BinaryRandomSampling(), [Move(flip_one), Move(flip_two)])
        case transfer.IntegerTransfer():
            return Operators(rnd.IntegerRandomSampling(), [Step()])
        case transfer.RealTransfer():
            moves = [PM(prob=1.0, eta=eta, at_least_once=True) for eta in (10, 200)]
            return Operators(rnd.FloatRandomSampling(), moves)
    return Operators()
