"""The course of a command that finds communities: read, check, search, write, print."""

import sys
from functools import partial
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
    from covns_pymoo.communities.arrivals.growth import Arrival
    from covns_pymoo.communities.output.result_files import Output, OutputOptions
    from covns_pymoo.communities.result import Communities
    from covns_pymoo.communities.search.checkpoint import Saved
    from covns_pymoo.communities.search.monitor import Monitor

ALERT, INTERRUPTED = 3, 130
Given = dict[str, Any]  # the flags of one group that were given


class About(NamedTuple):
    """The flags that tell of the nodes, and do not enter the search."""

    known: Any
    nodes: Path | None
    label: str | None


def solve(goal: Any, inputs: list[str], reading: Given, search: Given, output: Given) -> None:
    """Run `goal` on the graphs in `inputs`. Whatever can be refused is refused before the search."""
    from covns_pymoo.communities.output.history import protect_history
    from covns_pymoo.communities.output.result_files import Output, OutputOptions
    from covns_pymoo.communities.search.monitor import Monitor
    from covns_pymoo.communities.search.settings import SearchOptions
    from covns_pymoo.graphs.attributes.values import given_attributes
    from covns_pymoo.graphs.family import input_files, read_graphs
    from covns_pymoo.graphs.groups import groups_from
    from covns_pymoo.threads import allowing

    about = About(*(output.pop(name, None) for name in About._fields))
    encoding = reading.get("encoding")
    alert, overwrite = output.pop("alert", False), output.pop("overwrite", False)
    where = OutputOptions(report=not output.pop("no_report", False), **output)
    arrival = _arrival(inputs, reading, search, overwrite)
    if arrival and ((where.folder / "summary.json").exists() or (where.folder / "state.npz").exists()):
        _finish(*_update(goal, arrival, reading, search, where, about), alert)
    if arrival:
        print(
            f"note: {for_terminal(where.folder)} has no result to update, so this is a new run",
            file=sys.stderr,
        )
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
        groups = about.known and groups_from(about.known, graphs, "--known", encoding)
        read = [*paths, *filter(None, [about.known, about.nodes, goal.aim.fixed])]
        files = Output(where, list(graphs), read, options.init)
        monitor = Monitor(show, files.checkpoint, saved)
        with exclusive(where.folder), memory.needing(memory.need_of_graphs(graphs.values())):
            if not overwrite:
                protect_history(where.folder, None, "--overwrite")
            found = goal.run(graphs, options, monitor)
            if attributes:
                found.attributes = attributes
            lines, status = _write(found, files, groups, monitor)
    _finish(lines, status, alert)


def _arrival(inputs: list[str], reading: Given, search: Given, overwrite: bool) -> "Arrival | None":
    """What --update and its flags ask for, which are taken out of `search`."""
    from covns_pymoo.communities.arrivals.growth import OPEN_OPTIONS, Arrival

    revise, increment = search.pop("revise", None), search.pop("increment", None)
    if not search.pop("update", False):
        if revise is not None or increment is not None:
            flag = "--revise" if revise is not None else "--increment" if increment else "--whole-log"
            raise InputError(f"{flag} needs --update")
        return None
    if overwrite:
        raise InputError("--update adds to a result and --overwrite replaces it; give one of them")
    options = {name: value for name, value in reading.items() if name in OPEN_OPTIONS}
    return Arrival(inputs, revise or 0, increment, options)


def _update(
    goal: Any,
    arrival: "Arrival",
    reading: Given,
    search: Given,
    where: "OutputOptions",
    about: About,
) -> tuple[list[str], int]:
    from covns_pymoo.cli.kept_settings import refuse_other_settings
    from covns_pymoo.communities.loading import load
    from covns_pymoo.communities.output.result_files import Output
    from covns_pymoo.communities.search.monitor import Monitor
    from covns_pymoo.graphs.family import input_files
    from covns_pymoo.graphs.groups import groups_from

    paths = input_files(arrival.inputs)
    need = memory.need_of_files([*paths, where.folder / "state.npz"])
    with progress_line() as show, exclusive(where.folder), memory.needing(need):
        show("Reading", None)
        found, monitor = load(where.folder), Monitor(show)
        found.graphs[0].edges()  # which a folder without a state refuses
        refuse_other_settings(found, goal, reading, search)
        if "time_limit" in search:
            print("note: an update follows only a few graphs, and has no time limit", file=sys.stderr)
        later = found.updated(arrival, monitor, search.get("n_jobs"), about.nodes, about.label)
        groups = about.known and groups_from(about.known, later.family, "--known", reading.get("encoding"))
        files = Output(where, later.names, [*paths, *filter(None, [about.known, about.nodes])])
        lines, status = _write(later, files, groups, monitor, earlier=found)
    return lines, status


def _finish(lines: list[str], status: int, alert: bool) -> NoReturn:
    with printing():
        print("\n".join(lines))
    raise typer.Exit(0 if status == ALERT and not alert else status)


def _write(
    found: "Communities",
    output: "Output",
    groups: Any,
    monitor: "Monitor",
    earlier: "Communities | None" = None,
) -> tuple[list[str], int]:
    """Gives the lines to print, and the exit status as under --alert. An update tells only what is new."""
    from covns_pymoo.cli.summary_table import news, remarks, remarks_on_the_unusual, summary_table
    from covns_pymoo.communities.output.result_files import undisturbed
    from covns_pymoo.communities.output.summary import summarise
    from covns_pymoo.communities.unusual import newly_unusual

    all_alone = found.n_communities == [graph.n_nodes for graph in found.graphs]
    if found.interrupted and all_alone and output.communities.exists():
        return ["Interrupted before any community was found. The earlier results are kept."], INTERRUPTED
    monitor.show("Writing the results", None)
    is_cut_short, summary = found.interrupted, None
    try:
        with undisturbed():
            summary = summarise(found, groups)
    except KeyboardInterrupt:
        is_cut_short, output.report = True, False
    try:
        if summary:
            announce = partial(monitor.show, "Writing the report (Ctrl-C skips it)", None)
            output.write(found, summary, groups, announce)
    except KeyboardInterrupt:
        is_cut_short = True
    if not (summary and output.written):
        raise typer.Exit(INTERRUPTED)

    if earlier is None:
        unusual, lines = summary["unusual"], [summary_table(summary), "", *remarks(summary)]
    elif found.family is earlier.family:
        return ["Nothing is new, so the result stays as it was."], INTERRUPTED * is_cut_short
    else:
        unusual, lines = [row._asdict() for row in newly_unusual(earlier, found)], news(summary)
    files = ", ".join(dict.fromkeys(path.relative_to(output.folder).parts[0] for path in output.written))
    lines += [
        *remarks_on_the_unusual(unusual),
        f"Seed {found.seed}. In {for_terminal(output.folder)}: {files}",
    ]
    if found.interrupted:
        more = " Add --resume to go on." if output.checkpoint.exists() else ""
        lines.append(f"Interrupted: these are the best communities so far.{more}")
    elif monitor.owns_checkpoint:
        output.checkpoint.unlink(missing_ok=True)
    return lines, INTERRUPTED if is_cut_short else ALERT if unusual else 0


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
