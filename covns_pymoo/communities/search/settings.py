"""How hard to search, and with what: checked once, and shared by every command."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from covns_pymoo.algorithms.control.effort import check_effort
from covns_pymoo.errors import positive_number, whole_number
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.groups import labels_from
from covns_pymoo.threads import count_jobs


@dataclass(frozen=True)
class SearchOptions:
    """The arguments of `detect` of the same names. `encoding` is that of an `init` file."""

    seed: int = field(default_factory=lambda: secrets.randbelow(2**31))
    effort: str = "normal"
    time_limit: float | None = None
    n_jobs: int | None = None
    transfer: bool = True
    algorithm: Any = "memetic-covns"
    init: Any = None
    scheduler: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole_number("seed", self.seed, minimum=0))
        check_effort(self.effort)
        count_jobs(self.n_jobs)
        if self.time_limit is not None:
            positive_number("time_limit", self.time_limit)

    @classmethod
    def of_those_given(cls, **arguments: Any) -> "SearchOptions":
        """With the default for any that is None."""
        return cls(**{name: value for name, value in arguments.items() if value is not None})

    def start(self, graphs: Mapping[str, Graph]) -> list[np.ndarray | None] | None:
        """`init` as labels of each graph."""
        return None if self.init is None else labels_from(self.init, graphs, "init", self.encoding)

    def record(self) -> dict[str, Any]:
        """What the answer depends on, beside the seed and the start."""
        return {
            "algorithm": self.algorithm if isinstance(self.algorithm, str) else type(self.algorithm).__name__,
            "effort": self.effort,
            "time_limit": None if self.time_limit is None else float(self.time_limit),
            "transfer": bool(self.transfer),
        }
