"""What a partition must keep to: a number of communities, limits on their size, and fixed groups.

Nodes without edges are set aside. They count for `max_size` where they are fixed, and for nothing else.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from covns_pymoo.errors import InputError, whole_number
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.kernels.communities.relabel import completed
from covns_pymoo.kernels.communities.rules import GROUPS, LINKED, NODES


@dataclass(frozen=True)
class Sizes:
    """The arguments of `detect` of the same names."""

    n_communities: int | None = None
    min_size: int | None = None
    max_size: int | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            object.__setattr__(self, name, whole_number(name, value))
        if self.min_size and self.max_size and self.min_size > self.max_size:
            raise InputError(f"min_size {self.min_size} is above max_size {self.max_size}")

    def given(self) -> dict[str, int]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}


class Bounds:
    """The constraints on one graph. `fixed` has each node's group, or -1. Making it refuses the impossible.

    A *block* is a fixed group or a free node. `blocks` numbers them, those with an edge first, and those
    have `loads` and a node in `members`. A sound partition has `fewest` to `most` communities of them.
    """

    def __init__(self, graph: Graph, sizes: Sizes, fixed: np.ndarray | None = None) -> None:
        self.graph, self.sizes, self.fixed = graph, sizes, fixed
        self.names = [*sizes.given(), *["fixed"] * (fixed is not None)]
        self.are_given = bool(self.names)
        self.min_size, self.max_size = (
            sizes.min_size or 1,
            min(sizes.max_size or graph.n_nodes, graph.n_nodes),
        )
        self.force_strangers = sizes.n_communities is not None or self.min_size > 1
        self.fewest, self.most = self._possible_counts() if self.are_given else (1, graph.n_nodes)

    @cached_property
    def blocks(self) -> np.ndarray:
        blocks = np.arange(self.graph.n_nodes) if self.fixed is None else completed(self.fixed)
        return np.argsort(np.argsort(np.bincount(blocks, self.graph.is_linked) == 0, kind="stable"))[blocks]

    @cached_property
    def members(self) -> np.ndarray:
        return np.unique(self.blocks, return_index=True)[1][: self.blocks[self.graph.is_linked].max() + 1]

    @cached_property
    def loads(self) -> np.ndarray:
        loads = np.zeros((len(self.members), 3), np.int64)
        loads[:, NODES] = np.bincount(self.blocks)[: len(loads)]
        loads[:, LINKED] = np.bincount(self.blocks[self.graph.is_linked])
        loads[:, GROUPS] = 0 if self.fixed is None else self.fixed[self.members] >= 0
        return loads

    def violations(self, labels: np.ndarray) -> np.ndarray:
        """For each constraint of `names`, by how many communities or nodes standard labels miss it."""
        if not self.are_given:
            return np.empty(0)
        linked = np.bincount(labels[self.graph.is_linked])
        missed = {
            "n_communities": abs(np.count_nonzero(linked) - (self.sizes.n_communities or 0)),
            "min_size": np.maximum(self.min_size - linked[linked > 0], 0).sum(),
            "max_size": np.maximum(np.bincount(labels) - self.max_size, 0).sum(),
        }
        if self.fixed is not None:  # groups that are split, and communities that hold several
            pairs = np.unique(np.array([self.fixed, labels])[:, self.fixed >= 0], axis=1)
            missed["fixed"] = sum(len(side) - len(np.unique(side)) for side in pairs)
        return np.array([missed[name] for name in self.names], float)

    def _possible_counts(self) -> tuple[int, int]:
        """Free nodes must bring each community up to the least size, and find room below the greatest."""
        groups, low, high = self.loads[self.loads[:, GROUPS] > 0], self.min_size, self.max_size
        n_free, lacks = len(self.loads) - len(groups), np.maximum(low - groups[:, LINKED], 0)
        nodes = f"the {self.loads[:, LINKED].sum():,} nodes with an edge"
        if low > self.loads[:, LINKED].sum():
            raise InputError(f"min_size {low} is more than {nodes}")
        needs = np.bincount(self.blocks)
        needs[np.flatnonzero(self.loads[:, GROUPS])] += lacks
        if needs.max() > high:
            node = self.graph.nodes[int(np.argmax(self.blocks == needs.argmax()))]
            raise InputError(f"the fixed group of {node!r} needs {needs.max()} nodes, and max_size is {high}")
        if lacks.sum() > n_free:
            raise InputError(
                f"the fixed groups lack {lacks.sum()} nodes for min_size {low}, and only {n_free} are free"
            )
        crowd = max(0, n_free - int((high - groups[:, NODES]).sum()))
        fewest, most = len(groups) + -(-crowd // high), len(groups) + int(n_free - lacks.sum()) // low
        limits = [f"{name} {value}" for name, value in self.sizes.given().items() if name != "n_communities"]
        limits += [f"{len(groups)} fixed group{'s' * (len(groups) > 1)}"] * bool(len(groups))
        nodes += f", under {' and '.join(limits)}," * bool(limits)
        if fewest > most:
            raise InputError(f"{nodes} are too many for {most} communities and too few for {most + 1}")
        wanted = self.sizes.n_communities
        if wanted is not None and not fewest <= wanted <= most:
            reach = f"at least {fewest}" if wanted < fewest else f"at most {most}"
            raise InputError(f"n_communities {wanted} cannot be met: {nodes} make {reach}")
        return (fewest, most) if wanted is None else (wanted, wanted)
