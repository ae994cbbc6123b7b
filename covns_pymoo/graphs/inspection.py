"""How inputs are understood, in words: what `covns inspect` prints."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.family import read_graphs
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.places import GuessWarning
from covns_pymoo.graphs.reading.diagnostics import Note, counted, listed, noting, shown

_FIRST_EDGES = 5
_MOST_GRAPHS = 40


def describe(inputs: Any, options: Mapping[str, Any]) -> Iterator[str]:
    """Lines of text. If reading fails, they say how far it came, and then the error is raised."""
    family: Mapping[str, Graph] = {}
    failure = None
    with noting() as notes, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GuessWarning)
        try:
            family = read_graphs(inputs, **options)
        except InputError as error:
            failure = error
    yield from _decisions(notes)
    yield from _graphs(family)
    doubts = list(dict.fromkeys(str(doubt.message) for doubt in caught if doubt.category is GuessWarning))
    if doubts or not failure:
        yield "Doubts" if doubts else "No doubts"
        yield from (f"  {doubt}" for doubt in doubts)
    if failure:
        raise failure


def _decisions(notes: Sequence[Note]) -> Iterator[str]:
    for place, some in groupby(dict.fromkeys(notes), key=lambda note: note[0][:1]):
        yield "".join(place)
        for inner, topic, text in some:
            yield f"  {topic:<12} {''.join(f'{part}: ' for part in inner[1:])}{text}"
        yield ""


def _graphs(family: Mapping[str, Graph]) -> Iterator[str]:
    if not family:
        return
    yield counted(len(family), "graph")
    names = list(family)[:_MOST_GRAPHS]
    for before, name in zip([None, *names], names, strict=False):
        graph = family[name]
        yield f"  {name}: {_facts(graph)}"
        if graph.n_edges:
            yield f"    first edges: {_first_edges(graph)}"
        if before is not None:
            shared = len(set(graph.nodes).intersection(family[before].nodes))
            yield f"    shares {counted(shared, 'node')} with {before}"
    if len(family) > len(names):
        yield f"  and {len(family) - len(names):,} more: {listed(list(family)[len(names) :], 5)}"
    if len(family) > 1:
        first, *others = (graph.nodes for graph in family.values())
        anywhere, everywhere = len(set(first).union(*others)), len(set(first).intersection(*others))
        yield f"  {counted(anywhere, 'node')} in all, of which {everywhere:,} in every graph"
    yield ""


def _facts(graph: Graph) -> str:
    matrix, alone = graph.matrix, np.count_nonzero(~graph.is_linked)
    facts = [
        counted(graph.n_nodes, "node") + f" ({alone:,} with no edge)" * bool(alone),
        counted(graph.n_edges, "edge"),
        "directed" if graph.directed else "undirected",
        f"weights from {matrix.data.min():g} to {matrix.data.max():g}" if graph.weighted else "unweighted",
        counted(int(np.count_nonzero(graph.loops)), "self-loop"),
    ]
    return ", ".join(facts)


def _first_edges(graph: Graph) -> str:
    link = "->" if graph.directed else "--"
    return ", ".join(
        f"{shown(graph.nodes[source])} {link} {shown(graph.nodes[target])}"
        + f" ({weight:g})" * graph.weighted
        for source, target, weight in zip(*(part[:_FIRST_EDGES] for part in graph.edges()), strict=True)
    )
