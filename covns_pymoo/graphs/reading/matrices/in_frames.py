"""A DataFrame as a block of numbers with its labels."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.titles import are_positions, is_total, sure_ends
from covns_pymoo.graphs.reading.diagnostics import objects
from covns_pymoo.graphs.reading.matrices.block import Block, aligned, only_indexed, respelled
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.two_modes import TWO_KINDS


def block_in_frame(frame: pd.DataFrame, reading: Reading) -> Block | None:
    """The frame as a matrix, if it has the shape of one. Its row labels may be its first column."""
    if not reading.two_mode:
        frame = _with_all_nodes(frame)
    if frame.empty or (not reading.two_mode and len(frame) > 2 * frame.shape[1] + 2):
        return None
    if _has_labels_in_a_column(frame, reading.two_mode):
        frame = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0])
    if reading.two_mode:
        may_be_labels = frame.index.nlevels == 1 and (frame.index.is_unique or frame.columns.name)
        return _block(frame) if may_be_labels and is_numeric(frame) else None

    rows, columns = frame.index.tolist(), frame.columns.tolist()
    is_pivot = frame.columns.name not in (None, frame.index.name)
    block = replace(_block(frame), rows=rows, columns=columns, corner="", is_pivot=is_pivot)
    if len(frame) <= 3:  # so small that the spelling may tell what it is
        block = replace(block, cells=_as_text(frame))
    if _label_the_same(rows, columns) and (is_pivot or not only_indexed(rows, columns)):
        return aligned(block)
    if is_pivot and frame.index.name is not None and frame.index.nlevels == 1 and not sure_ends(columns):
        raise InputError(
            "the rows and columns of this pivot table have different labels; reindex both to all nodes, "
            f"or stack it into a list of edges{TWO_KINDS}"
        )
    is_square = is_numeric(frame) and frame.index.nlevels == 1 and block.is_one_set_of_nodes
    return replace(block, is_pivot=False) if is_square else None


def is_numeric(frame: pd.DataFrame) -> bool:
    return all(kind.kind in "biuf" for kind in frame.dtypes)


def _with_all_nodes(frame: pd.DataFrame) -> pd.DataFrame:
    """A pivot table of edges has no row for a node that is only a target."""
    if (
        sure_ends([frame.index.name, frame.columns.name])
        and frame.index.is_unique
        and frame.columns.is_unique
    ):
        nodes = list(dict.fromkeys([*frame.index, *frame.columns]))
        if len(nodes) > min(frame.shape) and not any(map(is_total, nodes)):
            return frame.reindex(index=nodes, columns=nodes)
    return frame


def _has_labels_in_a_column(frame: pd.DataFrame, two_mode: bool) -> bool:
    """Labels of another kind of node are known by being text, and those of the same by the header."""
    if two_mode:
        return not _is_indexed(frame) and frame.shape[1] > 1 and frame.dtypes.iloc[0].kind not in "biuf"
    has_room = frame.shape[1] == len(frame) + 1 > 2 and not are_positions(frame.columns)
    return has_room and _label_the_same(frame.iloc[:, 0].map(str), frame.columns[1:])


def _is_indexed(frame: pd.DataFrame) -> bool:
    return frame.index.name is not None or frame.index.dtype.kind != "i" or bool(frame.columns.name)


def _block(frame: pd.DataFrame) -> Block:
    """Labels that pandas gave by itself are none."""
    is_indexed, heading = _is_indexed(frame), str(frame.columns.name or "")
    return Block(
        frame.to_numpy(dtype=np.float64, na_value=np.nan) if is_numeric(frame) else _as_text(frame),
        frame.index.tolist() if is_indexed or not are_positions(frame.index) else None,
        frame.columns.tolist() if is_indexed or not are_positions(frame.columns) else None,
        str(frame.index.name or ""),
        heading,
        is_pivot=bool(heading),
    )


def _as_text(frame: pd.DataFrame) -> np.ndarray:
    cells = frame.astype(object).to_numpy()
    return objects([str(cell).strip() for cell in cells.flat]).reshape(cells.shape)


def _label_the_same(rows: Iterable[Hashable], columns: Iterable[Hashable]) -> bool:
    rows = list(rows)
    columns = respelled(list(columns), rows)
    if is_total(rows[-1]) and is_total(columns[-1]):
        return len(set(rows) & set(columns)) > 1
    return all(map(is_total, set(rows) ^ set(columns))) and abs(len(rows) - len(columns)) <= 1
