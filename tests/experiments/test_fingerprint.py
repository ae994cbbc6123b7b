import os
import subprocess
import sys

import pytest

from covns_pymoo.experiments.setup.fingerprint import fingerprint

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


def test_another_process_agrees():
    script = f"{SOURCE}\nfrom {fingerprint.__module__} import fingerprint\nprint(fingerprint(Mine))"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert printed.stdout.strip() == digest_of(SOURCE), printed.stderr
