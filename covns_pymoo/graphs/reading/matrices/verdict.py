"""Matrix or list of edges: the one place where that is decided, for text, worksheets and DataFrames.

A few edges are a square of numbers too. So each reading is weighed by what speaks for it, and where
both fit the user is asked.
"""

import re
from collections.abc import Callable, Sequence
from enum import Enum, auto

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells import titles as usual
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.diagnostics import warn
from covns_pymoo.graphs.reading.matrices.block import WORDS, Block
from covns_pymoo.graphs.reading.matrices.values import empty_triangle
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.two_modes import is_adjacency

_WIDEST_LIST = 6  # columns that a square list of edges may have without a header that says so
_NO_SQUARE = "a matrix must be square, with the same labels, if any, on its rows and columns"
_NO_RECTANGLE = "a matrix needs two or more rows of numbers, with different labels if any"


class _Fit(Enum):
    """How well a square reads as edges."""

    NAMED = auto()  # the header says so
    CLEAN = auto()  # whole ids, no loops, no repeats, no weight of 0
    ODD = auto()  # whole ids, with loops or repeats
    POOR = auto()  # could be meant, but few would write it so
    NONE = auto()


def matrix_in(
    find: Callable[[], Block | None], reading: Reading, declares_edges: bool = False
) -> Block | None:
    """The block that `find` gives, if the table is a matrix. None means that it lists edges."""
    if reading.format == "matrix":
        if (block := find()) is None:
            raise InputError(_NO_RECTANGLE if reading.two_mode else _NO_SQUARE)
        return block
    asks_for_edges = reading.format or reading.columns or reading.source is not None or reading.splits
    block = None if asks_for_edges or declares_edges else find()
    if block is None or block.is_aligned or block.is_pivot:
        return block
    if usual.sure_ends(block.titles):
        return None
    return block if (_is_rectangle if reading.two_mode else _is_square)(block) else None


def has_two_modes(block: Block) -> bool:
    """Whether rows and columns are the two kinds of node, and not each all nodes of both."""
    rows, columns = block.rows, block.columns
    have_other_labels = rows and columns and list(map(str, rows)) != list(map(str, columns))
    return bool(have_other_labels) or not is_adjacency(_values(block.cells))


def _values(cells: np.ndarray) -> np.ndarray:
    return np.vectorize(_number, otypes=[float])(cells) if cells.dtype == object else cells


def _could_be_either(block: Block) -> str:
    height, width = block.cells.shape
    return f"these {height} × {width} numbers could be a matrix or a list of edges"


def _is_rectangle(block: Block) -> bool:
    """A list of edges is narrow, and begins with two columns of ids or names a measure."""
    if block.cells.shape[1] + bool(block.corner) <= _WIDEST_LIST and _names_a_measure(block.titles):
        return False
    is_named = block.rows is not None and not usual.are_counted(block.rows)
    width = block.cells.shape[1] + is_named
    is_headed = block.corner or block.columns
    if is_named and is_headed and width > 2 + bool(block.corner):  # in a list, some name would repeat
        return True
    ids = _values(block.cells[:200, : 2 - is_named])
    with np.errstate(invalid="ignore"):
        as_edges = width <= _WIDEST_LIST and (ids % 1 == 0).all() and ids.max(initial=0) > 1
    if as_edges and (width > 3 or is_named) and width > 2:
        raise InputError(
            f"{_could_be_either(block)}; give --format matrix, "
            "or --format edges with --columns or with --source and --target"
        )
    return not as_edges and width > 1 + is_named


def _is_square(square: Block) -> bool:
    size = len(square.nodes)
    if size < 2:
        return False
    texts = square.cells[:20, :20].astype(str)
    values = np.array([[_number(text) for text in row] for row in texts.tolist()])
    fit = _fit_as_edges(texts, values, square)
    shaped = _has_matrix_shape(values, fit)
    both = _could_be_either(square)
    if square.is_bare and fit in (_Fit.CLEAN, _Fit.ODD) and (size == 2 or not shaped):
        # Two or three bare columns of ids are edges, as they are in any other number of rows.
        if fit is _Fit.ODD or shaped:
            warn(f"{both}, and are read as edges; for the matrix give --format matrix")
        return False
    as_matrix, as_edges = _plausible(square, fit, shaped)
    if as_matrix == as_edges:
        flag = "--format edges" if size <= 3 else "--columns with the names of the columns"
        raise InputError(f"{both}; give --format matrix, or {flag}")
    return as_matrix


def _plausible(square: Block, fit: _Fit, shaped: bool) -> tuple[bool, bool]:
    """Whether something speaks for a matrix, and whether something speaks for edges."""
    is_pair = len(square.nodes) == 2
    if fit is _Fit.NAMED:
        return shaped and not is_pair, _names_a_measure(square.titles) or is_pair or not shaped
    if shaped or fit is _Fit.NONE:
        return True, False
    # A file that has 0, 1, 2 on both sides, or three titles of no known meaning, may well be either.
    labelled = (bool(square.lines) and usual.are_positions(square.nodes)) or (
        bool(square.titles) and not is_pair
    )
    return labelled and fit is _Fit.CLEAN, fit is _Fit.CLEAN


def _names_a_measure(titles: Sequence[object]) -> bool:
    """Nodes may be called u, v and w, but hardly weight."""
    return any(len(title) > 1 and title in usual.MEASURES for title in map(usual.plain, titles))


def _number(text: str) -> float:
    """Good enough to compare cells, whatever the decimal mark."""
    try:
        return WORDS[text] if text in WORDS else float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _has_matrix_shape(values: np.ndarray, fit: _Fit) -> bool:
    """An empty diagonal, an empty triangle, or symmetry that is unlikely to be chance."""
    diagonal = np.nan_to_num(values.diagonal())
    if not diagonal.any() or (len(values) > 2 and empty_triangle(np.isnan(values)) is not None):
        return True
    if not (np.isclose(values, values.T) | np.isnan(values) | np.isnan(values.T)).all():
        return False
    if len(values) == 2:
        return fit is _Fit.POOR
    return fit is not _Fit.CLEAN or np.allclose(diagonal, diagonal[0])


def _fit_as_edges(texts: np.ndarray, values: np.ndarray, square: Block) -> _Fit:
    size = len(square.nodes)
    if _names_edge_columns(square.titles):
        return _Fit.NAMED
    if size > 3:
        with np.errstate(invalid="ignore"):
            whole = (values % 1 == 0).all(axis=0)
        unlike = size > _WIDEST_LIST or square.titles or whole.sum() < 2 or np.isin(values, (0, 1)).all()
        return _Fit.NONE if unlike else _Fit.POOR
    ends, weights = texts[:, :2].tolist(), values[:, 2:]
    are_ids = all(
        cell.lstrip("-").isdecimal() or not (is_number(cell) or cell in WORDS)
        for pair in ends
        for cell in pair
    )
    if are_ids and size == 3 and not any(map(str.isdecimal, texts[:, 2])):
        return _Fit.CLEAN  # no writer of matrices spells one column unlike the others
    if are_ids and not (weights == 0).any():
        plain = len({(a, b) for a, b in ends if a != b}) == size
        return _Fit.CLEAN if plain else _Fit.ODD
    # Each of these is unlikely in a list of edges, and any two settle it.
    fractions = np.nan_to_num(values[:, :2], posinf=0, neginf=0) % 1
    level = size == 3 and np.allclose(values.diagonal(), values[0, 0])
    against = sum(map(bool, ((weights == 0).any(), fractions.any(), level, not square.is_bare)))
    return _Fit.NONE if square.titles or against > 1 else _Fit.POOR


def _names_edge_columns(titles: Sequence[object]) -> bool:
    """u and v do, but not a and b, nor x and y beside z, which are as likely to be nodes."""
    names = list(map(usual.plain, titles))
    ends, measured = usual.likely_ends(titles), bool(set(names) & usual.MEASURES)
    if len(names) > _WIDEST_LIST:
        return bool(ends) and bool(set(names) & usual.WEIGHTS)
    if measured or not ends:
        return measured or sum(bool(re.search(r"[_ .]id$|I[dD]$", str(title))) for title in titles) == 2
    return names != ["a", "b"] and sum(name[:-1] == names[ends[0]][:-1] for name in names) <= 2
