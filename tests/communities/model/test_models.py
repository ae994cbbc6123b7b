import numpy as np
import pytest

from covns_pymoo import InputError, Model, Transitions, get_model, register_model, registry
from covns_pymoo.communities.model.terms.planted_partition import PlantedPartition
from tests.communities.families import clear_graphs, cliques, one_run

FAMILY = [cliques("abcdef", "uvwxyz"), cliques("bcdef", "auvwxyz"), cliques("bcdef", "auvwxyz")]


def follow(model):
    return one_run(FAMILY, model=model, ordered=True, coupling=0.3, seed=1)


class Rooted:
    """Nobody ever moves."""

    def __init__(self, layout):
        pass

    def fit(self, groups, visits):
        return Transitions(share=0.4, stay=1.0, arrive=0.4)


class Swap:
    samples = True

    def take(self, fit, random):
        return (fit.layout.node % 2).astype(int)


def test_a_dynamics_from_outside_decides_who_may_move():
    assert follow("auto").moves()["node"].tolist() == ["a"]
    assert follow(Model(dynamics=Rooted)).moves().empty


def test_a_step_from_outside_changes_the_labels():
    assert follow(Model(steps=[Swap()])).labels[0] == [0, 1] * 6


def test_a_registered_model_is_taken_by_name_and_recorded(monkeypatch):
    monkeypatch.setitem(registry._registered, "model", {})
    register_model("Rooted", lambda: Model(dynamics=Rooted))
    found = follow("rooted")
    assert (found.settings["model"], len(found.moves())) == ("rooted", 0)
    assert follow("auto").settings["model"] == "communities"
    assert isinstance(get_model("communities"), Model)


def broken_term(**changes):
    class Broken(PlantedPartition):
        def fit(self, groups):
            return super().fit(groups)._replace(**changes)

    return Model([Broken])


class Stray(Swap):
    def take(self, fit, random):
        return fit.groups.labels - 1


class Unsure(Rooted):
    def fit(self, groups, visits):
        return Transitions(0.5, 1.5, 0.5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "comunities", "communities"),
        (lambda: Model, "must be a Model"),
        (lambda: Model(terms=PlantedPartition), "terms must be a list"),
        (lambda: Model(terms=[3]), "as its class"),
        (lambda: Model(terms=[Rooted]), "Rooted is no Term: it lacks log_likelihood and log_rates"),
        (lambda: Model(steps=[Swap]), "a step is an instance"),
        (lambda: Model(steps=Model().steps[:1]), "needs a step that samples"),
        (lambda: Model(steps=[Stray()]), "Stray must give 180 whole numbers"),
        (lambda: Model(dynamics=Unsure), "Unsure gave a chance"),
        (lambda: broken_term(reward=np.ones(2)), r"Broken gave rewards of the shape \(2,\)"),
        (lambda: broken_term(penalty=np.nan), "Broken gave penalties that are not finite"),
        (lambda: broken_term(links=np.eye(3)), "Broken must give links as a sparse matrix"),
    ],
)
def test_a_faulty_part_is_named(make, message):
    with pytest.raises(InputError, match=message):
        one_run(clear_graphs(3), model=make(), ordered=True, coupling=0.5, resolution=1, seed=1)
