"""One table in several files, as Spark, Hadoop, Dask and Beam write it."""

import re
from pathlib import Path

_PIECE = re.compile(
    r"part-([mr]-)?\d{5}(?!\d).*|\d+\.part|part\.\d+\.parquet|(?P<table>.+?)[-_]\d{5}-of-\d{5}(\..*)?"
)


def is_piece(file: Path) -> bool:
    return bool(_PIECE.fullmatch(file.name))


def is_marker(file: Path) -> bool:
    """Whether a file only says that the pieces beside it are complete."""
    return bool(re.fullmatch(r"_(SUCCESS|(common_)?metadata|(started|committed)_\d+)", file.name))


def table_name(piece: Path) -> str:
    """What the pieces are named after, or else their folder."""
    found = _PIECE.fullmatch(piece.name)
    return (found and found["table"]) or piece.absolute().parent.name


def are_of_one_table(one: Path, other: Path) -> bool:
    both_are_pieces = is_piece(one) and is_piece(other)
    return both_are_pieces and one.parent == other.parent and table_name(one) == table_name(other)
