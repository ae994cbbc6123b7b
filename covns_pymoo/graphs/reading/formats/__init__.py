"""File formats, and how a file's format is told: by `format`, by its content, then by its extension."""

import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.places import NoGraphError
from covns_pymoo.graphs.reading.diagnostics import listed, note, quietly, within
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.files.paths import FORMAT_OF_SUFFIX, suffix
from covns_pymoo.graphs.reading.files.text import decode, read_bytes
from covns_pymoo.graphs.reading.options import Reading

_MODULES = {
    "edges": "plain_text",
    "matrix": "plain_text",
    "json": "node_link",
    "jsonl": "json_lines",
    "lgl": "adjlist",
    "npy": "numpy_files",
    "npz": "numpy_files",
}
_SIGNS = {
    "graphml": r"\A\s*<(?s:.*?)(?<=<)(\w+:)?graphml\b",
    "gexf": r"\A\s*<(?s:.*?)(?<=<)(\w+:)?gexf\b",
    "mtx": r"\A\s*%%?MatrixMarket",
    "jsonl": r"\A\s*\{.*\}[ \t]*\n\s*\{",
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
    r"\Anodedef>": "GUESS's GDF",
    r"\A\s*\(tlp ": "Tulip's TLP",
    r"\A\*node data\s": "NetDraw's VNA",
    r"\A>>(graph6|sparse6|digraph6)<<": "graph6",
    r"\A(# Created by Octave.*\n)?# name: \w+\n# type: ": "Octave's text format",
    r"\Aversion https://git-lfs": "a Git LFS pointer to a file that was not fetched",
}
_BINARY_NOT_READ = {  # how such a file begins, what it is, and how to get one that is read
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx or .csv",
    rb"\x89HDF\r\n": "HDF5, which is not read; save each matrix as .npy or .csv",
    rb"RD[XAB][23]\n|X\n\0\0\0[\2\3]": "R's own format, which is not read; save it with write.csv",
    rb"\x80[\2-\5](?=.*\0)": "a pickle, which is never loaded; save it as .csv, GraphML or .npy",
    rb"SQLite format 3\0": "an SQLite database, which is not read; export the table as .csv",
    rb"ARROW1\0|FEA1\0": "Feather, which is not read; save it as Parquet or .csv",
    rb"\$FL[23]@|<stata_dta>": "a file of SPSS or Stata, which is not read; export it as .csv",
    rb"\xe2\x9b\xbe gt": "graph-tool's own format, which is not read; save it as GraphML",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[ \0]": "an archive that is not read; unpack it",
    rb".\0\0\0...\0...\0[\0\1]\0\0\0[\2-@]\0\0\0[A-Za-z]": "a MAT file of version 4; save it with -v7",
}


def read_file(path: Path, reading: Reading) -> Contents:
    return _read(*_content(path, reading), reading)


def read_pieces(paths: Sequence[Path], reading: Reading) -> Contents:
    """Files that are one table together. An error names the piece, if that has the fault by itself."""
    note("pieces", f"{len(paths):,} files of one table, from {paths[0].name} on")
    pieces = {}
    for path in paths:
        with within(path.name):
            name, content = _content(path, reading)
        if content.strip():
            pieces[path] = name, content
    try:
        return _read_together([*pieces.values()] or [(name, content)], reading)
    except InputError:
        for path, piece in pieces.items():
            with within(path.name), quietly():
                _read(*piece, reading)
        raise


def _read_together(pieces: list[tuple[str, Any]], reading: Reading) -> Contents:
    names, contents = zip(*pieces, strict=True)
    if set(names) == {"parquet"}:
        return reader_of("parquet").read_together(contents, reading)
    if set(names) not in ({"edges"}, {"jsonl"}, {"json", "jsonl"}):
        raise InputError(
            f"only text and Parquet are read in pieces, and these are {listed(sorted(set(names)))}"
        )
    name = "edges" if "edges" in names else "jsonl"  # a piece of one line looks like plain JSON
    return _read(name, "\n".join(text.removesuffix("\n") for text in contents), reading)


def _content(path: Path, reading: Reading) -> tuple[str, bytes | str]:
    """The name of the file's format, and its bytes or its text."""
    data = read_bytes(path)
    if name := binary_format(data):
        return name, data
    text = decode(data, reading.encoding)
    return reading.format or _text_format(text, path), text


def _read(name: str, content: bytes | str, reading: Reading) -> Contents:
    note("format", "delimited text" if _MODULES.get(name) == "plain_text" else name)
    if name == "lgl":  # its module reads several formats
        reading = replace(reading, format=name)
    contents: Contents = reader_of(name).read(content, reading)
    return contents if len(contents) > 1 else {"": next(iter(contents.values()))}


def reader_of(name: str) -> ModuleType:
    """Each format is a module here with a function `read`, imported only when a file needs it."""
    return import_module(f"{__name__}.{_MODULES.get(name, name)}")


def binary_format(data: bytes) -> str | None:
    if data.startswith(b"PAR1") and b"\0" in data:
        return "parquet"
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        return "matlab"
    for sign, problem in _BINARY_NOT_READ.items():
        if re.match(sign, data[:1000], re.S):
            raise NoGraphError(f"this is {problem}")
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
