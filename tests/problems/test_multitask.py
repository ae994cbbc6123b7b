import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covns_pymoo import CommunityDetection, Graph, InputError, MultiTask, get_problem


def named(names):
    return CommunityDetection(Graph(np.ones((len(names),) * 2), names))


@given(st.lists(st.lists(st.integers(0, 60), min_size=1, unique=True), min_size=2, max_size=12))
def test_variables_align_by_name_or_by_position(family):
    tasks = [named(names) for names in family]
    by_name, by_position = MultiTask(tasks), MultiTask(tasks, align="position")
    for source, theirs in enumerate(family):
        for target, ours in enumerate(family):
            assert by_name.where(source, target).tolist() == [
                theirs.index(v) if v in theirs else -1 for v in ours
            ]
            assert by_position.where(source, target).tolist() == [
                i if i < len(theirs) else -1 for i in range(len(ours))
            ]


def test_a_candidate_is_scored_by_its_own_task():
    problem = MultiTask({"plain": get_problem("sphere", n_var=2), "two": get_problem("bnh")})
    x = np.array([0.25, 1.0])
    F, G = problem.evaluate([{"task": 1, "x": x}, {"task": 0, "x": x}])
    assert F.tolist() == [problem.tasks[1].evaluate(x)[0].tolist(), [problem.tasks[0].evaluate(x)[0], 0]]
    assert G.tolist() == [problem.tasks[1].evaluate(x)[1].tolist(), [0, 0]]
    assert problem.names == ["plain", "two"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MultiTask([]), "empty"),
        (lambda: MultiTask([np.ones((2, 2))]), "task 0 is a ndarray"),
        (lambda: MultiTask(named([1])), "a list or a dict"),
        (lambda: MultiTask([named([1])], align="names"), "did you mean 'name'"),
        (lambda: MultiTask([named([1])]).evaluate(np.zeros((1, 1))), "such as CoVNS"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
