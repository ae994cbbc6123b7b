import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.problem import Problem
from pymoo.core.variable import Real
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

from covns_pymoo import TSP, InputError, Transfer, get_problem
from covns_pymoo.operators.transfer import encoding_of, transfer_between


def task(n_var, encoding=None, **options):
    problem = Problem(n_var=n_var, **options)
    problem.encoding = encoding
    return problem


def send(source, target, x, where, base):
    arrays = [np.array(values) for values in (x, where, base)]
    for array in arrays:
        array.flags.writeable = False
    return transfer_between(encoding_of(source), encoding_of(target)).do(
        source, target, *arrays, np.random.default_rng(0)
    )


@st.composite
def alignments(draw):
    """Two sizes, either the larger, a partial one-to-one alignment, and a generator."""
    theirs, ours = draw(st.integers(3, 12)), draw(st.integers(3, 12))
    where = np.array(draw(st.permutations(range(theirs + ours)))[:ours])
    return theirs, ours, np.where(where < theirs, where, -1), np.random.default_rng(draw(st.integers(0, 99)))


def test_labels_are_cut_or_filled_from_the_replaced_solution_and_renumbered():
    short, long = task(3, "labels"), task(5, "labels")
    assert send(long, short, [2, 2, 0, 1, 1], [0, 1, 2], [0, 1, 2]).tolist() == [0, 0, 1]
    assert send(short, long, [1, 1, 0], [0, 1, 2, -1, -1], [0, 1, 2, 1, 3]).tolist() == [0, 0, 1, 0, 2]


def test_new_nodes_without_a_label_are_each_alone():
    labels = send(task(9, "labels"), task(4, "labels"), [0] * 8 + [8], [-1, 8, -1, 8], [-1] * 4)
    assert labels.tolist() == [0, 1, 2, 1]


@given(alignments())
def test_shared_nodes_stay_together_exactly_if_they_were(case):
    theirs, ours, where, random = case
    x, base = random.integers(theirs, size=theirs), random.integers(-1, ours, size=ours)
    labels = send(task(theirs, "labels"), task(ours, "labels"), x, where, base)
    kept, sent = labels[where >= 0], x[where[where >= 0]]
    assert np.array_equal(kept[:, None] == kept, sent[:, None] == sent)
    assert list(dict.fromkeys(labels)) == list(range(labels.max() + 1))


@pytest.mark.parametrize("encoding", ["permutation", "tour"])
@given(alignments())
def test_shared_items_keep_their_order(encoding, case):
    theirs, ours, where, random = case
    target = TSP(random.random((ours, 2))) if encoding == "tour" else task(ours, encoding)
    x = random.permutation(theirs)
    order = send(task(theirs, "permutation"), target, x, where, random.permutation(ours))
    assert sorted(order) == list(range(ours))
    assert [where[item] for item in order if where[item] >= 0] == [item for item in x if item in where]


def test_an_item_that_is_not_shared_follows_the_same_item_as_before():
    order = send(
        task(3, "permutation"), task(5, "permutation"), [2, 1, 0], [0, 1, 2, -1, -1], [4, 0, 1, 3, 2]
    )
    assert order.tolist() == [4, 2, 1, 3, 0]


def test_a_new_city_goes_where_it_costs_least():
    square = [[0, 0], [2, 0], [2, 2], [0, 2]]
    tour = send(TSP(square), TSP([*square, [2.1, 1]]), [0, 1, 2, 3], [0, 1, 2, 3, -1], [4, 3, 1, 0, 2])
    assert tour.tolist() == [0, 1, 4, 2, 3]


@given(alignments())
def test_shared_items_keep_a_place_that_exists(case):
    theirs, ours, where, random = case
    x = random.permutation(theirs)
    places = send(task(theirs, "assignment"), task(ours, "assignment"), x, where, random.permutation(ours))
    assert sorted(places) == list(range(ours))
    assert all(places[i] == x[j] for i, j in enumerate(where) if j >= 0 and x[j] < ours)


def test_reals_keep_their_place_between_the_bounds():
    source = task(3, xl=np.array([0, -4, 1]), xu=np.array([1, 4, 1]))
    x = send(source, task(4, xl=10, xu=20), [0.3, 2, 1], [1, 0, -1, 2], [11, 11, 12, 11])
    assert x == pytest.approx([17.5, 13, 12, 15])


@given(alignments())
def test_integers_stay_whole_and_within_bounds(case):
    theirs, ours, where, random = case
    source, target = task(theirs, xl=-1, xu=1), task(ours, xl=2.5, xu=7.5, vtype=int)
    x = send(source, target, random.choice([-1, 0.3, 1], theirs), where, np.full(ours, 4))
    assert x.dtype.kind == "i"
    assert set(x[where >= 0]) <= {3, 6, 7}
    assert set(x[where < 0]) <= {4}


def test_labels_and_bits_that_crossover_left_as_reals_are_rounded():
    labels, bits = task(3, "labels"), task(3, vtype=bool)
    assert send(labels, labels, [0.9, 1.2, 0.1], [0, 1, 2], [0, 0, 0]).tolist() == [0, 0, 1]
    assert send(bits, bits, [0.9, 0.2, 0.0], [0, 1, 2], [0, 0, 0]).tolist() == [True, False, False]


def test_bits_are_copied():
    bits = send(task(2, vtype=bool), task(3, vtype=bool), [True, False], [1, 0, -1], [True, False, True])
    assert bits.dtype == bool
    assert bits.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (get_problem("sphere"), "RealTransfer"),
        (get_problem("zdt1"), "RealTransfer"),
        (create_random_tsp_problem(5), "PermutationTransfer"),
        (create_random_flowshop_problem(3, 5), "PermutationTransfer"),
        (create_random_knapsack_problem(5), "BinaryTransfer"),
        (task(3, xl=0, xu=9, vtype=np.int32), "IntegerTransfer"),
        (task(3), "NoneType"),
        (task(3, xl=0, xu=np.inf), "NoneType"),
        (task(3, xl=0, xu=1, vtype=object), "NoneType"),
        (Problem(vars={"a": Real(bounds=(0, 1))}), "NoneType"),
    ],
)
def test_the_encoding_is_inferred(problem, name):
    assert type(encoding_of(problem)).__name__ == name


def test_only_like_encodings_meet():
    class Mine(Transfer):
        pass

    groups = [["labels"], ["real", "integer"], ["binary"], ["permutation", "assignment"], [Mine(), Mine()]]
    tasks = [(g, task(3, encoding, xl=0, xu=2)) for g, group in enumerate(groups) for encoding in group]
    for theirs, source in tasks:
        for ours, target in tasks:
            assert (transfer_between(encoding_of(source), encoding_of(target)) is not None) == (
                theirs == ours
            )


@pytest.mark.parametrize(
    ("encoding", "cause"),
    [
        ("lables", "did you mean 'labels'"),
        ("pull", "must be a Transfer"),
        ("real", "finite bounds"),
        ("tour", "no matrix"),
    ],
)
def test_a_bad_encoding_is_named(encoding, cause):
    with pytest.raises(InputError, match=cause):
        encoding_of(task(3, encoding))
