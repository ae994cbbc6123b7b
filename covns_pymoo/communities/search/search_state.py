"""The state of a search between two epochs, as plain arrays.

The best partitions are always there. For the default algorithm there is also the rest of its state,
as JSON that refers to the arrays, from which the run goes on exactly. A part that is newer than the state
starts afresh, and a state that is newer than this search gives only its best partitions. Any other
algorithm replays its run from the seed.
"""

import json
import time
from collections.abc import Iterator
from functools import reduce
from itertools import chain
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from covns_pymoo.algorithms.presets import MemeticCoVNS
from covns_pymoo.operators.migration import Outcome, Report

SEARCH_VERSION = 2  # raise it for a new part, and give that its `saved_since`

_RECORDS: dict[str, Any] = {"Outcome": Outcome, "Report": Report}


def _variables(part: Any, version: int = SEARCH_VERSION) -> Iterator[tuple[Any, str]]:
    """Each attribute that changes during a run, with its owner.

    A class lists its own in `saved`, and in `saved_parts` those that hold a part or a list of parts.
    """
    if getattr(part, "saved_since", 1) > version:
        return
    for path in getattr(part, "saved", ()):
        *owners, name = path.split(".")
        yield reduce(getattr, owners, part), name
    for name in getattr(part, "saved_parts", ()):
        inner = getattr(part, name)
        for each in inner if isinstance(inner, list) else [inner]:
            yield from _variables(each, version)


def save(algorithm: Any, labels: list[np.ndarray], seconds: float) -> dict[str, np.ndarray]:
    state = {"best": np.concatenate(labels), "seconds": np.array(seconds)}
    if isinstance(algorithm, MemeticCoVNS) and algorithm.is_initialized:
        writer = _Writer()
        values = [[writer.encode(getattr(*variable)) for variable in _variables(algorithm)]]
        text = json.dumps({"version": SEARCH_VERSION, "values": values})
        state["search"] = np.frombuffer(text.encode(), np.uint8)
        state["partitions"] = np.concatenate(writer.partitions)
    return state


def load(algorithm: Any, state: dict[str, np.ndarray]) -> None:
    """Put `state` into an algorithm that is set up, with the same settings, and has not started."""
    if not isinstance(algorithm, MemeticCoVNS) or "search" not in state:
        return
    saved, demes = json.loads(state["search"].tobytes()), algorithm.hosted
    if 1 <= saved["version"] <= SEARCH_VERSION:
        reader = _Reader(state["partitions"])
        for variable, value in zip(
            _variables(algorithm, saved["version"]), chain(*saved["values"]), strict=True
        ):
            setattr(*variable, reader.decode(value))
        algorithm.start_time = time.time() - float(state["seconds"])
    else:
        ends = np.cumsum([deme.task.n_var for deme in demes])
        for deme, labels in zip(demes, np.split(state["best"], ends[:-1]), strict=True):
            deme.algorithm.init = labels
    algorithm.host.start(demes)


class _Writer:
    """Values as JSON. A partition or individual that is met twice is written once."""

    def __init__(self) -> None:
        self.partitions: list[np.ndarray] = []
        self._size = 0
        self._places: dict[int, list[int]] = {}
        self._individuals: dict[int, int] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, Population):
            return {"Population": [self.encode(each) for each in value]}
        if isinstance(value, Individual):
            number = self._individuals.setdefault(id(value), len(self._individuals))
            return {"Individual": [number, *map(self.encode, (value.X, value.F, value.data))]}
        if isinstance(value, np.ndarray):
            return {"floats": value.tolist()} if value.dtype.kind == "f" else {"labels": self._place(value)}
        if isinstance(value, Outcome | Report):
            fields = value if isinstance(value, Outcome) else vars(value).values()
            return {type(value).__name__: [self.encode(field) for field in fields]}
        if isinstance(value, dict):
            return {"dict": [self.encode(item) for item in value.items()]}
        if isinstance(value, list | tuple):
            return {type(value).__name__: [self.encode(each) for each in value]}
        return value.item() if isinstance(value, np.generic) else value

    def _place(self, labels: np.ndarray) -> list[int]:
        if id(labels) not in self._places:
            self._places[id(labels)] = [self._size, self._size + len(labels)]
            self.partitions.append(labels)
            self._size += len(labels)
        return self._places[id(labels)]


class _Reader:
    def __init__(self, partitions: np.ndarray) -> None:
        self._partitions = partitions
        self._individuals: dict[int, Individual] = {}

    def decode(self, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        ((kind, content),) = value.items()
        if kind == "labels":
            return self._partitions[content[0] : content[1]].astype(np.int32)
        items = [self.decode(each) for each in content]
        if kind == "Individual":
            return self._individuals.setdefault(items[0], Individual(X=items[1], F=items[2], **items[3]))
        if kind in _RECORDS:
            return _RECORDS[kind](*items)
        containers: dict[str, Any] = {
            "Population": Population,
            "floats": np.array,
            "dict": dict,
            "tuple": tuple,
        }
        return containers.get(kind, list)(items)
