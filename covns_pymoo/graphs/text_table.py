"""Delimited text as a table of text cells."""

from pathlib import Path

import pandas as pd


def read_cells(path: Path) -> pd.DataFrame:
    """A small table as text cells, with its first row as the header and line numbers as the index."""
    cells = pd.read_csv(path, dtype=object, na_filter=False, encoding="utf-8-sig")
    cells.index += 2
    return cells
