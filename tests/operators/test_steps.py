import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from covns_pymoo import Move
from covns_pymoo.operators.steps import Step, exchange_two, flip_one, flip_two


def moved(move, x, **bounds):
    pop = Population.new(X=np.tile(x, (300, 1)))
    return move.do(Problem(n_var=len(x), **bounds), pop, random_state=np.random.default_rng(0)).get("X")


@pytest.mark.parametrize(("flip", "n_bits"), [(flip_one, 1), (flip_two, 2)])
def test_so_many_bits_flip(flip, n_bits):
    x = np.array([True, False, False, True])
    changed = moved(Move(flip), x) != x
    assert set(changed.sum(axis=1)) == {n_bits}
    assert changed.any(axis=0).all()


def test_one_integer_steps_and_can_reach_every_value_within_its_bounds():
    x = np.array([-2, 0, 2])
    X = moved(Step(), x, xl=-2, xu=2)
    assert set((x != X).sum(axis=1)) == {1}
    assert all(set(column) == {-2, -1, 0, 1, 2} for column in X.T)


def test_two_entries_are_exchanged():
    X = moved(Move(exchange_two), np.arange(5))
    assert set((np.arange(5) != X).sum(axis=1)) == {2}
    assert (np.sort(X) == np.arange(5)).all()
