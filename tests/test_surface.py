"""The public names, arguments and flags are promises. A line of surface.txt may be added, never changed."""

import inspect
import subprocess
import sys
from pathlib import Path

import typer

import covns_pymoo
from covns_pymoo import builtin, get_operator
from covns_pymoo.cli.app import app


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
    yield from arguments(name, public)
    if name in ("Communities", "Graph", "Migration", "Transfer"):
        for attribute, member in vars(public).items():
            if not attribute.startswith("_"):
                yield f"{name}.{attribute}"
                if inspect.isfunction(member):
                    yield from arguments(f"{name}.{attribute}", member)


def surface():
    for name in covns_pymoo.__all__:
        yield name
        yield from (line for line in members(name) if not line.startswith("Communities("))
    yield from (f"problem {name}" for name in builtin.PROBLEMS)
    yield from (f"algorithm {name}" for name in builtin.ALGORITHMS)
    for name in builtin.OPERATORS:
        yield f"operator {name}"
        if not name.endswith(("1", "3")):
            yield from arguments(f"operator {name}", type(get_operator(name)))
    for name, command in typer.main.get_command(app).commands.items():
        yield f"covns {name}"
        flags = (flag for p in command.params for flag in (*p.opts, *p.secondary_opts))
        yield from (f"covns {name} {flag}" for flag in flags if flag.startswith("-"))


def test_the_public_surface_is_the_recorded_one():
    recorded = (Path(__file__).parent / "fixtures" / "surface.txt").read_text().splitlines()
    assert set(surface()) == set(recorded)


def test_the_help_loads_no_heavy_library():
    code = (
        "import sys, covns_pymoo.cli; print(sorted({'numpy', 'numba', 'pandas', 'pymoo'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
