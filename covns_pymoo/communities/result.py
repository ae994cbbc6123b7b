"""The communities of a family. Everything beyond the labels is worked out when first asked for."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.events import Event, find_events
from covns_pymoo.communities.compare.groups import agreement, labels_from
from covns_pymoo.communities.compare.ids import carry_ids
from covns_pymoo.communities.compare.scores import Similarity, number_nodes, on_shared_nodes, similarity
from covns_pymoo.communities.per_graph import PerGraph
from covns_pymoo.graphs.graph import Graph

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")


class Communities:
    """What `detect` found. Each list has one value per graph, and takes a position or a graph's name.

    A graph without edges has the modularity NaN, and each of its nodes is alone.
    `convergence[k]` has rows of (evaluations, Q), and `helped[giver, receiver]` is the gain in Q that
    one graph owes to the partitions of another. `settings` records the arguments of the search.
    """

    def __init__(
        self,
        graphs: Mapping[str, Graph],
        labels: Sequence[np.ndarray],
        modularity: Sequence[float],
        *,
        resolution: Sequence[float],
        convergence: Sequence[np.ndarray],
        helped: sparse.csr_array,
        seed: int,
        settings: Mapping[str, Any],
        interrupted: bool = False,
    ) -> None:
        self.names = list(graphs)
        self.graphs = self._each(graphs.values())
        self.modularity = self._each(map(float, modularity))
        self.resolution = self._each(resolution)
        self.convergence = self._each(convergence)
        self.helped = helped
        self.seed = seed
        self.settings = dict(settings)
        self.interrupted = interrupted
        self._raw_labels = labels

    @cached_property
    def ids(self) -> PerGraph[np.ndarray]:
        """The community id of each node, in the order of the graph's nodes. Ids carry across the family."""
        nodes, codes = self._numbering
        ids = carry_ids(codes, self._raw_labels, len(nodes))
        for array in ids:
            array.flags.writeable = False
        return self._each(ids)

    @cached_property
    def membership(self) -> PerGraph[dict[Hashable, int]]:
        """{node: community id}."""
        pairs = zip(self.graphs, self.ids, strict=True)
        return self._each(dict(zip(graph.nodes, ids.tolist(), strict=True)) for graph, ids in pairs)

    @cached_property
    def labels(self) -> PerGraph[list[int]]:
        """Membership lists for igraph: in the order of the graph's nodes, numbered from 0 without gaps."""
        return self._each(np.unique(ids, return_inverse=True)[1].tolist() for ids in self.ids)

    @cached_property
    def sets(self) -> PerGraph[list[set[Hashable]]]:
        """Lists of sets of nodes for networkx, in the order of their ids."""
        return self._each(map(_as_sets, self.graphs, self.labels))

    @cached_property
    def n_communities(self) -> PerGraph[int]:
        """The number of communities, counting each node that is alone as one."""
        return self._each(len(np.unique(labels)) for labels in self._raw_labels)

    def to_frame(self) -> "pd.DataFrame":
        """A table with the columns graph, node and community."""
        import pandas as pd

        return pd.DataFrame(
            {
                "graph": np.repeat(np.array(self.names, dtype=object), [len(ids) for ids in self.ids]),
                "node": [node for graph in self.graphs for node in graph.nodes],
                "community": np.concatenate(self.ids),
            }
        )

    def events(self) -> "pd.DataFrame":
        """Births, deaths, returns, merges, splits, growth and shrinking, with the columns of events.csv."""
        import pandas as pd

        return pd.DataFrame(self._events, columns=list(Event._fields)).astype({"other": "Int64"})

    def similarity(self, a: Hashable, b: Hashable) -> Similarity:
        """NMI and ARI between the communities of two graphs, on the nodes that both have."""
        a, b = self.graphs.position(a), self.graphs.position(b)
        return similarity(*on_shared_nodes(self._numbering[1], self._raw_labels, a, b))

    def agreement(self, known: Any) -> PerGraph[Similarity]:
        """NMI and ARI with known groups, in any form that `init` takes, on the nodes that have one."""
        return self._each(map(agreement, self._raw_labels, self._known(known)))

    def export(self, path: str | os.PathLike[str], graph: Hashable = 0) -> None:
        """Write one graph as .graphml or .gexf, with the id in the node attribute `community`."""
        from covns_pymoo.communities.output.export import export_graph

        export_graph(self.graphs[graph], self.ids[graph], Path(path))

    def save(self, folder: str | os.PathLike[str], *, known: Any = None, report: bool = True) -> None:
        """Write communities.csv, events.csv, summary.json and report.html, as `covns detect` does."""
        from covns_pymoo.communities.output.result_files import Output
        from covns_pymoo.communities.output.summary import summarise

        summary = summarise(self, None if known is None else self._known(known))
        output = Output(Path(folder), self.names, report=report)
        output.write_results(self, summary)
        output.write_report(self, summary)

    @cached_property
    def _numbering(self) -> tuple[Sequence[Hashable], list[np.ndarray]]:
        return number_nodes(self.graphs)

    @cached_property
    def _steps(self) -> list[tuple[int, int]]:
        """Each graph that has edges, with the next one that has."""
        return list(pairwise(k for k, q in enumerate(self.modularity) if not math.isnan(q)))

    @cached_property
    def _events(self) -> list[Event]:
        return find_events(self.names, self._numbering[1], self.ids, self._steps)

    def _known(self, known: Any) -> list[np.ndarray | None]:
        return labels_from(known, dict(self.graphs.items()), "known")

    def _each(self, values: Iterable[T]) -> PerGraph[T]:
        return PerGraph(values, self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        mean = np.nanmean(self.modularity)
        what = "1 graph, Q" if len(self) == 1 else f"{len(self)} graphs, mean Q"
        return f"<Communities of {what} {mean:.4f}, seed {self.seed}>"


def _as_sets(graph: Graph, labels: list[int]) -> list[set[Hashable]]:
    sets: list[set[Hashable]] = [set() for _ in range(max(labels, default=-1) + 1)]
    for node, label in zip(graph.nodes, labels, strict=True):
        sets[label].add(node)
    return sets
