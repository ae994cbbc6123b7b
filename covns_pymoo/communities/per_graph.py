"""A list with one value for each graph of a family, which also answers to the graphs' names."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any, TypeVar

from covns_pymoo.errors import unknown

T = TypeVar("T")


class PerGraph(list[T]):
    """An ordinary list, except that `values["week3"]` works as well as `values[2]`."""

    def __init__(self, values: Iterable[T], names: Sequence[Hashable]) -> None:
        super().__init__(values)
        self._positions = {str(name): k for k, name in enumerate(names)}

    def position(self, graph: Hashable) -> int:
        """Where a graph stands. A whole number is a position if there is one such, and else a name."""
        whole = isinstance(graph, Integral)
        if isinstance(graph, Integral) and -len(self) <= int(graph) < len(self):
            return int(graph) % len(self)
        if str(graph) in self._positions:
            return self._positions[str(graph)]
        if whole:
            raise IndexError(f"there is no graph {graph} in a family of {len(self)}")
        raise KeyError(str(unknown("graph", graph, self._positions)))

    def __getitem__(self, graph: Any) -> Any:
        return super().__getitem__(graph if isinstance(graph, slice) else self.position(graph))

    def items(self) -> list[tuple[str, T]]:
        """Pairs of a graph's name and its value."""
        return list(zip(self._positions, self, strict=True))
