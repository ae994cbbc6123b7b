import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm
from pymoo.operators.mutation.pm import PM

from covns_pymoo import InputError, Portfolio, builtin, registry
from covns_pymoo.registry import get_algorithm, get_operator, get_problem, names


@pytest.fixture(autouse=True)
def no_user_names(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {kind: {} for kind in registry.KINDS})


@pytest.mark.parametrize("name", builtin.ALGORITHMS)
def test_every_algorithm_is_made_by_its_name(name):
    assert isinstance(get_algorithm(name), Algorithm)


@pytest.mark.parametrize("name", builtin.OPERATORS)
def test_every_operator_is_made_by_its_name(name):
    assert type(get_operator(name)).__module__.startswith(
        ("covns_pymoo.operators.", "pymoo.operators.", Portfolio.__module__)
    )


@pytest.mark.parametrize("name", builtin.PROBLEMS)
def test_every_problem_name_leads_to_a_factory(name):
    assert callable(registry.find("problem", name))


def test_names_ignore_case_and_arguments_are_passed():
    algorithm = get_algorithm(" Ga", 7, n_offsprings=3)
    assert (type(algorithm), algorithm.pop_size, algorithm.n_offsprings) == (GA, 7, 3)


def test_pymoo_problems_are_found():
    assert get_problem("ZDT1", n_var=4).n_var == 4


def test_de_takes_the_arguments_of_its_variant():
    assert get_algorithm("de", CR=0.7).mating.CR.value == 0.7


@pytest.mark.parametrize(
    ("get", "name", "close"),
    [(get_problem, "tps", "tsp"), (get_operator, "pul", "pull"), (get_algorithm, "covn", "covns")],
)
def test_an_unknown_name_lists_close_ones(get, name, close):
    with pytest.raises(InputError, match=f"{name}.*did you mean '{close}'"):
        get(name)


@pytest.mark.parametrize(
    ("get", "name", "wrong", "right"),
    [
        (get_algorithm, "ga", "popsize", "pop_size"),
        (get_algorithm, "de", "varient", "variant"),
        (get_algorithm, "nsga2", "mutaton", "mutation"),
        (get_algorithm, "mfea", "rpm", "rmp"),
        (get_problem, "zdt1", "nvar", "n_var"),
        (get_problem, "sphere", "nvar", "n_var"),
        (get_problem, "tsp-family", "tasks", "n_tasks"),
    ],
)
def test_a_misspelt_argument_is_never_swallowed(get, name, wrong, right):
    with pytest.raises(InputError, match=f"'{wrong}'; did you mean '{right}'"):
        get(name, **{wrong: 3})


def test_a_missing_argument_is_named():
    with pytest.raises(InputError, match=r"'qap'.*flows"):
        get_problem("qap")


def test_a_registered_name_is_listed_and_can_be_given_again():
    registry.register_operator("Gentle", lambda: PM(eta=5))
    registry.register_operator("gentle", lambda name="": PM(eta=50))
    assert get_operator("GENTLE", name="x").eta.value == 50
    assert "gentle" in names("operator")
    assert "gentle" not in names("problem")


def test_a_factory_that_takes_any_keyword_gets_them_all():
    class Options:
        def __init__(self, **options):
            self.options = options

    registry.register_problem("options", Options)
    assert get_problem("options", anything=1).options == {"anything": 1}


@pytest.mark.parametrize(
    ("name", "factory", "cause"),
    [("pull", PM, "built in"), ("", PM, "must be text"), ("mine", PM(), "class or a function")],
)
def test_a_bad_registration_is_refused(name, factory, cause):
    with pytest.raises(InputError, match=cause):
        registry.register_operator(name, factory)
