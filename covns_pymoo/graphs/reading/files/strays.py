"""Files that lie among the graphs of a folder or a glob, and are none."""

import re
from pathlib import Path

from covns_pymoo.graphs.reading.cells.titles import NODES, is_export_header, pairs, plain, sure_ends

_RESULTS = {  # how each file that we write begins
    "communities.csv": "graph,node,community",
    "communities.previous.csv": "graph,node,community",
    "events.csv": "graph,event,",
    "moves.csv": "graph,node,before,after",
    "differences.csv": "graph,node,usual,",
    "revisions.csv": "graph,node,before,after",
    "node_table.csv": "node,community,flexibility",
    "traits.csv": "community,attribute,value",
    "state.npz": "PK",
    "summary.json": "{",
    "report.html": "",
    "checkpoint.npz": "",
}
_DOCUMENT = re.compile(r"(readme|licen[cs]e|citation)\b", re.I)
_NEVER_GRAPHS = {".md", ".pdf", ".docx", ".html", ".png", ".jpg", ".svg", ".log", ".py", ".r", ".ipynb"}
_ABOUT_NODES = re.compile(
    r"(?<![a-z])(nodes?|nodelist|vertices|labels|layers|attributes|metadata|notes?)\W*$", re.I
)
_A_COUNT = re.compile(r"(?<![a-z\d])\d+[_ -]?(nodes|vertices|layers)$", re.I)  # as in ring_50_nodes
_COMMON_WORDS = {"the", "of", "and", "is", "are", "was", "were", "for", "this", "these", "from", "to", "with"}


def is_result(file: Path) -> bool:
    """By name and content, since a user's events.csv may well hold edges."""
    if file.name not in _RESULTS or not file.is_file():
        return False
    start = _start(file)
    return start.startswith(_RESULTS[file.name]) and not re.search(r'"(links|elements)"\s*:', start)


def is_document(file: Path) -> bool:
    """A README, a picture, a script and their like, or any text that is mostly sentences."""
    if _DOCUMENT.match(file.name) or file.suffix.lower() in _NEVER_GRAPHS:
        return True
    lines = _lines(file) if file.suffix.lower() in (".txt", "") else []
    return sum(map(_is_sentence, lines)) > len(lines) / 2 and not _names_ends(lines)


def describes_nodes(file: Path, stem: str) -> bool:
    """A table called nodes.csv or trade_layers.txt, unless its header says that it holds edges."""
    return bool(_ABOUT_NODES.search(stem)) and not _A_COUNT.search(stem) and not _names_ends(_lines(file))


def _start(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            return stream.read(4096).replace(b"\0", b"").decode(errors="ignore")
    except OSError:
        return ""  # reading it will name the cause


def _lines(file: Path) -> list[str]:
    return [line for line in _start(file).splitlines() if line.strip()[:1] not in ("", "#", "%")][:30]


def _is_sentence(line: str) -> bool:
    words = line.lower().split()
    return len(words) > 3 and not re.search(r"[\t|]|[,;]\S", line) and not _COMMON_WORDS.isdisjoint(words)


def _names_ends(lines: list[str]) -> bool:
    rows = (re.split("[,;|\t]" if re.search("[,;|\t]", line) else " +", line) for line in lines[:3])
    headers = [row for row in rows if not _is_sentence(" ".join(row)) or len(row) < 5]
    if any(sure_ends(row) or is_export_header(row) for row in headers):
        return True
    # A list of nodes may have the columns x and y, or begin with the row 1 2.
    first = headers[0] if headers and NODES.isdisjoint(map(plain, headers[0])) else []
    return any(pair.stem or pair.words in (("u", "v"), ("i", "j")) for pair in pairs(first))
