"""Lists of neighbours: networkx's two .adjlist formats, and the .lgl that igraph writes."""

import re
from collections.abc import Iterator

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.formats.listing import Listing
from covns_pymoo.graphs.reading.options import Reading

# networkx writes a dict of attributes as Python does. This finds the texts and the numbers in it.
_ATTRIBUTE = re.compile(r"'([^']*)': (?:np\.\w+\()?(?:'([^']*)'|([^,)}]+))")

Entry = tuple[int, str, str | None, dict[str, str]]  # a line, a node, and perhaps a neighbour


def read(text: str, reading: Reading) -> Contents:
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if reading.format == "lgl":
        entries = _under_headings(lines)
    else:
        lines = [(number, line) for number, line in lines if not line.startswith("#")]
        entries = (
            _line_by_line(lines) if any(line.endswith("}") for _, line in lines) else _side_by_side(lines)
        )
    listing = Listing()
    for number, node, neighbour, attributes in entries:
        listing.mention(node)
        if neighbour is not None:
            listing.mention(neighbour)
            listing.add_edge(number, node, neighbour, attributes)
    if not listing.n_nodes:
        raise InputError("it lists no node")
    return {"": listing.edges(reading)}


def _side_by_side(lines: list[tuple[int, str]]) -> Iterator[Entry]:
    """A node and its neighbours on one line."""
    for number, line in lines:
        node, *neighbours = line.split()
        yield from ((number, node, neighbour, {}) for neighbour in (None, *neighbours))


def _line_by_line(lines: list[tuple[int, str]]) -> Iterator[Entry]:
    """A node and its degree, then a line for each neighbour."""
    node, owed = "", 0
    for number, line in lines:
        name, rest = (*line.split(None, 1), "")[:2]
        if owed and rest.startswith("{") and rest.endswith("}"):
            yield number, node, name, {key: text or value for key, text, value in _ATTRIBUTE.findall(rest)}
            owed -= 1
        elif not owed and rest.isdecimal() and len(rest) < 10:
            node, owed = name, int(rest)
            yield number, node, None, {}
        else:
            expected = "a neighbour and its attributes" if owed else "a node and its degree"
            raise InputError(f"line {number}: {expected} are expected")
    if owed:
        raise InputError(f"line {lines[-1][0]}: the file is cut short among the neighbours of {node!r}")


def _under_headings(lines: list[tuple[int, str]]) -> Iterator[Entry]:
    """`# node`, then a line for each neighbour, perhaps with a weight."""
    node = None
    for number, line in lines:
        words = line.split()
        if words[0] == "#" and len(words) == 2:
            node = words[1]
            yield number, node, None, {}
        elif node is not None and len(words) <= 2:
            yield number, node, words[0], dict(zip(["weight"], words[1:], strict=False))
        else:
            raise InputError(f"line {number}: LGL has `# node`, and below it `neighbour weight`")
