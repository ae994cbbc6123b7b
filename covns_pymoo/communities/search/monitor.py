"""What watches a run: it shows the progress and keeps the checkpoint."""

import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from covns_pymoo.communities.search import checkpoint
from covns_pymoo.communities.search.settings import SearchOptions
from covns_pymoo.graphs.graph import Graph

FIRST_SECONDS = 1.0
EVERY_SECONDS = 5.0
LARGEST_SHARE = 0.02  # of the run's time that goes to writing checkpoints
_DONE = "done: "

Show = Callable[[str, float | None], None]  # what is being done, and how far it is from 0 to 1


class Monitor:
    """Stores a checkpoint at `path` now and then, and hands out the state of a `resumed` one.

    A short run stores none, and so never digests its graphs. A run of several stages puts the outcome of
    each in `done`, which every checkpoint carries, and skips the stages that it finds there.
    """

    def __init__(
        self, show: Show | None = None, path: Path | None = None, resumed: checkpoint.Saved | None = None
    ) -> None:
        self.show: Show = show or (lambda doing, done: None)
        self.owns_checkpoint = resumed is not None
        self._path, self._resumed = path, resumed
        self._due: float | None = None
        stored = resumed.state if resumed else {}
        self.done = {name.removeprefix(_DONE): stored[name] for name in stored if name.startswith(_DONE)}

    def begin(
        self,
        graphs: Mapping[str, Graph],
        options: SearchOptions,
        start: Sequence[np.ndarray | None] | None,
        goal: dict[str, Any],
    ) -> None:
        """Note all that the answer depends on, under the words that an error uses for it."""
        self._inputs = cache(
            lambda: {
                "the seed": options.seed,
                **{f"the setting {name}": value for name, value in options.record().items()},
                **goal,
                "the list of graphs": list(graphs),
                **{f"the graph {name!r}": checkpoint.digest_graph(graph) for name, graph in graphs.items()},
                "the start given by --init": checkpoint.digest(start or []),
            }
        )
        if self._resumed:
            self._resumed.check(self._inputs())

    def restart_if_outdated(self) -> None:
        """The stages of an earlier format were others. Of such a checkpoint only the seed is used."""
        if self._resumed and self._resumed.format < checkpoint.FORMAT:
            self._resumed, self.done = None, {}

    def resume(self) -> checkpoint.State:
        """The state to go on from, if any. The wait for the first checkpoint starts here."""
        resumed, self._resumed = self._resumed, None
        self._due = self._due or time.monotonic() + FIRST_SECONDS
        return resumed.state if resumed else {}

    def keep(self, state: Callable[[], checkpoint.State]) -> None:
        """Store a checkpoint, if one is due."""
        self._due = self._due or time.monotonic() + FIRST_SECONDS
        if self._path is None or time.monotonic() < self._due:
            return
        inputs, start = self._inputs(), time.monotonic()
        try:
            checkpoint.store(self._path, inputs, state() | {_DONE + name: x for name, x in self.done.items()})
        except OSError as error:  # the search is worth more than its checkpoint
            warnings.warn(f"cannot write {self._path}: {error.strerror}; the search goes on", stacklevel=1)
        end = time.monotonic()
        self._due, self.owns_checkpoint = end + max(EVERY_SECONDS, (end - start) / LARGEST_SHARE), True
