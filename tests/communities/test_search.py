import io

import networkx as nx
import numpy as np
import pytest

from covns_pymoo import CommunityDetection, InputError, detect, track
from covns_pymoo.algorithms.control import effort
from covns_pymoo.algorithms.control.pool import Pool
from covns_pymoo.communities.search import search_state
from covns_pymoo.communities.search.run import Search
from covns_pymoo.communities.search.settings import SearchOptions
from tests.oracles import all_connected, planted

GRAPHS = [planted(seed, 6, 20, 0.2, 0.05) for seed in range(3)]


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setitem(effort.LEVELS, "normal", effort.Level(0, 1.5e7, 99))


def search(n_graphs=3, init=None, **options):
    return Search(
        [CommunityDetection(graph) for graph in GRAPHS[:n_graphs]], SearchOptions(seed=1, **options), init
    )


def stored(state):
    file = io.BytesIO()
    np.savez(file, **state)
    return dict(np.load(io.BytesIO(file.getvalue()), allow_pickle=False))


def finish(run):
    while run.step():
        pass
    return (
        [x.tolist() for x in run.labels()],
        [c.tolist() for c in run.convergence()],
        run.helped().toarray().tolist(),
    )


@pytest.mark.parametrize(
    ("n_graphs", "algorithm"), [(1, "memetic-covns"), (3, "memetic-covns"), (2, "covns")]
)
def test_a_restored_search_goes_on_exactly(n_graphs, algorithm):
    with search(n_graphs, algorithm=algorithm) as first:
        states = [stored(first.state())]
        for steps in (1, 7):
            assert all(first.step() for _ in range(steps))
            states.append(stored(first.state()))
        expected = finish(first)
    for state in states:
        with search(n_graphs, algorithm=algorithm, n_jobs=1) as resumed:
            resumed.restore(state)
            assert finish(resumed) == expected


def test_a_long_search_goes_on_exactly_with_its_pool_on_any_threads(monkeypatch):
    monkeypatch.setitem(effort.LEVELS, "normal", effort.Level(0, 1e5, 99))
    monkeypatch.setitem(effort.LEVELS, "thorough", effort.Level(0, 6e7, 99))
    monkeypatch.setattr(Pool, "COMPACT", 1)
    with search(1, effort="thorough", n_jobs=3) as first:
        while first.algorithm.demes[0].pool.n_children < 5:
            assert first.step()
        state, expected = stored(first.state()), finish(first)
    assert first.algorithm.demes[0].pool.n_children > 12
    with search(1, effort="thorough", n_jobs=1) as resumed:
        resumed.restore(state)
        assert finish(resumed) == expected


def test_the_state_of_a_later_search_is_a_warm_start(monkeypatch):
    with search() as first, monkeypatch.context() as future:
        future.setattr(search_state, "SEARCH_VERSION", search_state.SEARCH_VERSION + 1)
        finish(first)
        state = stored(first.state())
    with search() as later:
        later.restore(state)
        later.step()
        for old, new in zip(first.convergence(), later.convergence(), strict=True):
            assert new[0, 1] >= old[-1, 1] > old[0, 1]


@pytest.mark.parametrize("algorithm", ["svns", "memetic-vns"])
def test_every_algorithm_answers_in_connected_communities(algorithm):
    with search(2, algorithm=algorithm, effort="fast") as run:
        labels, _, _ = finish(run)
    assert all(map(all_connected, GRAPHS, labels))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"effort": "quick"}, "unknown effort"),
        ({"algorithm": "mfea", "transfer": False}, "no demes"),
        ({"algorithm": "covns", "init": [np.zeros(120, int)] * 3}, "cannot start from given communities"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        search(**options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("find", "algorithm"), [(detect, "memetic-covns"), (detect, "covns"), (track, "memetic-covns")]
)
def test_the_warm_up_before_a_timed_search_warns_of_nothing(find, algorithm):
    found = find(nx.ring_of_cliques(4, 5), algorithm=algorithm, time_limit=0.2, seed=1)
    assert found.n_communities[0] >= 1
