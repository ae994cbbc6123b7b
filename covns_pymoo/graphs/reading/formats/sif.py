"""Cytoscape's simple interaction format: on each line a source, a kind of edge, and any number of targets."""

from dataclasses import replace

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.formats.listing import Listing
from covns_pymoo.graphs.reading.options import Reading

_OTHER_WORDS_FOR_KIND = ("interaction", "type", "relation", "layer")


def read(text: str, reading: Reading) -> Contents:
    """As the format has it, names may hold spaces if tabs part them, and a repeated edge counts once."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not line.startswith("# ")]
    mark = reading.delimiter or ("\t" if any("\t" in line.strip() for _, line in lines) else " ")
    listing, seen = Listing(), set()
    for number, line in lines:
        words = [word for cell in line.split(mark) if (word := cell.strip(" \t"))]
        if len(words) == 2:
            raise InputError(
                f"line {number}: SIF has a source, a kind and targets; for pairs give --format edges"
            )
        for node in words[:1] + words[2:]:
            listing.mention(node)
        for target in words[2:]:
            if (edge := (words[0], words[1], target)) not in seen:
                seen.add(edge)
                listing.add_edge(number, words[0], target, {"kind": words[1]})
    if not listing.n_nodes:
        raise InputError("it is empty")
    if str(reading.by).lower() in _OTHER_WORDS_FOR_KIND:
        reading = replace(reading, by="kind")
    return {"": listing.edges(reading)}
