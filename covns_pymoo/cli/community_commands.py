"""`covns detect` and `covns track`."""

import re
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from covns_pymoo.cli.flags import Flags, with_flags
from covns_pymoo.cli.inputs import reads_graphs
from covns_pymoo.cli.solving import solve
from covns_pymoo.errors import InputError

Inputs = Annotated[list[str], typer.Argument(metavar="INPUT", help="Files, folders or patterns.")]

_AIM: Flags = {
    "objective": (
        str,
        "--objective",
        "NAME",
        "modularity (the default), signed, bipartite, cpm; see covns list.",
    ),
    "n_communities": (int, "--communities", "K", "Find exactly so many."),
    "min_size": (int, "--min-size", "N", "The fewest nodes in a community. Not for track."),
    "max_size": (int, "--max-size", "N", "The most nodes in a community. Not for track."),
    "fixed": (Path, "--fixed", "FILE", "Keep these groups of nodes together, and apart. Not for track."),
    "depth": (str, "--depth", "N", "Split into so many nested levels; or auto. Not for track."),
}
_SEARCH: Flags = {
    "seed": (int, "--seed", "N", "Default: draw one, and record it."),
    "n_jobs": (int, "--jobs", "N", "Threads. Default: one for each core."),
    "algorithm": (str, "--algorithm", "NAME", "See covns list. Default: memetic-covns."),
    "effort": (str, "--effort", "LEVEL", "fast, normal (the default) or thorough."),
    "time_limit": (float, "--time-limit", "SECONDS", "Search the whole family for this long."),
    "no_transfer": (bool, "--no-transfer", None, "Pass no partitions between the searches of the graphs."),
    "init": (Path, "--init", "FILE", "Start from a communities.csv."),
    "resume": (bool, "--resume", None, "Go on from the checkpoint in DIR."),
    "update": (bool, "--update", None, "Add what is new in the input to the result in DIR."),
    "revise": (int, "--revise", "N", "With --update: the last N old graphs may change too."),
    "increment": (
        bool,
        "--increment/--whole-log",
        None,
        "With --update: all of the input is new, or it has the old data too. Default: tell.",
    ),
    "scheduler": (str, "--scheduler", "ADDRESS", "Run on this Dask scheduler."),
}
_OUTPUT: Flags = {
    "folder": (Path, "--output -o", "DIR", "Where to write. Default: out."),
    "overwrite": (bool, "--overwrite", None, "Replace a result in DIR that has been updated."),
    "alert": (bool, "--alert", None, "End with status 3 if a new graph is unusual."),
    "known": (Path, "--known", "FILE", "Compare with these groups of nodes."),
    "nodes": (Path, "--nodes", "FILE", "A table of the nodes' attributes, to describe the groups by."),
    "label": (str, "--label", "COLUMN", "The attribute to show for a node."),
    "export": (list[str], "--export", "FORMAT", "Also write each graph: graphml, gexf or both."),
    "no_report": (bool, "--no-report", None, "Do not write report.html."),
}


@reads_graphs
@with_flags("aim", _AIM)
@with_flags("search", _SEARCH)
@with_flags("output", _OUTPUT)
def detect(
    inputs: Inputs,
    *,
    resolution: Annotated[
        str, typer.Option(metavar="R[,R...]", help="Above 1 gives smaller communities; or auto.")
    ] = "1",
    reading: dict[str, Any],
    aim: dict[str, Any],
    search: dict[str, Any],
    output: dict[str, Any],
) -> None:
    """Find the communities of each graph, under ids that carry across the family."""
    from covns_pymoo.communities.detection import Detection

    solve(
        Detection(_parsed("--resolution", resolution, "auto"), _aim(aim, reading)),
        inputs,
        reading,
        search,
        output,
    )


@reads_graphs
@with_flags("aim", _AIM)
@with_flags("search", _SEARCH)
@with_flags("output", _OUTPUT)
def track(
    inputs: Inputs,
    *,
    coupling: Annotated[
        str, typer.Option(metavar="C", help="How much a graph borrows from the others: 0 to 1, all or auto.")
    ] = "auto",
    resolution: Annotated[str, typer.Option(metavar="R", help="Above 1 gives smaller communities.")] = "auto",
    weight_power: Annotated[
        str, typer.Option(metavar="P", help="From 0 (every edge counts alike) to 1 (weights as they are).")
    ] = "auto",
    model: Annotated[
        str, typer.Option(metavar="NAME", help="communities, roles, or see covns list.")
    ] = "auto",
    memory: Annotated[
        bool | None,
        typer.Option("--memory/--no-memory", help="Count a tie that lasts once, or anew. Default: decide."),
    ] = None,
    replicates: Annotated[
        int | None,
        typer.Option(metavar="N", help="Reruns on resampled pairs, for the confidence. Default: as needed."),
    ] = None,
    ordered: Annotated[
        bool | None, typer.Option("--ordered/--unordered", help="Time, or layers. Default: decide.")
    ] = None,
    synchronous: Annotated[
        bool,
        typer.Option("--synchronous", help="Subjects share each window's groups, as under one stimulus."),
    ] = False,
    reading: dict[str, Any],
    aim: dict[str, Any],
    search: dict[str, Any],
    output: dict[str, Any],
) -> None:
    """Use the whole family to find the true groups, who moved, and how sure that is."""
    with _head_start(search.get("n_jobs")):
        from covns_pymoo.communities.tracking import Tracking

        goal = Tracking(
            _aim(aim, reading),
            coupling=_parsed("--coupling", coupling, "auto", "all"),
            resolution=_parsed("--resolution", resolution, "auto"),
            weight_power=_parsed("--weight-power", weight_power, "auto"),
            ordered=ordered,
            model=model,
            memory="auto" if memory is None else memory,
            replicates=replicates,
            by=reading.get("by"),
            synchronous=synchronous,
        )
        solve(goal, inputs, reading, search, output | {"moves": True})


def _head_start(n_jobs: int | None) -> AbstractContextManager[None]:
    """In a first run, a helper compiles the sampler while this process imports and reads."""
    from covns_pymoo.kernels.communities.path_sampler import COMPILE_SAMPLER, take_turns
    from covns_pymoo.kernels.helper import helping
    from covns_pymoo.kernels.jit import is_cached

    return nullcontext() if n_jobs == 1 or is_cached(take_turns) else helping(COMPILE_SAMPLER)


def _aim(given: dict[str, Any], reading: dict[str, Any]) -> Any:
    from covns_pymoo.communities.search.aim import Aim

    depth = given.pop("depth", "1").strip().lower()
    depth = int(depth[:9]) if depth.isdecimal() else depth
    aim = Aim(**given, depth=depth, encoding=reading.get("encoding"))
    return aim.for_correlations() if reading.get("series") else aim


def _parsed(flag: str, text: str, *words: str) -> str | float | list[float]:
    """One of `words`, a number, or a list of numbers."""
    if text.strip().lower() in words:
        return text.strip().lower()
    if re.fullmatch(r"\s*0,\d+\s*", text):
        raise InputError(
            f"{flag} {text} would be a list of two; write {text.replace(',', '.')} for one number"
        )
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"{flag} takes {', '.join(words)} or numbers with commas between them, not {text!r}"
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]
