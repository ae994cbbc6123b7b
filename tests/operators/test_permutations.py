from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from covns_pymoo import QAP, TSP, InputError, get_operator
from covns_pymoo.operators.move import Trials

TOUR_MOVES, ASSIGNMENT_MOVES = ["2-opt", "or-opt", "tour-kick"], ["swap", "swap-kick"]


def instance(move, n, random):
    """Distances with ties and no triangle inequality; asymmetric flows with a diagonal."""
    a, b = random.integers(-2, 20, size=(2, n, n))
    return TSP(distances=a + a.T) if move in TOUR_MOVES else QAP(a, b)


def moved(name, problem, X, random):
    return get_operator(name).do(problem, Population.new(X=X), random_state=random).get("X")


def edges(tour):
    return {frozenset(pair) for pair in zip(tour, np.roll(tour, 1), strict=True)}


@pytest.mark.parametrize("name", TOUR_MOVES + ASSIGNMENT_MOVES)
@given(n=st.integers(3, 14), seed=st.integers(0, 999))
def test_the_incremental_score_equals_a_full_one(name, n, seed):
    """Costs are whole, so a trial is kept just below its true gain and dropped just above it."""
    random, move = np.random.default_rng(seed), get_operator(name)
    problem = instance(name, n, random)
    x = random.permutation(n)[None]
    for trial in random.integers(2**64, size=(20, 1), dtype=np.uint64):
        after = move.move(problem, x, trial.copy())
        gain = (problem.evaluate(x) - problem.evaluate(after)).item()
        for least, expected in ((gain - 0.5, after), (gain + 0.5, x)):
            tried = x.copy()
            Trials(problem, [move])(tried, np.zeros(1, np.uint64), trial.copy(), np.array([least]))
            assert np.array_equal(tried, expected)
        x = after


@pytest.mark.parametrize(("name", "most"), [("2-opt", 2), ("or-opt", 3)])
def test_a_tour_move_changes_its_number_of_edges(name, most):
    random = np.random.default_rng(0)
    X = np.tile(random.permutation(30), (50, 1))
    tours = moved(name, TSP(random.random((30, 2))), X, random)
    assert max(len(edges(tour) - edges(X[0])) for tour in tours) == most


def test_a_kick_ends_where_no_swap_gains():
    random = np.random.default_rng(0)
    problem = instance("swap", 9, random)
    for x in moved("swap-kick", problem, np.tile(np.arange(9), (10, 1)), random):
        for i, j in combinations(range(9), 2):
            other = x.copy()
            other[[i, j]] = x[[j, i]]
            assert problem.evaluate(other) >= problem.evaluate(x)


def test_the_moves_work_in_pymoos_ga():
    angles = np.random.default_rng(0).permutation(20) * 2 * np.pi / 20
    ring = TSP(np.column_stack([np.cos(angles), np.sin(angles)]))
    ga = GA(10, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=get_operator("tour-kick"))
    assert minimize(ring, ga, ("n_gen", 5), seed=1).F[0] == pytest.approx(40 * np.sin(np.pi / 20))


class Order(Problem):
    encoding = "permutation"


def neighbours(move, n):
    """All that a move may make of 0 ... n − 1, by its definition."""
    x, found = list(range(n)), set()
    for a, b in combinations(range(n), 2):
        if move == "2-opt":
            found.add((*x[:a], *x[a : b + 1][::-1], *x[b + 1 :]))
        if move == "swap":
            found.add((*x[:a], b, *x[a + 1 : b], a, *x[b + 1 :]))
    for a, b, c in combinations(range(n + 1), 3):
        if move == "tour-kick" or (move == "or-opt" and min(b - a, c - b) <= 3):
            found.add((*x[:a], *x[b:c], *x[a:b], *x[c:]))
    return found


@pytest.mark.parametrize("n", [2, 3, 8])
@pytest.mark.parametrize("move", [*TOUR_MOVES, "swap"])
def test_on_any_permutation_a_move_reaches_its_whole_neighbourhood_and_nothing_else(move, n):
    X = np.tile(np.arange(n), (40 * n * n, 1))
    made = get_operator(move).move(Order(n_var=n), X, np.arange(len(X), dtype=np.uint64))
    assert set(map(tuple, made.tolist())) == neighbours(move, n)


@pytest.mark.parametrize("move", TOUR_MOVES + ASSIGNMENT_MOVES)
def test_a_move_keeps_any_permutation_one_and_refuses_other_solutions(move):
    random = np.random.default_rng(0)
    for problem in (instance("swap", 5, random), instance("2-opt", 5, random), Order(n_var=1)):
        X = random.permuted(np.tile(np.arange(problem.n_var), (9, 1)), axis=1)
        assert (np.sort(moved(move, problem, X, random)) == np.arange(problem.n_var)).all()
    with pytest.raises(InputError, match='encoding = "permutation"'):
        moved(move, Problem(n_var=4, xl=0, xu=3, vtype=int), [np.array([0, 1, 1, 3])], random)
