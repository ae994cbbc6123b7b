import numpy as np
import pytest

from covns_pymoo import InputError, get_problem

CONTENTS = {
    "tsp-family": lambda task: task.points,
    "continuous-family": lambda task: task.optimum,
    "qap-family": lambda task: task.compiled.data.flows,
}


@pytest.mark.parametrize("name", ["tsp-family", "continuous-family"])
@pytest.mark.parametrize("shared", [0, 0.8, 1])
def test_tasks_have_the_stated_share_in_common(name, shared):
    tasks = get_problem(name, n_tasks=3, n_var=10, shared=shared).tasks
    assert np.mean(CONTENTS[name](tasks[1]) == CONTENTS[name](tasks[2])) == shared


@pytest.mark.parametrize("name", CONTENTS)
def test_a_seed_fixes_the_family(name):
    first, again, other = (CONTENTS[name](get_problem(name, seed=seed).tasks[-1]) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("function", ["sphere", "rastrigin"])
def test_the_minimum_is_where_it_is_said_to_be(function):
    task = get_problem("continuous-family", function=function).tasks[1]
    assert task.evaluate(task.optimum) == 0
    assert task.evaluate(task.optimum + 0.01) > 0


@pytest.mark.parametrize("wrong", [{"shared": 1.1}, {"n_tasks": 0}, {"seed": -1}, {"function": "cube"}])
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        get_problem("continuous-family", **wrong)
