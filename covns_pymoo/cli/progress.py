"""Progress on standard error: one line that changes on a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from threading import Event, Thread

from covns_pymoo.threads import started

Show = Callable[[str, float | None], None]

FIRST_SECONDS = 3.0  # a shorter run logs nothing
EVERY_SECONDS = 1.0  # between lines of different stages
LONGEST_SILENCE = 30.0  # seconds


def progress_line() -> AbstractContextManager[Show]:
    """Give a function that shows what is being done, and how far it is from 0 to 1 if that is known."""
    return _on_a_terminal() if sys.stderr.isatty() else _in_a_log()


@contextmanager
def _in_a_log() -> Iterator[Show]:
    """A thread writes the lines, so they come during a long step too."""
    began, has_ended = time.monotonic(), Event()
    latest: tuple[str, float | None] = ("Starting", None)

    def show(doing: str, done: float | None) -> None:
        nonlocal latest
        latest = doing, done

    def write_lines() -> None:
        logged, logged_at = "", 0.0
        while not has_ended.wait(EVERY_SECONDS if logged else FIRST_SECONDS):
            (doing, done), seconds = latest, time.monotonic() - began
            if doing != logged or seconds - logged_at >= LONGEST_SILENCE:
                with suppress(OSError):
                    sys.stderr.write(f"[{seconds:.0f} s] {doing}{f': {done:.0%}' if done else ''}\n")
                    sys.stderr.flush()
                logged, logged_at = doing, seconds

    writer = Thread(target=write_lines, daemon=True)
    is_running = started(writer)
    try:
        yield show
    finally:
        has_ended.set()
        if is_running:
            writer.join()


@contextmanager
def _on_a_terminal() -> Iterator[Show]:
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
