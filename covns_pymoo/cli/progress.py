"""A progress line on standard error, shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Show = Callable[[str, float | None], None]


@contextmanager
def progress_line() -> Iterator[Show]:
    """Give a function that shows what is being done, and how far it is from 0 to 1 if that is known."""
    if not sys.stderr.isatty():
        yield lambda doing, done: None
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TaskProgressColumn())
    with progress.Progress(
        *columns,
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as line:

        def show(doing: str, done: float | None) -> None:
            if not line.tasks or line.tasks[0].description != doing:
                for task in line.task_ids:
                    line.remove_task(task)
                line.add_task(doing, total=None if done is None else 1)
            line.update(line.task_ids[0], completed=done)

        yield show
