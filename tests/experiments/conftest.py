import copy

import pytest

from covns_pymoo import registry

PLUGIN = '''
import os
import time
from pathlib import Path

from pymoo.core.mutation import Mutation

from covns_pymoo import CoVNS, register_algorithm, register_operator


class Copy(Mutation):
    def _do(self, problem, X, random_state=None, **kwargs):
        X = X.copy()
        for x in X:
            a, b = random_state.integers(len(x), size=2)
            x[a] = x[b]
        return X


class Fragile(CoVNS):
    """CoVNS, but while the file `flag` is there the run with seed 2 goes wrong."""

    def __init__(self, flag, how):
        super().__init__()
        self.flag, self.how = flag, how

    def run(self):
        if self.seed == 2 and Path(self.flag).exists():
            if self.how == "raise":
                raise ValueError("out of luck")
            if self.how in ("crash once", "hang"):
                Path(self.flag).unlink()
            if self.how == "hang":
                time.sleep(120)
            os._exit(1)
        return super().run()


register_operator("copy", Copy)
register_algorithm("fragile", Fragile)
'''


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    """What a test registers ends with it."""
    monkeypatch.setattr(registry, "_registered", copy.deepcopy(registry._registered))


@pytest.fixture
def plugin(tmp_path):
    path = tmp_path / "parts.py"
    path.write_text(PLUGIN)
    return path


@pytest.fixture
def small(tmp_path):
    """An experiment of six short runs on three rings of triangles."""
    for n in (4, 5, 6):
        triangles = [(3 * t + i, 3 * t + (i + 1) % 3) for t in range(n) for i in range(3)]
        links = [(3 * t, (3 * t + 4) % (3 * n)) for t in range(n)]
        rows = "".join(f"n{a},n{b}\n" for a, b in triangles + links)
        (tmp_path / f"ring{n}.csv").write_text(f"source,target\n{rows}")
    return {
        "seeds": 3,
        "budget": 600,
        "problems": {"rings": {"graphs": str(tmp_path / "ring*.csv"), "directed": False}},
        "algorithms": {"A": {"name": "covns"}, "B": {"name": "pvns"}},
    }
