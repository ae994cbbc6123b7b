"""With --update the earlier settings stay. A flag may repeat one, and is refused if it asks for another."""

from dataclasses import asdict
from typing import Any

from covns_pymoo.communities.arrivals.growth import OPEN_OPTIONS
from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.state.family_state import as_json
from covns_pymoo.communities.tracking import Tracking
from covns_pymoo.errors import InputError

_OF_TRACK = ("coupling", "resolution", "weight_power", "ordered", "model", "memory", "replicates")


def refuse_other_settings(
    found: Findings, goal: Any, reading: dict[str, Any], search: dict[str, Any]
) -> None:
    if isinstance(goal, Tracking) != bool(found.tracks):
        command = "track" if found.tracks else "detect"
        raise InputError(f"the result is of covns {command}, so update it with that")
    for flag in sorted({"init", "resume", "scheduler"} & set(search)):
        raise InputError(f"--update does not take --{flag}")

    kept = (
        asdict(found.family.reading)
        | found.settings
        | {"seed": found.seed, "resolution": found.resolution[0]}
    )
    if kept["directed"] is None:
        kept["directed"] = any(graph.directed for graph in found.graphs)
    asked = reading | goal.aim.record() | {"transfer": False if search.get("no_transfer") else None}
    asked |= {name: search.get(name) for name in ("seed", "effort", "algorithm")}
    if found.tracks:
        asked |= {name: getattr(goal, name) for name in _OF_TRACK}
        asked["coupling"] = 1.0 if goal.coupling == "all" else goal.coupling
    elif goal.resolution != 1:  # which is the default
        asked["resolution"] = goal.resolution

    for name, value in asked.items():
        # An origin is kept as the start of the first window, so it cannot be compared.
        is_open = value in (None, "auto") or name in ("origin", *OPEN_OPTIONS)
        if not is_open and _spelt(value) != _spelt(kept.get(name)):
            raise InputError(
                f"--update keeps the earlier settings, and {name.replace('_', ' ')} was {kept.get(name)!r}, "
                f"not {value!r}; leave it out, or run anew without --update"
            )


def _spelt(value: Any) -> str:
    plain = as_json(value)
    return (",".join(map(str, plain)) if isinstance(plain, list) else str(plain)).lower().removesuffix(".0")
