"""The families that `track` is measured on, by name."""

from collections.abc import Callable
from pathlib import Path

from benchmarks import known_groups
from benchmarks.known_groups import Known
from benchmarks.planted import RECIPES, Recipe, planted

TINY = Recipe(n_nodes=200, n_graphs=5)  # stands for the planted families in a quick run
LAYERS = ("aucs", *known_groups.MULTIVIEW, "lazega")
FIRST_SETS: dict[str, Callable[[Path], Known]] = {
    "highschool2013, 1 h": lambda data: known_groups.high_school(data, "1h"),
    "highschool2013, 4 h": lambda data: known_groups.high_school(data, "4h"),
    "primary school, 15 min": lambda data: known_groups.primary_school(data, "15min"),
    "football": known_groups.football,
    "switch": known_groups.switch,
    "aucs": known_groups.aucs,
    **{name: lambda data, name=name: known_groups.multiview(data, name) for name in known_groups.MULTIVIEW},
}
SECOND_SETS: dict[str, Callable[[Path], Known]] = {
    "workplace15": lambda data: known_groups.log(data, "workplace15", days=1),
    "hospital": lambda data: known_groups.log(data, "hospital", days=1, start_hour=13),
    "email_eu": lambda data: known_groups.log(data, "email_eu", days=30),
    **{
        name: lambda data, name=name: known_groups.snapshots(data, name)
        for name in ("italy", "ants1", "vis_cites", "lazega")
    },
    "manufacturing": known_groups.manufacturing,
}
UNLABELLED = {"enron": known_groups.enron, "CollegeMsg": known_groups.college_messages}


def load(name: str, data: Path, seed: int) -> Known:
    """A planted family is drawn anew for each seed."""
    if name in RECIPES or name == "tiny":
        graphs, truth = planted(RECIPES.get(name, TINY), seed)
        return dict(enumerate(graphs)), [dict(enumerate(row)) for row in truth.tolist()]
    return (FIRST_SETS | SECOND_SETS | UNLABELLED)[name](data)
