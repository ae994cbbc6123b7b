"""METIS: a header, then a line of neighbours for each node. Nodes are numbered from 1."""

import re

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.cells.numbers import parse_weights
from covns_pymoo.graphs.reading.diagnostics import Column, objects, within
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.formats.numbered import node_positions, numbers_from_one, whole
from covns_pymoo.graphs.reading.limits import check_declared_nodes
from covns_pymoo.graphs.reading.options import Reading

_HINT = "if this is an edge list and not METIS, give --format edges"


def read(text: str, reading: Reading) -> Contents:
    lines = [
        (n, line.split()) for n, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("%")
    ]
    filled = [i for i, (_, words) in enumerate(lines) if words]
    if not filled:
        raise InputError("it is empty")
    (start, header), *rows = lines[filled[0] : filled[-1] + 1]
    size, declared, skipped, stride = _header(start, header, len(text))
    if len(rows) > size:
        raise InputError(f"line {rows[size][0]}: the header declares only {size} nodes; {_HINT}")
    for line, words in rows:
        if len(words) < skipped or (len(words) - skipped) % stride:
            raise InputError(f"line {line}: a weight or a neighbour is missing")
    values = objects([word for _, words in rows for word in words[skipped:]])
    sources = np.repeat(np.arange(len(rows)), [(len(words) - skipped) // stride for _, words in rows])
    at_lines = np.array([line for line, _ in rows], dtype=np.int64)[sources]
    neighbours = Column(values[::stride], at_lines)
    targets = node_positions(neighbours, size)
    weights = (
        parse_weights(Column(values[1::2], at_lines), reading.decimal, signed=reading.signed)
        if stride == 2
        else np.ones(len(values))
    )
    # Writers differ on whether a self-loop counts as one edge or as half of one.
    if 2 * declared not in (len(targets), len(targets) + np.count_nonzero(sources == targets)):
        raise InputError(
            f"line {start}: the header declares {declared} edges, and up to line {lines[filled[-1]][0]} "
            f"there are {len(targets) / 2:.10g}; the file may be cut short, or {_HINT}"
        )
    matrix = sparse.csr_array((weights, (sources, targets)), shape=(size, size))
    if (surplus := matrix > matrix.T).nnz:
        neighbours.refuse(surplus[sources, targets], "the neighbour {} does not list this edge the same way")
    return {"": Graph(matrix, numbers_from_one(size), bool(reading.directed), signed=True)}


def _header(line: int, words: list[str], length: int) -> tuple[int, int, int, int]:
    """Nodes, edges, the numbers before a line's first neighbour, and the numbers for each neighbour."""
    code = words[2] if len(words) > 2 else "0"
    if not 2 <= len(words) <= 4 or not all(map(str.isdecimal, words)) or not re.fullmatch("[01]{1,3}", code):
        raise InputError(f"line {line}: a METIS header is `nodes edges [format]`; {_HINT}")
    size, edges = whole(line, words[0], "a number of nodes"), whole(line, words[1], "a number of edges")
    with within(f"line {line}"):
        check_declared_nodes(size, length)
    has_sizes, has_node_weights, has_edge_weights = map(int, code.zfill(3))
    node_weights = whole(line, words[3], "a number of node weights") if len(words) > 3 else 1
    return size, edges, has_sizes + has_node_weights * max(node_weights, 1), 1 + has_edge_weights
