"""`covns detect`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from covns_pymoo.cli.flags import Flags, with_flags
from covns_pymoo.cli.inputs import reads_graphs
from covns_pymoo.cli.solving import solve
from covns_pymoo.errors import InputError

Inputs = Annotated[list[str], typer.Argument(metavar="INPUT", help="Files, folders or patterns.")]

_SEARCH: Flags = {
    "seed": (int, "--seed", "N", "Default: draw one, and record it."),
    "n_jobs": (int, "--jobs", "N", "Threads. Default: one for each core."),
    "algorithm": (str, "--algorithm", "NAME", "See covns list. Default: memetic-covns."),
    "effort": (str, "--effort", "LEVEL", "fast, normal (the default) or thorough."),
    "time_limit": (float, "--time-limit", "SECONDS", "Search the whole family for this long."),
    "no_transfer": (bool, "--no-transfer", None, "Pass no partitions between the searches of the graphs."),
    "init": (Path, "--init", "FILE", "Start from a communities.csv."),
    "resume": (bool, "--resume", None, "Go on from the checkpoint in DIR."),
    "scheduler": (str, "--scheduler", "ADDRESS", "Run on this Dask scheduler."),
}
_OUTPUT: Flags = {
    "folder": (Path, "--output -o", "DIR", "Where to write. Default: out."),
    "known": (Path, "--known", "FILE", "Compare with these groups of nodes."),
    "export": (list[str], "--export", "FORMAT", "Also write each graph: graphml, gexf or both."),
    "no_report": (bool, "--no-report", None, "Do not write report.html."),
}


@reads_graphs
@with_flags("search", _SEARCH)
@with_flags("output", _OUTPUT)
def detect(
    inputs: Inputs,
    *,
    resolution: Annotated[
        str, typer.Option(metavar="R[,R...]", help="Above 1 gives smaller communities.")
    ] = "1",
    reading: dict[str, Any],
    search: dict[str, Any],
    output: dict[str, Any],
) -> None:
    """Find the communities of each graph, under ids that carry across the family."""
    from covns_pymoo.communities.detection import Detection

    solve(Detection(_numbers(resolution)), inputs, reading, search, output)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--resolution takes numbers with commas between them, not {text!r}") from None
