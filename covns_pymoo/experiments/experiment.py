"""`run_experiment`: make the runs that the store lacks, then compare them all."""

import os
import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from covns_pymoo.errors import InputError, whole_number
from covns_pymoo.experiments.results import Results, save
from covns_pymoo.experiments.running import engines
from covns_pymoo.experiments.running.store import Outcome, Store, open_store
from covns_pymoo.experiments.setup.plan import Plan, make_plan
from covns_pymoo.experiments.setup.spec import Source, read_spec
from covns_pymoo.threads import count_jobs

STORE = "runs.sqlite"


def run_experiment(
    experiment: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool = False,
) -> Results:
    """Run every algorithm on every problem from every seed, and compare them.

    Args:
        experiment: The path of a TOML file, or a dict of the same shape.
        output: The folder that gets the store, the tables and the plots. A run that it already holds is
            not made again. For a file it defaults to `out/NAME` beside the file; for a dict, to none.
        n_jobs: The number of local processes. By default one per core; 1 means this process.
        scheduler: The address of a Dask cluster to run on instead.
        verbose: Whether to show a progress bar.

    Returns:
        The runs and their statistics. Printing it gives the tables.

    Raises:
        InputError: If the experiment cannot be read or set up, or its output cannot be written. A run
            that fails is only recorded.
    """
    plan = make_plan(read_spec(experiment))
    folder = None if output is None else Path(output)
    if folder is None and not isinstance(experiment, Mapping):
        folder = default_folder(Path(experiment))
    results = run_plan(plan, folder, n_jobs, scheduler, verbose)
    if folder:
        save(results, folder)
    return results


def default_folder(file: Path) -> Path:
    """Beside the file, so that a second call finds the store from any working directory."""
    return file.parent / "out" / file.stem


def run_plan(
    plan: Plan, folder: Path | None, n_jobs: int | None, scheduler: str | None, verbose: bool
) -> Results:
    """Fill the store in `folder` with the plan's runs, and read them back."""
    if n_jobs is not None:
        whole_number("the number of jobs", n_jobs)
        if scheduler is not None:
            raise InputError("give a number of local jobs or a scheduler, not both")
    if folder:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be the output folder: {error.strerror}") from error
    with open_store(folder / STORE if folder else None) as store:
        jobs = _missing(plan, store)
        if jobs:
            _fill(store, _start(plan, jobs, n_jobs, scheduler), len(jobs), verbose)
        outcomes = {
            (case.problem, case.algorithm, seed): store.get(case.settings, seed)
            for case in plan.cases
            for seed in plan.seeds
        }
    _warn_of_overspending(plan, outcomes)
    _warn_of_missing_curves(outcomes)
    return Results(plan.tasks, outcomes, plan.rules, len(jobs), plan.quoted)


def _warn_of_overspending(plan: Plan, outcomes: dict[tuple[str, str, int], Outcome]) -> None:
    """A store of format 1 may hold runs of pymoo's algorithms that finished their last generation."""
    for case in plan.cases:
        if case.termination and case.termination[0] == "n_eval":
            most = max(outcomes[case.problem, case.algorithm, seed].evaluations for seed in plan.seeds)
            if most > case.termination[1]:
                warnings.warn(
                    f"runs of {case.algorithm} on {case.problem} made up to {most} evaluations, for a budget "
                    f"of {case.termination[1]}; choose a new output folder to repeat stored runs",
                    stacklevel=4,
                )


def _warn_of_missing_curves(outcomes: dict[tuple[str, str, int], Outcome]) -> None:
    """Only a `MultiTaskAlgorithm` can be followed task by task."""
    curveless = {
        algorithm
        for (_, algorithm, _), outcome in outcomes.items()
        if any(best.solution is not None and not len(best.convergence) for best in outcome.tasks)
    }
    for algorithm in sorted(curveless):
        warnings.warn(
            f"{algorithm} has no convergence curves, and is missing from those plots; "
            "make it a subclass of MultiTaskAlgorithm to get them",
            stacklevel=4,
        )


def _missing(plan: Plan, store: Store) -> list[engines.Job]:
    """Seed by seed, so that a broken algorithm shows early. Labels with equal settings share their runs."""
    cases = {case.settings: case for case in plan.cases}
    finished = {settings: store.finished(settings) for settings in cases}
    return [
        engines.Job(case, seed)
        for seed in plan.seeds
        for settings, case in cases.items()
        if seed not in finished[settings]
    ]


def _start(
    plan: Plan, jobs: list[engines.Job], n_jobs: int | None, scheduler: str | None
) -> engines.Outcomes:
    if scheduler is not None:
        return engines.on_cluster(plan, jobs, scheduler)
    if n_jobs == 1:
        return engines.in_this_process(plan, jobs)
    return engines.in_processes(plan, jobs, count_jobs(n_jobs))


def _fill(store: Store, outcomes: engines.Outcomes, total: int, verbose: bool) -> None:
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, disable=not verbose)
    n_failed = 0
    with closing(outcomes), bar:
        line = bar.add_task("runs", total=total)
        for job, outcome in outcomes:
            store.put(job.case.settings, job.seed, outcome)
            n_failed += outcome.error is not None
            bar.update(line, advance=1, description=f"runs ({n_failed} failed)" if n_failed else "runs")
