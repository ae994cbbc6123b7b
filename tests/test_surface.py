"""The public names, arguments and flags are promises. A line of surface.txt may be added, never changed."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from pymoo.optimize import minimize

import covns_pymoo
from covns_pymoo import CoVNS, Migration, builtin, get_operator, get_problem
from covns_pymoo.cli.app import app

FIXTURES = Path(__file__).parent / "fixtures"
WITH_MEMBERS = ("Communities", "Graph", "Migration", "Objective", "Transfer", "Term", "Dynamics", "Step")
# Classes whose bases are not ours, so that only what they define themselves is promised.
WITH_OWN_MEMBERS = ("DemeHooks", "Evaluated", "MultiTaskAlgorithm")


def arguments(label, function):
    """A line for each argument, with its place if it can be given by position."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(parameters):
        default = "" if p.default is p.empty else f"={p.default!r}"
        name = {p.VAR_KEYWORD: "**", p.VAR_POSITIONAL: "*"}.get(p.kind, p.name)
        yield f"{label}({'' if p.kind >= p.KEYWORD_ONLY else f'{place}: '}{name}{default})"


def members(name):
    public = getattr(covns_pymoo, name)
    if isinstance(public, type) and issubclass(public, Exception):
        return
    if not getattr(public, "_is_protocol", False):
        yield from arguments(name, public)
    for attribute, member in promised(name):
        yield f"{name}.{attribute}"
        if inspect.isfunction(member):
            yield from arguments(f"{name}.{attribute}", member)


def promised(name):
    public = getattr(covns_pymoo, name)
    found = inspect.getmembers(public) if name in WITH_MEMBERS else vars(public).items()
    for attribute, member in found if name in WITH_MEMBERS + WITH_OWN_MEMBERS else ():
        if not attribute.startswith("_") and ":meta private:" not in (member.__doc__ or ""):
            yield attribute, member


def surface():
    for name in covns_pymoo.__all__:
        yield name
        yield from (line for line in members(name) if not line.startswith("Communities("))
    yield from (f"problem {name}" for name in builtin.PROBLEMS)
    yield from (f"objective {name}" for name in builtin.OBJECTIVES)
    yield from (f"model {name}" for name in builtin.MODELS)
    yield from (f"algorithm {name}" for name in builtin.ALGORITHMS)
    for name in builtin.OPERATORS:
        yield f"operator {name}"
        if not name.endswith(("1", "3")) and builtin.OPERATORS[name][0].startswith("."):
            yield from arguments(f"operator {name}", type(get_operator(name)))
    for name, command in typer.main.get_command(app).commands.items():
        yield f"covns {name}"
        flags = (flag for p in command.params for flag in (*p.opts, *p.secondary_opts))
        yield from (f"covns {name} {flag}" for flag in flags if flag.startswith("-"))


def test_the_public_surface_is_the_recorded_one():
    recorded = (FIXTURES / "surface.txt").read_text().splitlines()
    assert set(surface()) == set(recorded)


def test_a_plugin_is_given_what_the_manual_says():
    seen = {}

    class Ring(Migration):
        def do(self, demes, size, random_state):
            seen["do"] = (len(demes), size, demes[0].opt[0].F.shape, random_state.random() < 1)
            seen["report"] = list(vars(demes[0]))
            return [(0, 1), (1, 0, 1)]

        def learn(self, route, outcome, target):
            seen[route.source, route.target, route.rank] = (outcome.gain >= 0, outcome.cost, len(target.opt))

    problem = get_problem("continuous-family", n_tasks=2, n_var=3)
    result = minimize(problem, CoVNS(migration=Ring(), n_migrants=2), ("n_gen", 4), seed=1)
    assert seen == {
        "do": (2, 2, (1,), True),
        "report": ["opt", "best", "worst", "n_eval", "n_improved", "own", "migrants", "progress"],
        (0, 1, 0): (True, 1, 1),
        (1, 0, 1): (True, 1, 1),
    }
    assert [deme.problem for deme in result.algorithm.demes] == problem.tasks
    assert len(result.algorithm.task_optima()) == len(problem.names) == 2


def documented():
    for name in covns_pymoo.__all__:
        public = getattr(covns_pymoo, name)
        is_error = isinstance(public, type) and issubclass(public, Exception)
        if not (is_error or name == "Communities" or getattr(public, "_is_protocol", False)):
            yield pytest.param(public, id=name)
        for attribute, method in promised(name):
            if inspect.isfunction(method):
                yield pytest.param(method, id=f"{name}.{attribute}")


@pytest.mark.parametrize("public", list(documented()))
def test_every_argument_and_result_is_described(public):
    signature = inspect.signature(public)
    described = re.findall(r"^    \**(\w+): ", inspect.getdoc(public), re.MULTILINE)
    inherited = isinstance(public, type) and "__init__" not in vars(public) and "Args:" not in public.__doc__
    assert inherited or set(signature.parameters) - {"self"} <= set(described)
    assert signature.return_annotation in (None, signature.empty) or "Returns:" in public.__doc__


def test_the_help_loads_no_heavy_library():
    code = (
        "import sys, covns_pymoo.cli; print(sorted({'numpy', 'numba', 'pandas', 'pymoo'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
