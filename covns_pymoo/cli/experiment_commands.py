"""`covns experiment` and `covns paper`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from covns_pymoo.cli.printing import printing
from covns_pymoo.safe_text import for_terminal

if TYPE_CHECKING:
    from covns_pymoo.experiments.analysis.rendering import Table
    from covns_pymoo.experiments.results import Results

Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Local processes. Default: one per core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]


def experiment(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="Problems, algorithms, seeds, budget.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Default: out/FILE beside the file."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare algorithms over many seeds, with significance tests.

    Runs that the output folder already holds are not repeated.
    """
    from covns_pymoo.experiments.experiment import default_folder, run_experiment
    from covns_pymoo.experiments.results import tables, time_tables

    results = run_experiment(file, output, n_jobs=jobs, scheduler=scheduler, verbose=sys.stderr.isatty())
    _show([*tables(results), *time_tables(results)])
    _finish(results, results.n_new, output or default_folder(file))


def paper(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for runs, tables and plots.")
    ] = Path("out/paper"),
    runs: Annotated[int, typer.Option(metavar="N", help="Runs of each algorithm on each scenario.")] = 20,
    additions: Annotated[
        bool, typer.Option(help="Go on to UI aligned by name, MFEA and MemeticCoVNS.")
    ] = True,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Repeat the CoVNS paper's study, beside its published figures."""
    from covns_pymoo.experiments.analysis.rendering import write_tables
    from covns_pymoo.experiments.experiment import run_plan
    from covns_pymoo.experiments.paper import beside_published, study
    from covns_pymoo.experiments.results import save, tables, writing
    from covns_pymoo.experiments.setup.plan import make_plan

    engine = jobs, scheduler, sys.stderr.isatty()
    results = run_plan(make_plan(study(runs, additions=False)), output, *engine)
    n_new, published = results.n_new, beside_published(results)
    with writing(output):
        write_tables(published, output / "paper")
    _show(published)
    if additions:
        results = run_plan(make_plan(study(runs, additions=True)), output, *engine)
        n_new += results.n_new
        _show(tables(results, with_best=False))
    save(results, output)
    _finish(results, n_new, output)


def _show(tables: Iterable["Table"]) -> None:
    from rich.console import Console

    with printing():
        for table in tables:
            table.show(Console())


def _finish(results: "Results", n_new: int, folder: Path) -> None:
    """Say where the files are, and end with the status 1 if a run failed."""
    with printing():
        print(f"New runs: {n_new}. Runs, tables and plots are in {for_terminal(folder)}")
    if len(versions := sorted(set(results.runs["version"]))) > 1:
        print(f"note: the runs were made by versions {', '.join(versions)}", file=sys.stderr)
    if results.failures.empty:
        return
    for (problem, algorithm), failed in results.failures.groupby(["problem", "algorithm"], sort=False):
        seeds = ", ".join(map(str, failed["seed"]))
        print(f"failed: {algorithm} on {problem}, seeds {seeds}: {failed['error'].iloc[0]}", file=sys.stderr)
    print(
        f"The tracebacks are in {folder / 'failures.csv'}. The next call tries these again.", file=sys.stderr
    )
    raise typer.Exit(1)
