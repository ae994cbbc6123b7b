"""`covns detect`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from covns_pymoo.cli.inputs import reads_graphs
from covns_pymoo.cli.progress import Show, progress_line
from covns_pymoo.cli.summary_table import summary_table
from covns_pymoo.errors import InputError
from covns_pymoo.safe_text import for_terminal

if TYPE_CHECKING:
    from covns_pymoo.communities.job import Job
    from covns_pymoo.communities.output.result_files import Output
    from covns_pymoo.communities.search.checkpoint import Saved

INTERRUPTED = 130
COMPILING = "Compiling the search, which only the first run has to do"
SEARCHING = "Searching (Ctrl-C keeps the best so far)"


@reads_graphs
def detect(
    inputs: Annotated[list[str], typer.Argument(metavar="INPUT", help="Files, folders or patterns.")],
    *,
    folder: Annotated[Path, Option("--output", "-o", metavar="DIR", help="Where to write.")] = Path("out"),
    seed: Annotated[int | None, Option(metavar="N", help="Default: draw one, and record it.")] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Threads. Default: one for each core.")] = None,
    algorithm: Annotated[str, Option(metavar="NAME", help="See covns list.")] = "memetic-covns",
    effort: Annotated[str, Option(metavar="LEVEL", help="fast, normal or thorough.")] = "normal",
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Search the whole family for this long.")
    ] = None,
    resolution: Annotated[str, Option(metavar="R[,R...]", help="Above 1 gives smaller communities.")] = "1",
    no_transfer: Annotated[bool, Option("--no-transfer", help="Solve each graph on its own.")] = False,
    init: Annotated[Path | None, Option(metavar="FILE", help="Start from a communities.csv.")] = None,
    known: Annotated[Path | None, Option(metavar="FILE", help="Compare with these groups of nodes.")] = None,
    export: Annotated[
        list[str] | None, Option(metavar="FORMAT", help="Also write each graph: graphml, gexf or both.")
    ] = None,
    no_report: Annotated[bool, Option("--no-report", help="Do not write report.html.")] = False,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in DIR.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    reading: dict[str, Any],
) -> None:
    """Find the communities of each graph, under ids that carry across the family."""
    resolutions = _numbers(resolution)
    with progress_line() as show:
        show("Reading", None)
        from covns_pymoo.communities.compare.groups import labels_from
        from covns_pymoo.communities.job import Job
        from covns_pymoo.communities.output.result_files import Output
        from covns_pymoo.graphs.family import input_files, read_graphs

        job = Job(
            read_graphs(inputs, **reading),
            seed=seed,
            effort=effort,
            time_limit=time_limit,
            resolution=resolutions,
            n_jobs=jobs,
            transfer=not no_transfer,
            algorithm=algorithm,
            init=init,
            scheduler=scheduler,
            encoding=reading.get("encoding"),
            resume=_saved(folder) if resume else None,
        )
        groups = known and labels_from(known, job.graphs, "--known", reading.get("encoding"))
        output = Output(
            folder,
            list(job.graphs),
            report=not no_report,
            exports=[kind.strip().lower() for kinds in export or () for kind in kinds.split(",")],
            inputs=[*input_files(inputs), *([known] if known else [])],
            start=init,
        )
        lines, status = _solve(job, output, groups, show)
    print("\n".join(lines))
    raise typer.Exit(status)


def _solve(job: "Job", output: "Output", groups: Any, show: Show) -> tuple[list[str], int]:
    """Search and write. Gives the lines to print and the exit status."""
    from covns_pymoo.communities.output.result_files import undisturbed
    from covns_pymoo.communities.output.summary import summarise

    show(*((COMPILING, None) if job.needs_compiling else (SEARCHING, 0)))
    found = job.run(keep=output.checkpoint, show=lambda done: show(SEARCHING, done))
    all_alone = found.n_communities == [graph.n_nodes for graph in found.graphs]
    if found.interrupted and all_alone and output.communities.exists():
        return ["Interrupted before any community was found. The earlier results are kept."], INTERRUPTED
    show("Writing the results", None)
    status = INTERRUPTED if found.interrupted else 0
    try:
        with undisturbed():
            summary = summarise(found, groups)
            output.write_results(found, summary)
        show("Writing the report (Ctrl-C skips it)", None)
        if not found.interrupted:
            output.write_report(found, summary)
    except KeyboardInterrupt:
        status = INTERRUPTED
    if not output.written:
        raise typer.Exit(INTERRUPTED)
    files = ", ".join(dict.fromkeys(path.relative_to(output.folder).parts[0] for path in output.written))
    lines = [
        summary_table(summary["graphs"]),
        "",
        f"Seed {found.seed}. In {for_terminal(output.folder)}: {files}",
    ]
    if found.interrupted:
        more = " Add --resume to go on." if output.checkpoint.exists() else ""
        lines.append(f"Interrupted: these are the best communities so far.{more}")
    elif job.owns_checkpoint:
        output.checkpoint.unlink(missing_ok=True)
    return lines, status


def _saved(folder: Path) -> "Saved | None":
    """No checkpoint is no error, so that a job script can always say --resume."""
    from covns_pymoo.communities.search.checkpoint import FILE_NAME, load

    if (folder / FILE_NAME).exists():
        return load(folder / FILE_NAME)
    print(f"note: {folder} has no checkpoint, so the search starts from the beginning", file=sys.stderr)
    return None


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--resolution takes numbers with commas between them, not {text!r}") from None
