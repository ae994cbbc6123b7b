"""What people call the columns of an edge table."""

import re
import unicodedata
from collections.abc import Sequence

_STARTS = ("source", "from", "src", "sender", "origin")
_ENDS = ("target", "to", "dst", "dest", "destination", "tgt", "trg", "receiver", "recipient")
_SURE_PAIRS = [(start, end) for start in _STARTS for end in _ENDS]
_SURE_PAIRS += [("ego", "alter"), ("exporter", "importer"), ("citing", "cited"), ("caller", "callee")]
_SURE_PAIRS += [("follower", "followee"), ("quelle", "ziel"), ("origen", "destino"), ("source", "cible")]
# These could as well be the names of two nodes, so they never prove that a row is a header.
_LIKELY_PAIRS = [("0", "1"), ("1", "2"), ("a", "b"), ("u", "v"), ("i", "j"), ("x", "y"), ("start", "end")]
_LIKELY_PAIRS += [("tail", "head"), ("parent", "child"), ("left", "right"), ("first", "second")]
_LIKELY_PAIRS += [("source", "sink")]

WEIGHTS = {"weight", "weights", "edgeweight", "gewicht", "poids", "peso"}
LIKELY_WEIGHTS = {"w", "wt", "value", "count", "n", "freq", "frequency", "strength", "score", "amount"}
TIMES = {"time", "timestamp", "date", "datetime", "t", "ts", "unixtime", "unixts", "epoch", "createdat"}
LIKELY_TIMES = {"year", "month", "week", "day", "start", "when", "created", "sent"}
DIRECTIONS = {"type", "direction", "edgetype", "directed"}
OTHERS = {"", "id", "edgeid", "index", "key", "label", "layer", "layerid", "layerlabel", "name", "group"}
OTHERS |= {"node", "nodeid", "nodelabel", "graph", "community", "unnamed0"}
KNOWN = WEIGHTS | LIKELY_WEIGHTS | TIMES | LIKELY_TIMES | DIRECTIONS | OTHERS


def plain(name: object) -> str:
    """A column name without case, spaces, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"(?<=\w)\s*[(\[].*[)\]]\s*$|[\W_]", "", text)


def are_positions(names: Sequence[object]) -> bool:
    """pandas calls columns that have no names 0, 1, 2."""
    return list(map(str, names)) == list(map(str, range(len(names))))


def is_end(name: object) -> bool:
    return plain(name) in _STARTS + _ENDS


def sure_ends(names: Sequence[object]) -> tuple[int, int] | None:
    """The positions of a pair such as Source and Target, or from_id and to_id."""
    return _pair(names, _SURE_PAIRS)


def likely_ends(names: Sequence[object]) -> tuple[int, int] | None:
    """The positions of a pair such as u and v, or gene_a and gene_b."""
    return _pair(names, _LIKELY_PAIRS)


def _pair(names: Sequence[object], pairs: list[tuple[str, str]]) -> tuple[int, int] | None:
    position: dict[str, int] = {}
    for i, name in enumerate(names[:200]):
        position.setdefault(plain(name), i)
    for start, end in pairs:
        if start in position and end in position:
            return position[start], position[end]
    found = [
        (i, position[other])
        for start, end in pairs
        for name, i in position.items()
        if start in name and not re.search("time|date|year", name)
        for other in (re.sub(f"^{start}", end, name), re.sub(f"{start}$", end, name))
        if other != name and other in position
    ]
    return min(found, default=None)


def positions(names: Sequence[object], wanted: object) -> list[int]:
    """The columns that the user's word stands for: those written exactly so, or else alike."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if plain(name) == plain(wanted) != ""]
