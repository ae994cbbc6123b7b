"""An updated folder may hold the only copy of its past, so no other result replaces it unasked."""

import json
from contextlib import suppress
from pathlib import Path

from covns_pymoo.communities.findings import Findings
from covns_pymoo.communities.state import container
from covns_pymoo.errors import InputError


def protect_history(folder: Path, found: Findings | None, option: str) -> None:
    """Refuse unless `found` goes on from what the folder holds. It is None for a run still to come."""
    if (history := _history(folder)) is None:
        return
    seed, sizes = history
    is_an_update = found and found.revised and found.seed == seed and found.names[: len(sizes)] == list(sizes)
    if found and is_an_update and all(found.graphs[name].n_edges >= size for name, size in sizes.items()):
        return
    raise InputError(
        f"{folder} holds a result that has been updated, with {len(sizes):,} graphs, and this would replace "
        f"it; update that result, choose another folder, or give {option}"
    )


def _history(folder: Path) -> tuple[int, dict[str, int]] | None:
    """The seed and the number of edges of each graph, if the folder's result has been updated."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        sizes = {each["name"]: each["edges"] for each in summary["graphs"]}
        return (summary["seed"], sizes) if "update" in summary else None
    with suppress(InputError):  # the summary is gone or damaged, and the state may still be whole
        record = container.read(folder / container.FILE_NAME)[0]
        return (record["seed"], dict.fromkeys(record["family"]["names"], 0)) if record["revised"] else None
    return None
