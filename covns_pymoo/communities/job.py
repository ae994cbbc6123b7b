"""One run from graphs to communities: what `detect` and the command line share."""

import math
import secrets
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from covns_pymoo.communities.compare.groups import labels_from
from covns_pymoo.communities.result import Communities
from covns_pymoo.communities.search import checkpoint
from covns_pymoo.communities.search.run import Search
from covns_pymoo.errors import InputError, positive_number, whole_number
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.problems.community import CommunityDetection


class Job:
    """Checked arguments and their search.

    `encoding` is that of an `init` file. With `resume`, the search goes on from that checkpoint.
    """

    def __init__(
        self,
        family: Mapping[Any, Graph],
        *,
        seed: int | None,
        effort: str,
        time_limit: float | None,
        resolution: float | Iterable[float],
        n_jobs: int | None,
        transfer: bool,
        algorithm: Any,
        init: Any,
        scheduler: str | None,
        encoding: str | None = None,
        resume: checkpoint.Saved | None = None,
    ) -> None:
        self.graphs, self.resolutions = _at_resolutions(family, resolution)
        graphs = list(self.graphs.values())
        self._solved = [k for k, graph in enumerate(graphs) if graph.n_edges]
        if not self._solved:
            which = f"{next(iter(family))!r} has no edge" if len(family) == 1 else "no graph has an edge"
            raise InputError(f"modularity is undefined: {which} of a weight above 0")
        if seed is None:
            seed = resume.inputs.get("the seed") if resume else secrets.randbelow(2**31)
        self.seed = whole_number("seed", seed, minimum=0)
        self._start = None if init is None else labels_from(init, self.graphs, "init", encoding)
        self._problems = [CommunityDetection(graphs[k], self.resolutions[k]) for k in self._solved]
        self._search = Search(
            self._problems,
            algorithm=algorithm,
            seed=self.seed,
            effort=effort,
            time_limit=time_limit,
            n_jobs=n_jobs,
            transfer=transfer,
            init=self._start and [self._start[k] for k in self._solved],
            scheduler=scheduler,
        )
        self._settings = {
            "algorithm": algorithm if isinstance(algorithm, str) else type(algorithm).__name__,
            "effort": effort,
            "time_limit": None if time_limit is None else float(time_limit),
            "transfer": bool(transfer),
        }
        self._resume = resume
        self.owns_checkpoint = resume is not None
        if resume:
            resume.check(self._inputs)

    @property
    def needs_compiling(self) -> bool:
        return self._search.needs_compiling

    def run(self, *, keep: Path | None = None, show: Callable[[float], None] | None = None) -> Communities:
        """Search, with checkpoints at `keep` and the progress, from 0 to 1, given to `show`.

        Ctrl-C ends the search, and the result is marked as interrupted.
        """
        with self._search as search:
            if self._resume:
                search.restore(self._resume.state)
            keeper = keep and checkpoint.Keeper(keep, lambda: self._inputs, search.state)
            try:
                while search.step():
                    if show:
                        show(search.progress)
                    if keeper and keeper.store_if_due():
                        self.owns_checkpoint = True
            except KeyboardInterrupt:
                return self._result(interrupted=True)
            return self._result(interrupted=False)

    def _result(self, interrupted: bool) -> Communities:
        """The search's answer, with the graphs that have no edges back in their places."""
        labels = [np.arange(graph.n_nodes) for graph in self.graphs.values()]
        modularity, convergence = [math.nan] * len(labels), [np.empty((0, 2))] * len(labels)
        answers = zip(self._problems, self._search.labels(), self._search.convergence(), strict=True)
        for k, (problem, best, history) in zip(self._solved, answers, strict=True):
            labels[k], modularity[k], convergence[k] = best, problem.modularity(best), history
        gains, at = sparse.coo_array(self._search.helped()), np.array(self._solved)
        return Communities(
            self.graphs,
            labels,
            modularity,
            resolution=self.resolutions,
            convergence=convergence,
            helped=sparse.csr_array((gains.data, (at[gains.row], at[gains.col])), shape=(len(labels),) * 2),
            seed=self.seed,
            settings=self._settings,
            interrupted=interrupted,
        )

    @cached_property
    def _inputs(self) -> dict[str, Any]:
        """All that the answer depends on, under the words that an error uses for it."""
        return {
            "the seed": self.seed,
            **{f"the setting {name}": value for name, value in self._settings.items()},
            "the resolution": list(dict.fromkeys(self.resolutions)),
            "the list of graphs": list(self.graphs),
            **{f"the graph {name!r}": checkpoint.digest_graph(graph) for name, graph in self.graphs.items()},
            "the start given by --init": checkpoint.digest(self._start or []),
        }


def _at_resolutions(
    family: Mapping[Hashable, Graph], resolution: Any
) -> tuple[dict[str, Graph], list[float]]:
    """The whole family at the first resolution, then at the second ..., named "graph@resolution"."""
    several = isinstance(resolution, Iterable) and not isinstance(resolution, str)
    given = list(resolution) if several else [resolution]
    values = [positive_number("resolution", value, or_zero=True) for value in given]
    if not values or len(set(values)) < len(values):
        raise InputError(f"resolution must be a number or a list of different numbers, not {values}")
    suffixes = [f"@{value!r}".removesuffix(".0") for value in values] if len(values) > 1 else [""]
    graphs = {f"{name}{suffix}": graph for suffix in suffixes for name, graph in family.items()}
    if len(graphs) < len(values) * len(family):
        raise InputError("the names of the graphs must differ as text")
    return graphs, [value for value in values for _ in family]
