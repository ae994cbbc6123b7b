"""Pajek. networkx's reader is not used: it needs every vertex line, and loses lists and further sections."""

import html
import re

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.cells.numbers import is_number
from covns_pymoo.graphs.reading.diagnostics import shown, within
from covns_pymoo.graphs.reading.edges import Contents, Edges
from covns_pymoo.graphs.reading.formats.listing import Listing
from covns_pymoo.graphs.reading.formats.numbered import whole
from covns_pymoo.graphs.reading.limits import check_declared_nodes
from covns_pymoo.graphs.reading.options import Reading

_WORD = re.compile(r""""((?:[^"\\]|\\.)*)"(?!\S)|"([^"]*)"(?!\S)|'(.+?)'(?!\S)|(\[[\d\s,*-]*\]|\S+)""")
_TIMES = re.compile(r"\[[\d\s,*-]+\]")
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
# In the place of a weight there may be the first parameter of how the line is drawn.
_DRAWING = re.compile(r"[cwplsa]|a[12p]|k[12]|h[12]|l[cpra]|lphi|fos|font|\[.*")

Line = tuple[int, list[str]]


def read(text: str, reading: Reading) -> Contents:
    """A project file may hold several networks."""
    networks: list[_Network] = []
    skipping, declared = False, 0
    for heading, lines in sections(text):
        keyword = heading[1][0].lower()
        if keyword == "*network" or keyword in _OTHER_DATA:
            skipping = keyword != "*network"
        elif skipping:
            continue
        elif keyword == "*vertices":
            declared += whole(heading[0], "".join(heading[1][1:2]), "the number of vertices")
            with within(f"line {heading[0]}"):
                check_declared_nodes(declared, len(text))
            networks.append(_Network(heading, lines))
        elif keyword in _LINKS and networks:
            networks[-1].add_links(heading, lines)
        else:
            problem = "comes before *Vertices" if keyword in _LINKS else "is not a section of a Pajek network"
            raise InputError(f"line {heading[0]}: {shown(heading[1][0])} {problem}")
    if not networks:
        raise InputError("line 1: no *Vertices line is found; if this is an edge list, give --format edges")
    return {str(number): network.edges(reading) for number, network in enumerate(networks, 1)}


def sections(text: str) -> list[tuple[Line, list[Line]]]:
    """Each heading with the lines below it. Pajek's comments begin with %, and those of Infomap with #."""
    found: list[tuple[Line, list[Line]]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("*") or (line and found and line[0] not in "%#"):
            words = _words(number, line) if found and re.search(r"""["'[]""", line) else line.split()
            if "#" in words[2:]:
                words = words[: words.index("#", 2)]
            if line.startswith("*"):
                found.append(((number, words), []))
            else:
                found[-1][1].append((number, words))
    return found


def _words(number: int, line: str) -> list[str]:
    words: list[str] = []
    for escaped, quoted, single, bare in _WORD.findall(line):
        if bare.startswith('"') and len(words) < 2:
            raise InputError(f"line {number}: a quote is opened and not closed")
        words.append(escaped.replace('\\"', '"') or quoted or single or bare)
    return words


def _as_time_set(times: str) -> str:
    """[1-2,5,7-*] as Gephi would write it, which is how times of edges are read."""
    periods = [part.strip().replace("*", "Infinity").split("-") for part in times[1:-1].split(",")]
    return "<" + "; ".join(f"[{period[0]}, {period[-1]}]" for period in periods) + ">"


class _Network:
    def __init__(self, heading: Line, lines: list[Line]) -> None:
        number, words = heading
        self.size = int(words[1])
        self.first_mode = (
            whole(number, words[2], "the size of the first mode")
            if words[2:3] and words[2].isdecimal()
            else 0
        )
        labels: dict[str, str] = {}
        for line, words in lines:
            if (vertex := self._vertex(line, words[0])) in labels:
                raise InputError(f"line {line}: vertex {vertex} is there twice; is *Edges or *Arcs missing?")
            labels[vertex] = re.sub(r"&#\d{1,7};", lambda code: html.unescape(code[0]), "".join(words[1:2]))
        self.listing = Listing(directed=False)
        self._relations: dict[str, str] = {}
        for vertex in map(str, range(1, self.size + 1)):
            self.listing.add_node(number, vertex, labels.get(vertex))

    def _vertex(self, line: int, word: str) -> str:
        vertex = whole(line, word, "the number of a vertex")
        if not 1 <= vertex <= self.size:
            raise InputError(f"line {line}: there is no vertex {vertex}; they run from 1 to {self.size}")
        return str(vertex)

    def add_links(self, heading: Line, lines: list[Line]) -> None:
        """`*Arcs :2 "likes"` gives its arcs the attribute `relation`, for --by."""
        keyword, *title = heading[1]
        keyword = keyword.lower()
        shared = {}
        if title and title[0].startswith(":"):
            relation = title[0].lstrip(":")
            if len(title) > 1:
                self._relations[relation] = title[-1]
            shared["relation"] = relation
        if keyword == "*matrix":
            self._add_matrix(heading[0], lines, shared)
            return
        directed = keyword.startswith("*arcs")
        self.listing.directed = self.listing.directed or directed  # decides only if no link is listed
        for line, words in lines:
            attributes = dict(shared)
            if words[0].endswith(":") and len(words) > 1:
                attributes["relation"] = words.pop(0)[:-1]
            if times := next(filter(_TIMES.fullmatch, words[2:]), None):
                attributes["time"] = _as_time_set(times)
                words.remove(times)
            source, targets = self._vertex(line, words[0]), words[1:]
            if not keyword.endswith("list"):
                targets = ["".join(words[1:2])]
                if len(words) > 2 and not _DRAWING.fullmatch(words[2]):
                    attributes["weight"] = words[2]
            for target in targets:
                self.listing.add_edge(line, source, self._vertex(line, target), attributes, directed)

    def edges(self, reading: Reading) -> Edges:
        """A relation goes by its name, wherever that was given."""
        self.listing.replace_values("relation", self._relations)
        return self.listing.edges(reading)

    def _add_matrix(self, start: int, lines: list[Line], shared: dict[str, str]) -> None:
        """The matrix of a two-mode network has a row for each vertex of the first mode only."""
        height, width = self.first_mode or self.size, self.size - self.first_mode
        cells = [(line, word) for line, words in lines for word in words]
        if len(cells) != height * width:
            raise InputError(f"line {start}: the matrix has {len(cells)} values, not {height} × {width}")
        for at, (line, word) in enumerate(cells):
            if not is_number(word) or word.strip("0.,"):
                source, target = at // width + 1, at % width + 1 + self.first_mode
                attributes = shared | {"weight": word}
                self.listing.add_edge(line, str(source), str(target), attributes, not self.first_mode)
