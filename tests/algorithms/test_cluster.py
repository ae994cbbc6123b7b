"""On a real cluster of two worker processes on loopback."""

import copy
import gc
import logging
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.pool import ThreadPool
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pymoo.core.mutation import Mutation
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.parallelization.starmap import StarmapParallelization
from pymoo.util.archive import SingleObjectiveArchive

import covns_pymoo
from covns_pymoo import (
    VNS,
    CommunityDetection,
    ContinuousCoVNS,
    CoVNS,
    DiscreteCoVNS,
    GuessWarning,
    InputError,
    MemeticCoVNS,
    MultiTask,
    detect,
    get_problem,
    registry,
    run_experiment,
    track,
)
from covns_pymoo.algorithms.hosts import cluster, cluster_client
from covns_pymoo.communities.fitting import pipeline
from covns_pymoo.communities.runner import runner_for
from covns_pymoo.communities.search.monitor import Monitor
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.experiments.running.store import Store
from tests.algorithms.test_discrete import cuts
from tests.communities.families import clear_graphs

dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")

BUDGET = ("n_eval", 6000)
ON_LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}


@pytest.fixture(scope="module")
def shared_client():
    with (
        # Some time after a death, Dask gives up a worker that is away just then, even for a later death.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **ON_LOOPBACK) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(shared_client):
    shared_client.wait_for_workers(2, timeout=120)
    return shared_client


@pytest.fixture
def address(client):
    return client.scheduler.address


def search(**options):
    return minimize(get_problem("oi"), CoVNS(frequency=0.1, **options), BUDGET, seed=3)


def assert_same(first, second):
    assert first.algorithm.evaluator.n_eval == second.algorithm.evaluator.n_eval
    for a, b in zip(first.tasks, second.tasks, strict=True):
        np.testing.assert_array_equal(a.convergence, b.convergence)
        np.testing.assert_array_equal(a.pop.get("X"), b.pop.get("X"))


def test_racing_demes_on_reals_give_the_result_of_threads(address):
    pair = get_problem("continuous-pair", n_var=[12, 9], shared=0.5)
    places = ({"scheduler": address}, {"n_jobs": 2})
    assert_same(*(minimize(pair, ContinuousCoVNS(**place), BUDGET, seed=3) for place in places))


def test_demes_give_the_local_result_and_stay_on_their_workers(client, address):
    def moves():
        return client.run(lambda dask_worker: dask_worker.state.transfer_incoming_count_total)

    def done():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    moved, executed = moves(), done()
    assert_same(search(scheduler=address), search())
    assert moves() == moved
    assert all(count > executed[worker] + 10 for worker, count in done().items())


def test_detect_gives_the_local_result(address):
    graphs = [nx.gnm_random_graph(60, 150, seed=seed) for seed in range(3)]
    there, here = (detect(graphs, seed=1, effort="fast", scheduler=where) for where in (address, None))
    pd.testing.assert_frame_equal(there.to_frame(), here.to_frame())


def test_memetic_demes_give_the_local_result_when_some_sit_epochs_out(address):
    problem = MultiTask([CommunityDetection(nx.gnm_random_graph(60, 150, seed=seed)) for seed in range(4)])
    assert_same(
        *(minimize(problem, MemeticCoVNS(scheduler=at), ("n_gen", 15), seed=1) for at in (address, None))
    )


@pytest.mark.parametrize("snapshot_seconds", [0, np.inf])
def test_demes_survive_a_killed_worker(client, address, monkeypatch, snapshot_seconds):
    monkeypatch.setattr(cluster, "SNAPSHOT_SECONDS", snapshot_seconds)
    victim, process = min(client.run(os.getpid).items(), key=lambda item: item[1])

    def kill(algorithm):
        if algorithm.n_gen == 4:
            os.kill(process, 9)

    assert_same(search(scheduler=address, callback=kill), search())
    assert victim not in client.nthreads()


def test_a_copy_goes_on_from_where_it_was_made(address):
    algorithm = CoVNS(frequency=0.1, scheduler=address).setup(get_problem("oi"), termination=BUDGET, seed=3)
    for _ in range(3):
        algorithm.next()
    twin = copy.deepcopy(algorithm)
    for each in (algorithm, twin):
        result = each.run()
        result.algorithm = each
        assert_same(result, search())


def test_an_error_in_a_deme_comes_back(address):
    class Broken(Mutation):
        def _do(self, problem, X, **kwargs):
            raise LookupError("from the worker")

    with pytest.raises(LookupError, match="from the worker"):
        search(deme=VNS(moves=[Broken()]), scheduler=address)


@pytest.mark.parametrize("end", ["finished", "error", "dropped"])
def test_no_client_is_left_open(client, address, end):
    def others():
        return set(client.cluster.scheduler.clients) - before

    def callback(algorithm):
        seen.update(others())
        if end == "error":
            raise LookupError

    before, seen = set(client.cluster.scheduler.clients), set()
    algorithm = CoVNS(scheduler=address, callback=callback)
    algorithm.setup(get_problem("oi"), termination=("n_gen", 1 if end == "finished" else 9), seed=1)
    with suppress(LookupError):
        algorithm.next()
    if end == "dropped":
        del algorithm
        gc.collect()
    for _ in range(400):  # the scheduler hears of it a moment later
        if others():
            time.sleep(0.05)
    assert (len(seen), others()) == (1, set())


def test_what_needs_each_evaluation_is_refused_at_setup(address):
    with pytest.raises(InputError, match=r"with a scheduler .* an archive"):
        CoVNS(scheduler=address, archive=SingleObjectiveArchive()).setup(get_problem("oi"))


def test_a_task_with_a_pool_reaches_the_workers(address):
    class Pooled(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = x.sum()

    with ThreadPool(2) as pool:
        task = Pooled(n_var=2, xl=0, xu=1, elementwise_runner=StarmapParallelization(pool.starmap))
        assert_same(*(minimize(task, CoVNS(scheduler=at), ("n_gen", 2), seed=1) for at in (address, None)))


def test_an_experiment_runs_with_dask_on_the_pythonpath(address, tmp_path):
    for library in (dask, distributed):
        (tmp_path / library.__name__).symlink_to(Path(library.__file__).parent, target_is_directory=True)
    experiment = {"seeds": 1, "budget": 2000, "problems": ["oi"], "algorithms": ["covns"]}
    script = (
        "import covns_pymoo, distributed\n"
        f"results = covns_pymoo.run_experiment({experiment}, scheduler={address!r})\n"
        "print(distributed.__file__, len(results.runs))"
    )
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert done.stdout.strip() == f"{tmp_path / 'distributed' / '__init__.py'} 11", done.stderr[-2000:]


def test_an_interrupt_ends_an_endless_epoch(address):
    algorithm = CoVNS(epoch_size=10**12, scheduler=address).setup(
        get_problem("oi"), termination=("n_gen", 9), seed=1
    )
    algorithm.next()
    threading.Timer(0.5, algorithm.host.interrupt, [False]).start()
    algorithm.next()
    algorithm.host.close()
    assert algorithm.evaluator.n_eval < 10**12


def test_an_experiment_gives_the_local_results_though_a_worker_dies(address, tmp_path, monkeypatch):
    class DiesOnce(CoVNS):
        def __init__(self, flag):
            super().__init__()
            self.flag = flag

        def run(self):
            if self.seed == 2 and Path(self.flag).exists():
                Path(self.flag).unlink()
                os.kill(os.getpid(), 9)
            return super().run()

    monkeypatch.setitem(registry._registered, "algorithm", {"dies": DiesOnce})
    flag = tmp_path / "flag"
    experiment = {
        "seeds": 3,
        "budget": 3000,
        "problems": ["oi"],
        "algorithms": {"dies": {"flag": flag}, "pvns": {}},
    }
    here = run_experiment(experiment, n_jobs=1)
    flag.touch()
    there = run_experiment(experiment, scheduler=address)
    assert not flag.exists()
    pd.testing.assert_frame_equal(there.runs.drop(columns="seconds"), here.runs.drop(columns="seconds"))


def test_a_worker_with_other_code_of_the_same_version_is_refused(address, monkeypatch, tmp_path):
    ours = shutil.copytree(Path(covns_pymoo.__file__).parent, tmp_path / "covns_pymoo")
    monkeypatch.setattr(covns_pymoo, "__file__", str(ours / "__init__.py"))
    cluster_client.connect(address).close()
    with (ours / "algorithms" / "vns.py").open("a") as file:
        file.write("ONE_MORE_LINE = 1\n")
    with pytest.raises(InputError, match=r"has other code of covns-pymoo .*install the same commit"):
        cluster_client.connect(address)


def test_a_worker_that_was_started_before_an_upgrade_is_refused(client, address):
    def set_import_time(moment):
        __import__("covns_pymoo")._imported = moment

    client.run(set_import_time, 0.0)
    try:
        with pytest.raises(InputError, match=r"has changed since the Dask worker .* restart"):
            cluster_client.connect(address)
    finally:
        client.run(set_import_time, time.time())


def test_a_replicate_that_keeps_killing_its_worker_costs_track_only_that(monkeypatch):
    replicate, home = pipeline._replicate, os.getpid()

    def deadly(shared, number, halt):
        if number == 1:
            os._exit(1)
        from covns_pymoo.communities.fitting.pipeline import _replicate

        return _replicate(shared, number, halt)

    def only_at_home(shared, item, halt):
        return shared + item if item or os.getpid() == home else os._exit(1)

    graphs, how = clear_graphs(3), {"ordered": True, "seed": 1, "effort": "fast", "replicates": 3}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **ON_LOOPBACK) as started,
    ):
        monkeypatch.setattr(pipeline, "_replicate", deadly)
        with pytest.warns(GuessWarning, match="gave up 1 replicate of 3"):
            found = track(graphs, scheduler=started.scheduler_address, **how)
        with runner_for(SearchOptions(1, scheduler=started.scheduler_address), Monitor()) as runner:
            assert runner.map(only_at_home, 10, [1, 0, 2]) == [11, 10, 12]
    monkeypatch.setattr(pipeline, "_replicate", replicate)
    assert found.tracks.n_replicates == 2 and found.membership == track(graphs, **how).membership


def test_the_address_of_a_worker_is_not_a_schedulers(client):
    with pytest.raises(InputError, match="that is a Worker"):
        cluster_client.connect(min(client.nthreads()))


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_an_input_error(monkeypatch, listens):
    monkeypatch.setattr(cluster_client, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listens:
            reserved.listen()
        nowhere = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {nowhere}"):
            search(scheduler=nowhere)
        with pytest.raises(InputError, match="cannot reach"):
            run_experiment({"seeds": 1, "problems": ["oi"], "algorithms": ["covns"]}, scheduler=nowhere)


def test_a_scheduler_without_workers_is_an_input_error(monkeypatch):
    monkeypatch.setattr(cluster_client, "WORKER_SECONDS", 0.2)
    with (
        distributed.LocalCluster(n_workers=0, **ON_LOOPBACK) as empty,
        pytest.raises(InputError, match="no workers"),
    ):
        cluster_client.connect(empty.scheduler_address)


def test_losing_the_scheduler_is_one_error_and_keeps_the_finished_runs(tmp_path, monkeypatch):
    monkeypatch.setitem(
        dask.config.config["distributed"]["comm"]["timeouts"], "connect", "2s"
    )  # for teardown
    experiment = {"seeds": 6, "budget": 3000, "problems": ["oi"], "algorithms": ["covns"]}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **ON_LOOPBACK
    ) as doomed:
        put = Store.put

        def put_and_lose(store, *arguments):
            put(store, *arguments)
            doomed.sync(doomed.scheduler.close)

        with monkeypatch.context() as patch, pytest.raises(InputError, match="was lost"):
            patch.setattr(Store, "put", put_and_lose)
            run_experiment(experiment, tmp_path, scheduler=doomed.scheduler_address)
    monkeypatch.setattr("covns_pymoo.experiments.results._figures", lambda results: [])
    assert 0 < run_experiment(experiment, tmp_path, n_jobs=1).n_new < 6


def test_compiled_functions_of_ones_own_reach_the_workers(address):
    def ones(weights, x):
        return (weights * x).sum()

    own = covns_pymoo.DiscreteProblem(ones, np.arange(-4.0, 4), 8)
    problem, budget = MultiTask([*cuts(4, 8).tasks, own]), ("n_eval", 50_000)
    here, there = (minimize(problem, DiscreteCoVNS(scheduler=s), budget, seed=1) for s in (None, address))
    assert all(map(np.array_equal, here.X, there.X)) and there.F[-1] == -10
