"""What people call the columns of an edge table."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_STARTS = ("source", "from", "src", "sender", "origin")
_ENDS = ("target", "to", "dst", "dest", "destination", "tgt", "trg", "receiver", "recipient")
_SURE_PAIRS = [(start, end) for start in _STARTS for end in _ENDS]
_SURE_PAIRS += [("ego", "alter"), ("exporter", "importer"), ("citing", "cited"), ("caller", "callee")]
_SURE_PAIRS += [("follower", "followee"), ("quelle", "ziel"), ("origen", "destino"), ("source", "cible")]
_SURE_PAIRS += [("startid", "endid")]
# In source, from, to, the source is where the data came from, since to goes with from.
USUAL_PAIRS = {("source", "target"), ("from", "to"), ("src", "dst"), ("sender", "receiver")}
USUAL_PAIRS |= {
    ("sender", "recipient"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("source", "destination"),
}
USUAL_PAIRS |= set(_SURE_PAIRS[len(_STARTS) * len(_ENDS) :])
# These could as well be the names of two nodes, so they never prove that a row is a header.
_LIKELY_PAIRS = [("0", "1"), ("1", "2"), ("a", "b"), ("u", "v"), ("i", "j"), ("x", "y"), ("start", "end")]
_LIKELY_PAIRS += [("tail", "head"), ("parent", "child"), ("left", "right"), ("first", "second")]
_LIKELY_PAIRS += [("source", "sink")]
_NEO4J_TYPES = ("int", "long", "float", "double", "string", "date", "datetime")
_TOTALS = {"total", "totals", "grandtotal", "sum", "all", "gesamtergebnis", "totalgénéral", "totalgeneral"}
_TOTALS |= {"totalresult", "gesamt", "summe", "totalgeral", "totalecomplessivo", "eindtotaal", "总计", "総計"}

WEIGHTS = {"weight", "weights", "edgeweight", "gewicht", "poids", "peso"}
SCORES = {"combinedscore"}  # STRING's, beside the scores that it combines
LIKELY_WEIGHTS = {"w", "wt", "value", "count", "n", "freq", "frequency", "strength", "score", "amount"}
SIGNED_WEIGHTS = {"sign", "correlation", "corr", "cor", "r", "rho", "rating", "polarity", "sentiment"}
TIMES = {"time", "timestamp", "date", "datetime", "t", "ts", "unixtime", "unixts", "epoch", "createdat"}
LIKELY_TIMES = {"year", "month", "week", "day", "start", "when", "created", "sent", "timeset", "interval"}
BEGINNINGS = {"start", "startdate", "starttime", "startyear", "begin", "onset", "since", "validfrom"}
BEGINNINGS |= {"fromdate", "datefrom", "datestart", "timestart", "tstart", "startedat"}
ENDINGS = {
    "end",
    "enddate",
    "endtime",
    "endyear",
    "stop",
    "stoptime",
    "finish",
    "terminus",
    "until",
    "validto",
}
ENDINGS |= {"todate", "dateto", "dateend", "timeend", "tend", "endedat"}
DIRECTIONS = {"type", "direction", "edgetype", "directed"}
OTHERS = {"", "id", "edgeid", "index", "key", "label", "layer", "layerid", "layerlabel", "name", "group"}
OTHERS |= {"node", "nodeid", "nodelabel", "graph", "community", "unnamed0", "suid", "sharedname"}
MEASURES = WEIGHTS | SCORES | LIKELY_WEIGHTS | TIMES
KNOWN = MEASURES | LIKELY_TIMES | BEGINNINGS | ENDINGS | DIRECTIONS | OTHERS

NOMINEES = {*_ENDS, "alter", "friend", "nominee", "nomination", "choice", "neighbour", "neighbor", "contact"}

# What a pair of columns such as layer_from and layer_to may be about.
NODES = {"node", "vertex", "actor", "id", "nodeid", "name", "label", "nodelabel"}
LAYERS = {"layer", "layerid", "layername", "layerlabel", "slice"}
TRAITS = LAYERS | MEASURES | {"type", "kind", "class", "group", "category", "community", "cluster", "role"}
TRAITS |= {"conf", "conference", "league", "party", "sex", "gender", "age", "degree", "size", "color"}
TRAITS |= {"port", "lat", "lon", "lng", "latitude", "longitude", "x", "y"}


class Pair(NamedTuple):
    """Two columns whose names differ only in `words`, such as from and to. `stem` is what they share."""

    source: int
    target: int
    stem: str
    words: tuple[str, str]
    sure: bool


def plain(name: object) -> str:
    """A column name without case, spaces, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    before, _, after = text.rpartition(":")
    if after.startswith(("start_id", "end_id")):  # Neo4j writes film:END_ID(Film), and weight:float
        text = after
    elif text in ("_start", "_end"):  # as Neo4j's APOC exports them
        text += "_id"
    elif before and after in _NEO4J_TYPES:
        text = before
    return re.sub(r"(?<=\w)\s*[(\[].*[)\]]\s*$|[\W_]", "", text)


def are_positions(names: Sequence[object]) -> bool:
    """pandas calls columns that have no names 0, 1, 2."""
    return list(map(str, names)) == list(map(str, range(len(names))))


def are_counted(labels: Sequence[object], starts: Sequence[int] = (0, 1)) -> bool:
    """Whether labels only count, as 0, 1, 2 or as the V1, V2, V3 of R and the Var1, Var2 of MATLAB."""
    texts = list(map(str, labels))
    if texts and (first := re.fullmatch(r"(V|X|Var|Column ?)1", texts[0])):
        return texts == [f"{first[1]}{i}" for i in range(1, len(texts) + 1)]
    return any(texts == list(map(str, range(start, start + len(texts)))) for start in starts)


def is_total(label: object) -> bool:
    """What spreadsheets, pandas and R call the margins of a table."""
    return plain(label) in _TOTALS


def is_export_header(names: Sequence[object]) -> bool:
    """Whether these are the columns of STRING's or Cytoscape's table of edges."""
    words = set(map(plain, names[:200]))
    is_cytoscape = words & {"interaction", "sharedinteraction"} and words & {"name", "sharedname"}
    return bool(is_cytoscape or (words & SCORES and likely_ends(names)))


def is_ending(name: object) -> bool:
    """Whether a column may say when an edge ends, as contract_end does and friend does not."""
    words = {word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+", str(name))}
    return plain(name) in {*ENDINGS, "to", "timeto", "totime"} or bool(
        words & {"end", "ended", "ends", "until"}
    )


def is_end(name: object) -> bool:
    return plain(name) in _STARTS + _ENDS


def sure_ends(names: Sequence[object]) -> tuple[int, int] | None:
    """The positions of a pair such as Source and Target, or from_id and to_id."""
    return next((pair[:2] for pair in _pairs(names, sure=True)), None)


def likely_ends(names: Sequence[object]) -> tuple[int, int] | None:
    """The positions of a pair such as u and v, or gene_a and gene_b."""
    return next((pair[:2] for pair in _pairs(names, sure=False)), None)


def pairs(names: Sequence[object]) -> list[Pair]:
    """Every pair of columns whose names go together. Bare words come first, then the leftmost."""
    found: dict[tuple[int, int], Pair] = {}
    for pair in (*_pairs(names, sure=True), *_pairs(names, sure=False)):
        found.setdefault(pair[:2], pair)
    return list(found.values())


def _pairs(names: Sequence[object], sure: bool) -> list[Pair]:
    position: dict[str, int] = {}
    for i, name in enumerate(names[:200]):
        position.setdefault(plain(name), i)
    found = [
        Pair(i, position[other], stem, (start, end), sure)
        for start, end in (_SURE_PAIRS if sure else _LIKELY_PAIRS)
        for name, i in position.items()
        if start in name and not re.search("time|date|year", name)
        for stem in dict.fromkeys((name.removeprefix(start), name.removesuffix(start)))
        if stem != name and not stem.isdecimal()
        for other in [end + stem if name == start + stem else stem + end]
        if other in position
    ]
    return sorted(found, key=lambda pair: pair[:2] if pair.stem else (-1, -1))


def positions(names: Sequence[object], wanted: object) -> list[int]:
    """The columns that the user's word stands for: those written exactly so, or else alike."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if plain(name) == plain(wanted) != ""]
