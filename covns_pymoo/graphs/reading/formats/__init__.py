"""File formats, and how a file's format is told: by `format`, by its content, then by its extension."""

import re
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.edges import Edges
from covns_pymoo.graphs.reading.input_files import FORMAT_OF_SUFFIX, suffix
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.text import decode, read_bytes

Contents = Mapping[str, Graph | Edges]  # what a file holds, by name; a lone graph has the name ""

_SIGNS = {
    "graphml": r"\A\s*<(?s:.*?)(?<=<)(\w+:)?graphml\b",
    "gexf": r"\A\s*<(?s:.*?)(?<=<)(\w+:)?gexf\b",
    "mtx": r"\A\s*%%?MatrixMarket",
    "pajek": r"^[ \t]*\*vertices[ \t]+\d",
    "gml": r"^[ \t]*graph\s*\[\s",
}
_NOT_READ = {
    r"\A\s*(\{\s*\"[^\"\n]*\"\s*:|\[\s*[\[{])": "JSON",
    r"\A\s*<(\?xml|!doctype|html)": "XML or HTML that is neither GraphML nor GEXF",
    r"\A\s*(strict\s+)?(di)?graph\b[^\n,]*\{": "Graphviz DOT",
    r"\A\s*dl[\s,]+n\w?\s*=": "UCINET DL",
    r"\A(c\b.*\n)*p (edge|col|sp|max) \d+ \d+\s": "DIMACS",
    r"\Aversion https://git-lfs": "a Git LFS pointer to a file that was not fetched",
}


def read_file(path: Path, reading: Reading) -> Contents:
    """Each format is a module here with a function `read`, imported only when a file needs it."""
    data = read_bytes(path)
    content: bytes | str = data
    if (name := _binary_format(data)) is None:
        content = decode(data, reading.encoding)
        name = reading.format or _text_format(content[:20_000], path)
    module = "plain_text" if name in ("edges", "matrix") else name
    contents: Contents = import_module(f"{__name__}.{module}").read(content, reading)
    return contents if len(contents) > 1 else {"": next(iter(contents.values()))}


def _binary_format(data: bytes) -> str | None:
    if data.startswith(b"PAR1") and b"\0" in data:
        return "parquet"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel workbook; save it as .xlsx or .csv")
    if not data.startswith(b"PK\x03\x04"):
        return None
    if b"xl/workbook.xml" in data:
        return "xlsx"
    if b".npy" in data:
        return "npz"
    raise InputError(
        "this archive is neither an .xlsx workbook nor a SciPy .npz; unpack it, or save it as .csv"
    )


def _text_format(start: str, path: Path) -> str:
    for name, sign in _SIGNS.items():
        if re.search(sign, start, re.I | re.M):
            return name
    if suffix(path) in FORMAT_OF_SUFFIX:
        return FORMAT_OF_SUFFIX[suffix(path)]
    for sign, name in _NOT_READ.items():
        if re.search(sign, start, re.I):
            raise InputError(f"this is {name}, which is not read; give an edge table, GraphML, GEXF or GML")
    return "edges"
