"""What every benchmark shares: its settings, a stopwatch and Markdown tables."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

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


def time_to_reach(target: float, seconds: np.ndarray, values: np.ndarray) -> float:
    """When a curve of `values`, which are to be low, gets to `target`.

    It is taken as straight between its points against log seconds, and beyond its ends as along its chord.
    """
    logs, values = np.log(seconds), np.minimum.accumulate(values)
    if values[-1] <= target <= values[0]:
        return float(np.exp(np.interp(-target, -values, logs)))
    end = 0 if target > values[0] else -1
    return float(np.exp(logs[end] + (target - values[end]) * np.ptp(logs) / -max(np.ptp(values), 1e-12)))


def geometric_mean(values: Sequence[float]) -> float:
    return float(np.exp(np.mean(np.log(values))))
