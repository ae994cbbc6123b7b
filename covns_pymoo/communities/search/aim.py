"""What to optimise, and under which constraints: checked once, and shared by every command."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from covns_pymoo.errors import InputError, whole_number
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.groups import labels_from
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.constraints import Sizes
from covns_pymoo.problems.objectives import Modularity, Objective, as_objective

DEEPEST = 20


@dataclass(frozen=True)
class Aim:
    """The arguments of `detect` of the same names. `encoding` is that of a `fixed` file."""

    objective: Any = "modularity"
    n_communities: int | None = None
    min_size: int | None = None
    max_size: int | None = None
    fixed: Any = field(default=None, compare=False)
    depth: int | str = 1
    encoding: str | None = None

    def __post_init__(self) -> None:
        _ = self.instance, self.sizes
        if isinstance(self.depth, str) and self.depth != "auto":
            raise InputError(f'depth must be "auto" or a whole number, not {self.depth!r}')
        if not isinstance(self.depth, str) and whole_number("depth", self.depth) > DEEPEST:
            raise InputError(f"depth must be at most {DEEPEST}, not {self.depth}")

    @cached_property
    def instance(self) -> Objective:
        return as_objective(self.objective)

    @cached_property
    def sizes(self) -> Sizes:
        return Sizes(self.n_communities, self.min_size, self.max_size)

    @property
    def name(self) -> str:
        is_named = isinstance(self.objective, str)
        return self.objective.strip().lower() if is_named else type(self.objective).__name__

    @property
    def is_modularity(self) -> bool:
        """Whether the objective is one of ours that compare with the degrees, as hidden edges do."""
        return (
            isinstance(self.instance, Modularity) and type(self.instance).__module__ == Modularity.__module__
        )

    def for_correlations(self) -> "Aim":
        """With the signed objective in the place of the default."""
        return replace(self, objective="signed") if self.name == "modularity" else self

    def reading(self) -> dict[str, Any]:
        """The options of `read_graphs` that the objective implies."""
        return {"signed": bool(self.instance.signed), "two_mode": bool(self.instance.two_mode)}

    def record(self) -> dict[str, Any]:
        """Whatever is not the default."""
        record: dict[str, Any] = {} if self.name == "modularity" else {"objective": self.name}
        record |= self.sizes.given() | ({} if self.fixed is None else {"fixed": True})
        return record | (
            {} if self.depth == 1 else {"depth": self.depth if self.depth == "auto" else int(self.depth)}
        )

    def groups(self, graphs: Mapping[str, Graph]) -> list[np.ndarray | None]:
        """`fixed` as labels of each graph."""
        if self.fixed is None:
            return [None] * len(graphs)
        return labels_from(self.fixed, graphs, "fixed", self.encoding, must_exist=True)

    def problem(
        self, graph: Graph, resolution: float, groups: np.ndarray | None = None
    ) -> CommunityDetection:
        fixed = (
            None
            if groups is None
            else {graph.nodes[v]: groups[v] for v in np.flatnonzero(groups >= 0).tolist()}
        )
        return CommunityDetection(
            graph, resolution, objective=self.instance, fixed=fixed or None, **self.sizes.given()
        )
