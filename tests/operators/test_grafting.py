from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covns_pymoo import TSP, Graph, MaxCut
from covns_pymoo.operators.acceptance import thresholds_of
from covns_pymoo.operators.grafting import graft
from tests.discrete import signed_torus, table_problem, tables_delta


def grafted(task, x, donor, allowed=10**6):
    x, before = x.copy(), donor.copy()
    f, made = graft(task, x, task.evaluate(x)[0], donor, np.array([7], np.uint64), allowed)
    assert np.array_equal(donor, before) and made <= allowed
    assert f == pytest.approx(task.evaluate(x)[0])  # which also refuses what is no solution
    return f


@pytest.mark.parametrize("delta", [tables_delta, None])
@pytest.mark.parametrize("n_values", [2, 3, None])
@given(seed=st.integers(0, 999))
def test_it_gives_the_best_of_all_combinations_of_the_connected_pieces(n_values, delta, seed):
    task, random = table_problem(9, n_values, seed, density=0.12, delta=delta), np.random.default_rng(seed)
    x, donor = (random.integers(n_values, size=9) if n_values else random.permutation(9) for _ in range(2))
    links = nx.from_numpy_array(task.compiled.data[1])
    if not n_values:
        links.add_edges_from((i, list(x).index(donor[i])) for i in range(9))
    pieces = [list(piece) for piece in nx.connected_components(links.subgraph(np.flatnonzero(x != donor)))]
    masks = [
        np.isin(np.arange(9), [i for piece, take in zip(pieces, takes, strict=True) if take for i in piece])
        for takes in product([False, True], repeat=len(pieces))
    ]
    best = task.evaluate(np.where(masks, donor, x)).min()
    assert grafted(task, x, donor) == best or task.labels_are_interchangeable
    assert best <= grafted(task, x, donor, allowed=2) <= task.evaluate(x) or task.labels_are_interchangeable


def test_the_names_of_the_sides_of_a_cut_do_not_matter():
    task, random = MaxCut(Graph(signed_torus(12, 0), signed=True)), np.random.default_rng(0)
    x = random.integers(2, size=144)
    donor = x ^ (random.random(144) < 0.2)
    assert grafted(task, x, 1 - donor) == grafted(task, x, donor) < task.evaluate([x, donor]).min()


@given(n=st.integers(3, 40), seed=st.integers(0, 9999), allowed=st.sampled_from([1, 1000]))
def test_a_tour_stays_a_tour_and_never_gets_longer(n, seed, allowed):
    random = np.random.default_rng(seed)
    task = TSP(random.integers(6, size=(n, 2)))  # with ties, and cities at one place
    x, donor = random.permutation(n), random.permutation(n)
    assert grafted(task, x, donor, allowed) <= task.evaluate(x)[0]


def test_two_tours_that_are_each_wrong_in_other_places_give_the_right_one():
    angles = np.arange(60) * 2 * np.pi / 60
    ring = TSP(np.column_stack([np.cos(angles), np.sin(angles)]))
    x, donor = np.arange(60), np.arange(60)
    x[3:9], x[20:28] = x[3:9][::-1].copy(), np.roll(x[20:28], 3)
    donor[40:50] = np.roll(donor[40:50], 4)
    assert grafted(ring, x, np.roll(donor[::-1], 7)) == pytest.approx(ring.evaluate(np.arange(60))[0])


@pytest.mark.parametrize(
    ("rule", "chance"),
    [
        ("metropolis", lambda rise: np.exp(-rise)),
        ("threshold", lambda rise: float(rise < 1)),
        ("greedy", lambda rise: 0),
        (lambda rise: 1 / (1 + rise**2), lambda rise: 1 / (1 + rise**2)),
    ],
)
def test_thresholds_pass_a_rise_with_the_rules_chance(rule, chance):
    for rise in (0.05, 0.5, 2, 6):
        assert (rise <= thresholds_of(rule)).mean() == pytest.approx(chance(rise), abs=0.005)
