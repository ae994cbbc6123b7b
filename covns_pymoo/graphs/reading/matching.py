"""Signs that the graphs of a family do not name their nodes alike. Transfer and tracking go by names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise

from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import counted, shown, warn

_NUMBER = re.compile(r"[+-]?\d{1,30}([.,]0*)?|[+-]?\d\.\d{1,30}e[+-]\d\d", re.ASCII)
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def warn_of_mismatches(graphs: Mapping[str, Graph], sources: Sequence[Sequence[str]]) -> None:
    """`sources` are the names of the graphs, grouped by the table or file that they were cut from."""
    nodes = [graph.nodes for graph in graphs.values()]
    if all(isinstance(some, range) for some in nodes) or all(some == nodes[0] for some in nodes):
        return
    sets = {name: set(graph.nodes) for name, graph in graphs.items() if graph.n_nodes}
    _warn_of_near_names(sets)
    _warn_of_strangers(sets, sources)


def likeness(node: Hashable) -> Hashable:
    """A name without its type, case, Unicode form, kinds of space and way to write a number."""
    text = str(node)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    text = " ".join(text.casefold().split())
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else text


def _warn_of_near_names(sets: Mapping[str, set[Hashable]]) -> None:
    """Two names that occur in one graph are two nodes, however alike."""
    spellings = defaultdict(list)
    for node in set().union(*sets.values()):
        spellings[likeness(node)].append(node)
    alike = {node: like for like, nodes in spellings.items() if len(nodes) > 1 for node in nodes}
    homes: dict[Hashable, dict[Hashable, str]] = defaultdict(dict)
    distinct = set()
    for name, nodes in sets.items() if alike else ():
        seen = set()
        for node in sorted(nodes & alike.keys(), key=repr):
            homes[alike[node]].setdefault(node, name)
            if alike[node] in seen:
                distinct.add(alike[node])
            seen.add(alike[node])
    doubtful = [list(places.items()) for like, places in homes.items() if like not in distinct]
    if doubtful:
        (one, here), (other, there) = doubtful[0][:2]
        spell = (
            shown
            if unicodedata.normalize("NFC", str(one)) != unicodedata.normalize("NFC", str(other))
            else ascii
        )
        more = f", as with {counted(len(doubtful) - 1, 'more name')}" * (len(doubtful) > 1)
        warn(
            f"{spell(one)} in graph {shown(here)} and {spell(other)} in graph {shown(there)} nearly match, "
            f"but are two nodes{more}; spell them alike if they are one"
        )


def _warn_of_strangers(sets: Mapping[str, set[Hashable]], sources: Sequence[Sequence[str]]) -> None:
    """Thin layers or windows of one table often miss each other, so those count only if none meet."""
    groups = [filled for names in sources if (filled := [name for name in names if name in sets])]
    pairs = [
        (one[-1], other[0])
        for one, other in pairwise(groups)
        if set().union(*map(sets.__getitem__, one)).isdisjoint(set().union(*map(sets.__getitem__, other)))
    ]
    for names in groups:
        if all(sets[one].isdisjoint(sets[other]) for one, other in pairwise(names)):
            pairs += pairwise(names)
    if pairs:
        one, other = pairs[0]
        examples = " and ".join(shown(min(sets[name], key=str)) for name in (one, other))
        more = f", as with {counted(len(pairs) - 1, 'more pair')} of neighbours" * (len(pairs) > 1)
        warn(
            f"the graphs {shown(one)} and {shown(other)} share no node{more}; "
            f"they have names such as {examples}"
        )
