"""The list of commands, and how the program ends. Commands import the library only when they run."""

import gc
import os
import sys

import typer

from covns_pymoo import __version__
from covns_pymoo.cli import memory
from covns_pymoo.cli.community_commands import detect, track
from covns_pymoo.cli.experiment_commands import experiment, paper
from covns_pymoo.cli.inspect_command import inspect
from covns_pymoo.cli.list_parts import list_parts
from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import UnreadableError
from covns_pymoo.safe_text import for_terminal

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(track)
app.command()(detect)
app.command()(inspect)
app.command()(experiment)
app.command()(paper)
app.command("list")(list_parts)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"covns-pymoo {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    """Find the communities of a family of related graphs, and run multitasking experiments."""
    memory.prepare()


def main() -> None:
    """Run the command line. Bad input ends with one message and the exit status 2."""
    # The libraries make a million lasting objects as they load. Searching those for garbage, then and
    # at exit, would take a fifth of a small job's time.
    gc.set_threshold(100_000)
    if sys.stdout is None:  # it was closed before the program began
        sys.stdout = open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115
    try:
        with memory.needing(memory.FOR_THE_PROGRAM):
            app(prog_name="covns")
    except InputError as error:
        hint = " (covns inspect shows how a file is read)" * isinstance(error, UnreadableError)
        print(f"error: {for_terminal(error)}{hint}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()
