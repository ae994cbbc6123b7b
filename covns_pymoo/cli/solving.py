"""The course of a command that finds communities: read, check, search, write, print."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import typer

from covns_pymoo.cli import memory
from covns_pymoo.cli.printing import printing
from covns_pymoo.cli.progress import progress_line
from covns_pymoo.errors import InputError
from covns_pymoo.files import exclusive
from covns_pymoo.safe_text import for_terminal

if TYPE_CHECKING:
    from covns_pymoo.communities.output.result_files import Output, OutputOptions
    from covns_pymoo.communities.result import Communities
    from covns_pymoo.communities.search.checkpoint import Saved
    from covns_pymoo.communities.search.monitor import Monitor

INTERRUPTED = 130
Given = dict[str, Any]  # the flags of one group that were given


class About(NamedTuple):
    """The flags that tell of the nodes, and do not enter the search."""

    known: Any
    nodes: Path | None
    label: str | None


def solve(goal: Any, inputs: list[str], reading: Given, search: Given, output: Given) -> None:
    """Run `goal` on the graphs in `inputs`. Whatever can be refused is refused before the search."""
    from covns_pymoo.communities.output.result_files import Output, OutputOptions
    from covns_pymoo.communities.search.monitor import Monitor
    from covns_pymoo.communities.search.settings import SearchOptions
    from covns_pymoo.graphs.attributes.values import given_attributes
    from covns_pymoo.graphs.family import input_files, read_graphs
    from covns_pymoo.graphs.groups import labels_from
    from covns_pymoo.threads import allowing

    about = About(*(output.pop(name, None) for name in About._fields))
    encoding = reading.get("encoding")
    where = OutputOptions(report=not output.pop("no_report", False), **output)
    revise = search.pop("revise", None)
    if search.pop("update", False):
        if (where.folder / "summary.json").exists() or (where.folder / "state.npz").exists():
            _finish(*_update(goal, inputs, reading, search, where, about, revise or 0))
        print(
            f"note: {for_terminal(where.folder)} has no result to update, so this is a new run",
            file=sys.stderr,
        )
    elif revise is not None:
        raise InputError("--revise needs --update")
    saved = _saved(where.folder) if search.pop("resume", False) else None
    if saved:
        search.setdefault("seed", saved.inputs.get("the seed"))
    options = SearchOptions(transfer=not search.pop("no_transfer", False), encoding=encoding, **search)
    with progress_line() as show, allowing(options.n_jobs):
        show("Reading", None)
        paths = input_files(inputs)
        with memory.needing(memory.need_of_files(paths)):
            family = read_graphs(inputs, **reading, **goal.aim.reading())
        attributes = given_attributes(family, about.nodes, about.label, encoding)
        graphs = goal.graphs(family)
        groups = about.known and labels_from(about.known, graphs, "--known", encoding)
        read = [*paths, *filter(None, [about.known, about.nodes, goal.aim.fixed])]
        files = Output(where, list(graphs), read, options.init)
        monitor = Monitor(show, files.checkpoint, saved)
        with exclusive(where.folder), memory.needing(memory.need_of_graphs(graphs.values())):
            found = goal.run(graphs, options, monitor)
            if attributes:
                found.attributes = attributes
            lines, status = _write(found, files, groups, monitor)
    _finish(lines, status)


def _update(
    goal: Any,
    inputs: list[str],
    reading: Given,
    search: Given,
    where: "OutputOptions",
    about: About,
    revise: int,
) -> tuple[list[str], int]:
    from covns_pymoo.cli.kept_settings import refuse_other_settings
    from covns_pymoo.communities.arrivals import OPEN_OPTIONS
    from covns_pymoo.communities.loading import load
    from covns_pymoo.communities.output.result_files import Output
    from covns_pymoo.communities.search.monitor import Monitor
    from covns_pymoo.graphs.family import input_files
    from covns_pymoo.graphs.groups import labels_from

    paths = input_files(inputs)
    need = memory.need_of_files([*paths, where.folder / "state.npz"])
    with progress_line() as show, exclusive(where.folder), memory.needing(need):
        show("Reading", None)
        found, monitor = load(where.folder), Monitor(show)
        found.graphs[0].edges()  # which a folder without a state refuses
        refuse_other_settings(found, goal, reading, search)
        if "time_limit" in search:
            print("note: an update follows only a few graphs, and has no time limit", file=sys.stderr)
        options = {name: value for name, value in reading.items() if name in OPEN_OPTIONS}
        later = found.updated(
            inputs, revise, monitor, search.get("n_jobs"), options, about.nodes, about.label
        )
        groups = about.known and labels_from(about.known, later.family, "--known", reading.get("encoding"))
        files = Output(where, later.names, [*paths, *filter(None, [about.known, about.nodes])])
        lines, status = _write(later, files, groups, monitor)
    return [
        "Nothing is new, so the result stays as it was."
    ] if later.family is found.family else lines, status


def _finish(lines: list[str], status: int) -> NoReturn:
    with printing():
        print("\n".join(lines))
    raise typer.Exit(status)


def _write(found: "Communities", output: "Output", groups: Any, monitor: "Monitor") -> tuple[list[str], int]:
    """Gives the lines to print and the exit status."""
    from covns_pymoo.cli.summary_table import remarks, remarks_on_an_update, summary_table
    from covns_pymoo.communities.output.result_files import undisturbed
    from covns_pymoo.communities.output.summary import summarise

    all_alone = found.n_communities == [graph.n_nodes for graph in found.graphs]
    if found.interrupted and all_alone and output.communities.exists():
        return ["Interrupted before any community was found. The earlier results are kept."], INTERRUPTED
    monitor.show("Writing the results", None)
    status = INTERRUPTED if found.interrupted else 0
    try:
        with undisturbed():
            summary = summarise(found, groups)
            output.write_results(found, summary)
        monitor.show("Writing the report (Ctrl-C skips it)", None)
        if not found.interrupted:
            output.write_report(found, summary)
    except KeyboardInterrupt:
        status = INTERRUPTED
    if not output.written:
        raise typer.Exit(INTERRUPTED)
    files = ", ".join(dict.fromkeys(path.relative_to(output.folder).parts[0] for path in output.written))
    lines = [
        summary_table(summary),
        "",
        *remarks(summary),
        *remarks_on_an_update(summary),
        f"Seed {found.seed}. In {for_terminal(output.folder)}: {files}",
    ]
    if found.interrupted:
        more = " Add --resume to go on." if output.checkpoint.exists() else ""
        lines.append(f"Interrupted: these are the best communities so far.{more}")
    elif monitor.owns_checkpoint:
        output.checkpoint.unlink(missing_ok=True)
    return lines, status


def _saved(folder: Path) -> "Saved | None":
    """No checkpoint is no error, so that a job script can always say --resume."""
    from covns_pymoo.communities.search.checkpoint import FILE_NAME, load

    if (folder / FILE_NAME).exists():
        return load(folder / FILE_NAME)
    print(
        f"note: {for_terminal(folder)} has no checkpoint, so the search starts from the beginning",
        file=sys.stderr,
    )
    return None
