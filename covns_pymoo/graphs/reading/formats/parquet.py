"""Parquet tables, through the extra `parquet`."""

import io
from collections.abc import Sequence

import pandas as pd

from covns_pymoo.errors import InputError, import_extra
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.limits import MAX_PARQUET_ROWS
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.tables.edge_table import read_table, with_text_names


def read(data: bytes, reading: Reading) -> Contents:
    return {"": with_text_names(read_table(load(data), reading))}


def read_together(pieces: Sequence[bytes], reading: Reading) -> Contents:
    frames = list(map(load, pieces))
    if any(list(frame.columns) != list(frames[0].columns) for frame in frames):
        raise InputError("the pieces of the table have different columns")
    return {"": with_text_names(read_table(pd.concat(frames), reading))}


def load(data: bytes) -> pd.DataFrame:
    parquet = import_extra("pyarrow.parquet", "parquet", "reading Parquet")
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        rows = file.metadata.num_rows
        frame = file.read().to_pandas(integer_object_nulls=True) if rows <= MAX_PARQUET_ROWS else None
    except Exception as error:  # Arrow's errors have no base in common with those of its pandas metadata
        raise InputError(f"the Parquet file is damaged or cut short ({error})") from error
    if frame is None:
        raise InputError(f"the file declares {rows:,} rows; the limit is {MAX_PARQUET_ROWS:,}")
    return frame
