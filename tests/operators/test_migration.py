import numpy as np
import pytest

from covns_pymoo import get_operator
from covns_pymoo.operators.migration import Outcome, Report


def reports(n_demes, epoch=0):
    return [Report(None, [], [], 0, epoch, Outcome(1.0, 100), [], 0.0)] * n_demes


def play(migration, n_demes, gain, epochs):
    """The routes of each epoch, where every deme always has a new best."""
    rng, played = np.random.default_rng(0), []
    for epoch in range(epochs):
        demes = reports(n_demes, epoch)
        played.append(list(migration.do(demes, 1, rng)))
        for route in played[-1]:
            migration.learn(route, Outcome(gain(route), 1), demes[route.target])
    return played


def test_pull_brings_each_deme_the_best_of_others():
    routes = list(get_operator("pull").do(reports(4), 50, np.random.default_rng(0)))
    assert [route.target for route in routes] == np.repeat(range(4), 50).tolist()
    assert set(routes) == {
        (source, target, 0) for source in range(4) for target in range(4) if source != target
    }


def test_push_sends_each_demes_best_few_to_one_other():
    routes = list(get_operator("push").do(reports(4), 3, np.random.default_rng(0)))
    for source in range(4):
        targets, ranks = zip(*(route[1:] for route in routes if route.source == source), strict=True)
        assert ranks == (0, 1, 2)
        assert len(set(targets) - {source}) == 1


def test_adaptive_finds_the_one_helper_that_is_no_neighbour():
    def helps(route):
        return float(abs(route.source - route.target) == 3)

    late = [route for epoch in play(get_operator("adaptive"), 6, helps, 900)[-100:] for route in epoch]
    assert len(late) > 500
    assert np.mean([helps(route) for route in late]) > 0.85


def test_adaptive_sends_little_where_nothing_helps_and_remembers_few_sources():
    migration = get_operator("adaptive")
    played = play(migration, 200, lambda route: 0.0, 60)
    assert len(played[0]) == 200
    assert np.mean([len(epoch) for epoch in played[-20:]]) < 0.15 * 200
    assert max(map(len, migration.trust)) <= migration.MEMORY


@pytest.mark.parametrize("n_demes", [2, 5])
def test_adaptive_never_sends_the_same_best_twice(n_demes):
    migration, rng = get_operator("adaptive"), np.random.default_rng(0)
    routes = [route for _ in range(50) for route in migration.do(reports(n_demes), 1, rng)]
    assert len(routes) == len(set(routes)) >= n_demes
