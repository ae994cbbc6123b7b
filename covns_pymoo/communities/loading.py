"""`load`: a result from the folder that it was saved in."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

from covns_pymoo.communities.detection import Detection
from covns_pymoo.communities.findings import Goal
from covns_pymoo.communities.per_graph import PerGraph
from covns_pymoo.communities.result import Communities
from covns_pymoo.communities.search.aim import Aim
from covns_pymoo.communities.state.archive import read_archive
from covns_pymoo.communities.state.container import FILE_NAME
from covns_pymoo.communities.state.result_state import read_state
from covns_pymoo.communities.tracking import Tracking
from covns_pymoo.errors import InputError
from covns_pymoo.problems.objectives import Objective


def load(folder: str | os.PathLike[str]) -> Communities:
    """Give back the result that a command or `save` wrote, without any search.

    Args:
        folder: Where it was written. One without state.npz, as from an earlier release, gives all that its
            tables hold. Whatever needs the edges then raises an `InputError`.

    Returns:
        The communities of every graph.

    Raises:
        InputError: If the folder holds no result, or one that is damaged or of a later format.
    """
    path, evidence = Path(folder), None
    if not path.is_dir():
        raise InputError(f"{path} is not a folder")
    if (path / FILE_NAME).exists():
        arguments = read_state(path / FILE_NAME)
    else:
        arguments, evidence = read_archive(path)
    found = Communities(**arguments, goal=_StoredGoal(arguments["settings"], bool(arguments["tracks"])))
    if evidence:
        found.evidence = PerGraph(evidence, found.names)
    return found


class _StoredGoal:
    """The goal that settings name. It is made only on use, since its objective or model may be a plugin's."""

    def __init__(self, settings: dict[str, Any], is_tracked: bool) -> None:
        self._settings, self._is_tracked = settings, is_tracked

    @cached_property
    def _goal(self) -> Goal:
        names = ("objective", "n_communities", "min_size", "max_size", "depth")
        aim = Aim(**{name: self._settings[name] for name in names if name in self._settings})
        return (
            Tracking(aim, model=self._settings.get("model", "auto"))
            if self._is_tracked
            else Detection(1.0, aim)
        )

    @property
    def objective(self) -> Objective:
        return self._goal.objective

    def made_model(self) -> Any:
        return self._goal.made_model()

    def update(self, found: Any, *arguments: Any) -> Any:
        if self._settings.get("fixed"):
            raise InputError(
                "fixed groups are not stored, so this result cannot be updated once it is loaded"
            )
        return self._goal.update(found, *arguments)
