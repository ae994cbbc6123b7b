"""Whether the last row or column of a matrix holds totals, and so is no node."""

from collections.abc import Hashable

import numpy as np

from covns_pymoo.graphs.reading.diagnostics import shown, warn
from covns_pymoo.graphs.reading.tables.names import is_total, plain


def add_up(cells: np.ndarray, sums: np.ndarray) -> bool:
    """Whether the cells are those sums, as a table would round them."""
    return bool(sums.any() and np.allclose(cells, sums, rtol=0.01))


def is_margin(label: Hashable, cells: np.ndarray, sums: np.ndarray) -> bool:
    """Whether the cells under `label` are totals. It warns where only the label says so."""
    if not is_total(label):
        return False
    if add_up(cells, sums) or plain(label) == "grandtotal":  # a spreadsheet's margins may be means
        return True
    warn(f"{shown(label)} is read as a node, since its cells are not the sums of the others")
    return False
