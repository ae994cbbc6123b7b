import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from covns_pymoo.experiments.setup.fingerprint import fingerprint
from covns_pymoo.experiments.setup.libraries import is_installed

SOURCE = """
import functools
import numpy as np
from pymoo.core.mutation import Mutation

RATE = 0.25
TABLE = {"a": np.arange(3)}

@functools.cache
def helper(n):
    return helper(n - 1) if n in {"x", "y", "z"} else [TABLE for _ in range(2)]

class Base(Mutation):
    size = 4

class Mine(Base):
    def __init__(self, strength=7):
        super().__init__()

    def _do(self, problem, X, **kwargs):
        return X + RATE * helper(5)

def unrelated():
    return 100
"""


def digest_of(source):
    namespace = {"__name__": "user_file"}
    exec(source, namespace)
    return fingerprint(namespace["Mine"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("X + RATE", "X - RATE"),
        ("0.25", "0.5"),
        ("n - 1", "n - 2"),
        ("size = 4", "size = 5"),
        ("=7", "=8"),
        ("arange(3)", "arange(4)"),
    ],
)
def test_an_edit_that_the_part_can_reach_changes_it(old, new):
    assert digest_of(SOURCE.replace(old, new)) != digest_of(SOURCE)


@pytest.mark.parametrize(("old", "new"), [("100", "200"), ("class Mine", "# a comment\n\n\nclass Mine")])
def test_any_other_edit_does_not(old, new):
    assert digest_of(SOURCE.replace(old, new)) == digest_of(SOURCE)


def test_a_registry_name_in_the_code_stands_for_its_part():
    def factory():
        return ["mine"]

    assert fingerprint(factory, {"mine": lambda: 1}) != fingerprint(factory, {"mine": lambda: 2})


HOLDERS = [
    ("partial(CoVNS, deme=VNS(moves=[{}]))", "'ce1'", "'ce3'"),
    ("partial(GA, mutation=PM(eta={}))", "5", "6"),
    ("nx.Graph([(0, 1), (1, {})])", "2", "0"),
    ("CommunityDetection(nx.Graph([(0, 1), (2, 3), (1, {})]))", "2", "3"),
    ("sparse.csr_array([[0, {}], [1, 0]])", "1", "2"),
    ("pd.DataFrame(dict(source=['a', {}], weight=1.0))", "'b'", "'c'"),
    ("TSP([[0, 0], [1, 1], [2, {}]])", "3", "4"),
    ("np.random.default_rng({})", "1", "2"),
    ("np.ma.array([1, 2], mask=[0, {}])", "0", "1"),
    ("np.{}", "sin", "cos"),
    ("math.{}", "sin", "cos"),
    ("re.compile({})", "'a'", "'b'"),
    ("[a := VNS(2), b := VNS(3), {}]", "a", "b"),
    ("{{Fraction(1, 2), Fraction(1, {})}}", "3", "4"),
    ("reduce(lambda inner, _: SimpleNamespace(inner=inner), range(3000), {})", "1", "2"),
]
IMPORTS = """
import math, re
from fractions import Fraction
from functools import partial, reduce
from types import SimpleNamespace
import networkx as nx, numpy as np, pandas as pd
from scipy import sparse
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.mutation.pm import PM
from covns_pymoo import TSP, VNS, CommunityDetection, CoVNS
"""


def holding(expression):
    return f"{IMPORTS}\nHELD = {expression}\ndef Mine():\n    return HELD\n"


@pytest.mark.parametrize(("template", "one", "other"), HOLDERS)
def test_the_state_of_a_librarys_object_counts(template, one, other):
    first, again, changed = (digest_of(holding(template.format(value))) for value in (one, one, other))
    assert first == again != changed


@pytest.mark.parametrize(
    ("expression", "use"),
    [
        ("nx.path_graph(4)", "HELD.edges, HELD.degree, HELD.adj"),
        ("CommunityDetection(nx.path_graph(4))", "HELD.network, HELD.graph.n_edges"),
        ("sparse.csr_array(np.eye(2))", "HELD.has_canonical_format"),
        (
            "__import__('concurrent.futures').futures.ThreadPoolExecutor(1)",
            "HELD.submit(int); HELD.shutdown()",
        ),
    ],
)
def test_merely_using_an_object_does_not(expression, use):
    assert digest_of(holding(expression)) == digest_of(holding(expression) + use)


def test_a_library_is_known_by_its_record_in_any_folder(tmp_path, monkeypatch):
    (tmp_path / "theirs-1.0.dist-info").mkdir()
    (tmp_path / "theirs-1.0.dist-info" / "RECORD").write_text("theirs/core.py,sha256=0,1\n")
    for name, file in {"theirs.core": "theirs/core.py", "mine": "mine.py"}.items():
        monkeypatch.setitem(sys.modules, name, SimpleNamespace(__file__=str(tmp_path / file)))
    assert (is_installed("theirs.core"), is_installed("mine")) == (True, False)


def test_another_process_agrees():
    held = ", ".join(template.format(one) for template, one, _ in HOLDERS)
    source = f"{SOURCE}{IMPORTS}\nMine.held = [{held}]"
    script = f"{source}\nfrom {fingerprint.__module__} import fingerprint\nprint(fingerprint(Mine))"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert printed.stdout.strip() == digest_of(source), printed.stderr
