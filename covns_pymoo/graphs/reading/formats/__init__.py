"""File formats, and how a file's format is told: by `format`, by its content, then by its extension."""

import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.diagnostics import note
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.input_files import FORMAT_OF_SUFFIX, suffix
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.text import decode, read_bytes

_MODULES = {
    "edges": "plain_text",
    "matrix": "plain_text",
    "json": "node_link",
    "lgl": "adjlist",
    "npy": "numpy_files",
    "npz": "numpy_files",
}
_SIGNS = {
    "graphml": r"\A\s*<(?s:.*?)(?<=<)(\w+:)?graphml\b",
    "gexf": r"\A\s*<(?s:.*?)(?<=<)(\w+:)?gexf\b",
    "mtx": r"\A\s*%%?MatrixMarket",
    "json": r"\A\s*(\{\s*\"[^\"\n]*\"\s*:|\[\s*[\[{])",
    "pajek": r"^[ \t]*\*vertices([ \t]+\d|[ \t]*$)",
    "infomap": r"^[ \t]*\*(links|multilayer|multiplex|intra|inter|bipartite|states)[ \t\d]*$",
    "gml": r"^[ \t]*graph\s*\[\s",
    "adjlist": r"\A#.*\n# GMT \w{3} \w{3} .* \d{4}\n#",
    "mpx": r"^(?-i:#(TYPE\s+multi\w+|(ACTOR|EDGE) ATTRIBUTES|ACTORS|LAYERS))[ \t]*$",
}
_NOT_READ = {
    r"\A\s*<(\?xml|!doctype|html)": "XML or HTML that is neither GraphML nor GEXF",
    r"\A\s*(strict\s+)?(di)?graph\b[^\n,]*\{": "Graphviz DOT",
    r"\A\s*dl[\s,]+n\w?\s*=": "UCINET DL",
    r"\A(c\b.*\n)*p (edge|col|sp|max) \d+ \d+\s": "DIMACS",
    r"\Aversion https://git-lfs": "a Git LFS pointer to a file that was not fetched",
}


def read_file(path: Path, reading: Reading) -> Contents:
    """Each format is a module here with a function `read`, imported only when a file needs it."""
    content: bytes | str
    if (name := binary_format(content := read_bytes(path))) is None:
        content = decode(content, reading.encoding)
        name = reading.format or _text_format(content, path)
        if name == "lgl":  # its module reads several formats
            reading = replace(reading, format=name)
    note("format", "delimited text" if _MODULES.get(name) == "plain_text" else name)
    contents: Contents = import_module(f"{__name__}.{_MODULES.get(name, name)}").read(content, reading)
    return contents if len(contents) > 1 else {"": next(iter(contents.values()))}


def binary_format(data: bytes) -> str | None:
    if data.startswith(b"PAR1") and b"\0" in data:
        return "parquet"
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        return "matlab"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise NoGraphError("this is an old or encrypted Excel workbook; save it as .xlsx or .csv")
    if not data.startswith(b"PK\x03\x04"):
        return None
    if b"xl/workbook.xml" in data:
        return "xlsx"
    if b".npy" in data:
        return "npz"
    raise NoGraphError("this archive is neither an .xlsx workbook nor an .npz; unpack it, or save it as .csv")


def _text_format(text: str, path: Path) -> str:
    start = text[:20_000]
    for name, sign in _SIGNS.items():
        if re.search(sign, start, re.I | re.M):
            # Infomap's files begin as Pajek's do, and differ only below the vertices.
            return "infomap" if name == "pajek" and re.search(_SIGNS["infomap"], text, re.I | re.M) else name
    if suffix(path) in FORMAT_OF_SUFFIX:
        return FORMAT_OF_SUFFIX[suffix(path)]
    for sign, name in _NOT_READ.items():
        if re.search(sign, start, re.I):
            raise NoGraphError(f"this is {name}, which is not read; give an edge table, GraphML, GEXF or GML")
    return "edges"
