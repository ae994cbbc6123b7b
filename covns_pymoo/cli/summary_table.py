"""The table that `covns detect` prints. It is plain text, so no name is cut or read as markup."""

import unicodedata
from typing import Any

from covns_pymoo.safe_text import for_terminal


def summary_table(graphs: list[dict[str, Any]]) -> str:
    """One line for each entry of summary.json's "graphs"."""
    header = ["graph", "nodes", "edges", "direction", "weights", "communities", "Q"]
    header += ["known NMI", "known ARI"] if "known" in graphs[0] else []
    rows = [header, *map(_row, graphs)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = []
        for title, cell, width in zip(header, row, widths, strict=True):
            gap = " " * (width - _width(cell))
            cells.append(cell + gap if title in ("graph", "direction", "weights") else gap + cell)
        lines.append("  ".join(cells))
    return "\n".join(lines)


def _row(graph: dict[str, Any]) -> list[str]:
    known = [graph["known"][score] for score in ("nmi", "ari")] if "known" in graph else []
    return [
        for_terminal(graph["name"]),
        str(graph["nodes"]),
        str(graph["edges"]),
        "directed" if graph["directed"] else "undirected",
        "weighted" if graph["weighted"] else "unweighted",
        str(graph["communities"]),
        "empty" if graph["modularity"] is None else f"{graph['modularity']:z.6f}",
        *("-" if score is None else f"{score:z.3f}" for score in known),
    ]


def _width(text: str) -> int:
    return sum((unicodedata.east_asian_width(c) in "WF") + (not unicodedata.combining(c)) for c in text)
