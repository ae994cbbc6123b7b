"""Signs that graphs are out of order, or do not name their nodes alike. Tracking goes by both."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise

from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import counted, listed, quietly, shown, warn
from covns_pymoo.graphs.reading.doubts.names import told_apart, twins_among
from covns_pymoo.graphs.reading.order.names import dates_in, in_order, is_alphabetical


def doubt_order(names: Sequence[str], day_first: bool | None) -> None:
    """For an order that is kept because the user gave it, though it may be only that of `sorted`."""
    with quietly():
        order = in_order(names, day_first is not False, is_given=True)
    if order in (sorted(order), sorted(order, reverse=True)):
        return
    if is_alphabetical(names) or dates_in(names, day_first):
        warn(
            f"the graphs stay in the order given, {listed(names, 4)}; "
            f"by their names it would be {listed([names[at] for at in order], 4)}"
        )


def warn_of_mismatches(graphs: Mapping[str, Graph], sources: Sequence[Sequence[str]]) -> None:
    """`sources` are the names of the graphs, grouped by the table or file that they were cut from."""
    nodes = [graph.nodes for graph in graphs.values()]
    if all(isinstance(some, range) for some in nodes) or all(some == nodes[0] for some in nodes):
        return
    sets = {name: set(graph.nodes) for name, graph in graphs.items() if graph.n_nodes}
    if len(sources) > 1:
        _warn_of_near_names(sets, sources)
    _warn_of_strangers(sets, sources)


def _warn_of_near_names(sets: Mapping[str, set[Hashable]], sources: Sequence[Sequence[str]]) -> None:
    """Two spellings in one source have been doubted there already."""
    source_of = {name: at for at, names in enumerate(sources) for name in names}
    twins = twins_among(set().union(*sets.values()))
    graphs_of: dict[Hashable, list[str]] = {node: [] for spellings in twins for node in spellings}
    for name, nodes in sets.items():
        for node in graphs_of.keys() & nodes:
            graphs_of[node].append(name)
    doubtful = []
    for spellings in twins:
        homes = {node: graphs_of[node] for node in sorted(spellings, key=repr)}
        places = [at for names in homes.values() for at in {source_of[name] for name in names}]
        if len(set(places)) == len(places):
            firsts = [(node, names[0]) for node, names in homes.items()]
            doubtful.append(sorted(firsts, key=lambda first: source_of[first[1]]))
    if doubtful:
        (one, here), (other, there) = min(doubtful, key=repr)[:2]
        one, other = told_apart(one, other)
        more = f", as with {counted(len(doubtful) - 1, 'more name')}" * (len(doubtful) > 1)
        warn(
            f"{one} in graph {shown(here)} and {other} in graph {shown(there)} nearly match, "
            f"but are two nodes{more}; if they are one, give --normalize-names"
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
