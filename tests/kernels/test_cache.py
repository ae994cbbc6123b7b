"""Compiled code on disk follows the sources, in a small package that uses a copy of jit.py."""

import os
import shutil
import subprocess
import sys

from covns_pymoo.kernels import jit

CALLER = """
from mini.jit import kernel
from mini.added.callee import inner

@kernel
def outer():
    return inner()
"""
CALLEE = "from mini.jit import step\n\n@step\ndef inner():\n    return {}\n"
SCRIPT = """
from mini.jit import is_cached
from mini.caller import outer
print(is_cached(outer), outer(), sum(outer.stats.cache_hits.values()))
"""


def test_an_edit_to_a_kernel_reaches_its_callers_in_other_files(tmp_path):
    def run():
        environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
        command = [sys.executable, "-B", "-c", SCRIPT]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    package = tmp_path / "mini"
    (package / "added").mkdir(parents=True)
    shutil.copy(jit.__file__, package)
    (package / "caller.py").write_text(CALLER)
    (package / "added" / "callee.py").write_text(CALLEE.format(1))
    assert [run(), run()] == ["False 1 0", "True 1 1"]
    (package / "added" / "callee.py").write_text(CALLEE.format(2))
    assert run() == "False 2 0"
    assert len(list(package.rglob("*.nbi"))) == 1
