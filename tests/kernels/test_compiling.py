"""What a run compiles, and the process that helps with that."""

import gc
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from covns_pymoo import CommunityDetection
from covns_pymoo.kernels.communities.context import new_context
from covns_pymoo.kernels.communities.descent import through_levels
from covns_pymoo.kernels.helper import compiling, helping, wait_for
from covns_pymoo.threads import allowing

SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
from covns_pymoo import detect
from covns_pymoo.kernels.communities.warm_up import compile_parts
from covns_pymoo.operators import search

def kernels():
    modules = [module for name, module in sys.modules.items() if name.startswith("covns_pymoo.kernels")]
    found = (each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher))
    return {each.__name__: len(each.signatures) for each in found if each.targetoptions.get("nogil")}

detect("examples/family", effort="fast", seed=1)
assert (kernels()["shake"], kernels()["anneal"], kernels()["quality"]) == (0, 0, 1), kernels()
detect("examples/family", time_limit=0.2, seed=1)
detect(1 - search.np.eye(600), effort="fast", seed=1)
compile_parts(True)
assert kernels()["shake"] == kernels()["move_in_batches"] == max(kernels().values()) == 1, kernels()
"""


def test_a_run_needs_only_its_own_kernels_and_one_signature_of_each():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=Path(__file__).parents[2], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-3000:]


def test_a_descent_that_python_leads_is_the_compiled_one():
    network = CommunityDetection(nx.gnm_random_graph(300, 900, seed=1)).network
    outcomes = []
    for walk in (through_levels, through_levels.py_func):
        labels, context = np.arange(300, dtype=np.int32), new_context(np.random.default_rng(1))
        outcomes.append((walk(network, labels, 3, context), labels.tolist(), context.work[0]))
    assert outcomes[0] == outcomes[1] and len(set(labels)) < 30


def leave_a_mark(path):
    Path(path).touch()
    time.sleep(600)


def test_a_helper_works_meanwhile_and_ends_with_the_block(tmp_path):
    mark = tmp_path / "it's here"
    with pytest.raises(KeyboardInterrupt), allowing(2), compiling(f"{__name__}:leave_a_mark", str(mark)):
        for _ in range(1200):
            if mark.exists():
                raise KeyboardInterrupt
            time.sleep(0.1)
    assert gc.isenabled()


def test_one_thread_or_no_interpreter_means_no_helper(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/no/python")
    with allowing(2), compiling("time:sleep", 600):
        assert not gc.isenabled()
    monkeypatch.delattr(subprocess, "Popen")
    with allowing(1), compiling("time:sleep", 600):
        assert not gc.isenabled()


def test_a_helper_is_started_once_and_can_be_waited_for(tmp_path):
    with (
        allowing(2),
        helping("os:mkdir", str(tmp_path / "early")),
        compiling("os:mkdir", str(tmp_path / "late")),
    ):
        wait_for("os:mkdir")
        assert [path.name for path in tmp_path.iterdir()] == ["early"]
