"""What every benchmark shares: its settings, a stopwatch and Markdown tables."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Settings:
    """`data` holds the public data sets. `quick` shrinks a benchmark to a check that it runs."""

    data: Path
    output: Path
    seeds: range
    quick: bool
    scratch: Path  # an empty folder that lasts for one call
    graph_tool: Path | None = None  # a Python that has it
    cache: Path | None = None  # for results of peers that are not timed
    baseline: str | None = None  # a commit to time beside this one


def timed(action: Callable[[], T], clock: Callable[[], float] = time.perf_counter) -> tuple[T, float]:
    """What `action` returns, and the seconds it took."""
    start = clock()
    return action(), clock() - start


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
