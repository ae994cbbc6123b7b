"""Infomap's networks: like Pajek's, but with any ids, no declared direction, and perhaps layers."""

from dataclasses import replace

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.diagnostics import shown
from covns_pymoo.graphs.reading.edges import Contents, warn_of_crossings
from covns_pymoo.graphs.reading.formats.listing import Listing
from covns_pymoo.graphs.reading.formats.numbered import whole
from covns_pymoo.graphs.reading.formats.pajek import Line, sections
from covns_pymoo.graphs.reading.options import Reading

_MULTILAYER = ("layer", "source", "other layer", "target")
_FIELDS = {  # the numbers that begin each line of a section; a weight may follow
    **dict.fromkeys(("*links", "*edges", "*arcs", "*bipartite"), ("source", "target")),
    **dict.fromkeys(("*multilayer", "*multiplex"), _MULTILAYER),
    "*intra": ("layer", "source", "target"),
    "*inter": ("layer", "source", "other layer"),
}


def read(text: str, reading: Reading) -> Contents:
    listing, crossings, layered = Listing(), 0, False
    for (start, heading), lines in sections(text):
        keyword = heading[0].lower()
        if keyword in ("*vertices", "*nodes"):
            for line, words in lines:
                listing.add_node(line, str(whole(line, words[0], "the id of a node")), "".join(words[1:2]))
        elif keyword in _FIELDS:
            layered |= "layer" in _FIELDS[keyword]
            crossings += _add_links(listing, lines, _FIELDS[keyword], keyword == "*arcs" or None)
        elif keyword != "*network":
            raise InputError(f"line {start}: {shown(heading[0])} is not a section that is read")
    if not listing.n_nodes:
        raise InputError("line 1: no section such as *Links or *Intra lists any node")
    warn_of_crossings(crossings)
    return {"": listing.edges(replace(reading, by=reading.by or "layer") if layered else reading)}


def _add_links(listing: Listing, lines: list[Line], fields: tuple[str, ...], directed: bool | None) -> int:
    """Gives the number of links between layers, which are left out."""
    crossings = 0
    for line, words in lines:
        link = {
            name: str(whole(line, "".join(words[i : i + 1]), f"the {name}")) for i, name in enumerate(fields)
        }
        if "target" not in link or link.pop("other layer", link.get("layer")) != link.get("layer"):
            crossings += 1
            continue
        ends = link.pop("source"), link.pop("target")
        if len(words) > len(fields):
            link["weight"] = words[len(fields)]
        listing.mention(*ends)
        listing.add_edge(line, *ends, link, directed)
    return crossings
