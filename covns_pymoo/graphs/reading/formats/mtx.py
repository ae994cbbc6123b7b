"""Matrix Market. Nodes are numbered from 1.

scipy.io.mmread is not used: it reads the weight 1,5 as 1, and cannot name the line of a negative one.
"""

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.cells.numbers import parse_weights
from covns_pymoo.graphs.reading.diagnostics import Column, objects, within
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.formats.numbered import node_positions, numbers_from_one, whole
from covns_pymoo.graphs.reading.limits import check_declared_nodes
from covns_pymoo.graphs.reading.objects.arrays import matrix_graph
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.two_modes import TWO_KINDS

_BANNER = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric"),
)


def read(text: str, reading: Reading) -> Contents:
    storage, field, symmetry = _banner(text)
    numbered = enumerate(map(str.split, text.split("\n")), 1)
    lines = [(number, words) for number, words in numbered if words and words[0][0] != "%"]
    if not lines:
        raise InputError("line 1: no line gives the size of the matrix")
    start, header = lines.pop(0)
    size, breadth = _shape(start, header, len(text), reading.two_mode and symmetry == "general")
    if storage == "array":
        count, width = size * (size + 1) // 2 if symmetry == "symmetric" else size * breadth, 1
    else:
        count = whole(start, "".join(header[2:3]), "the number of entries")
        width = 2 if field == "pattern" else 3
    columns = _columns(lines, width)
    if len(lines) != count:
        raise InputError(f"line {start}: {count:,} entries are declared, and the file has {len(lines):,}")
    if storage == "array":  # column by column
        targets, sources = (
            np.triu_indices(size) if symmetry == "symmetric" else np.divmod(np.arange(count), size)
        )
    else:
        sources, targets = node_positions(columns[0], size), node_positions(columns[1], breadth)
    weights = (
        np.ones(count) if width == 2 else parse_weights(columns[-1], reading.decimal, signed=reading.signed)
    )
    if symmetry == "symmetric":
        graph = Graph.from_edges(
            sources, targets, weights, nodes=numbers_from_one(size), directed=False, signed=True
        )
        return {"": Graph(graph.matrix, graph.nodes, True, signed=True) if reading.directed else graph}
    matrix = sparse.coo_array((weights, (sources, targets)), shape=(size, breadth))
    return {"": matrix_graph(matrix, reading, first=1)}


def _banner(text: str) -> list[str]:
    mark, *words = text[:1000].lstrip().partition("\n")[0].lower().split() or [""]
    if mark.lstrip("%") != "matrixmarket" or len(words) < 4:
        raise InputError("line 1: no %%MatrixMarket banner; if this is an edge list, give --format edges")
    for word, allowed in zip(words, _BANNER, strict=False):
        if word not in allowed:
            raise InputError(
                f"line 1: {word!r} does not describe a graph; {' or '.join(allowed)} is expected"
            )
    return words[1:4]


def _shape(line: int, header: list[str], length: int, may_differ: bool) -> tuple[int, int]:
    rows, columns = (whole(line, "".join(header[i : i + 1]), "the size of the matrix") for i in (0, 1))
    with within(f"line {line}"):
        if rows != columns and not may_differ:
            raise InputError(f"an adjacency matrix must be square, not {rows} by {columns}{TWO_KINDS}")
        check_declared_nodes(max(rows, columns), length)
    return rows, columns


def _columns(lines: list[tuple[int, list[str]]], width: int) -> list[Column]:
    for number, words in lines:
        if len(words) != width:
            raise InputError(f"line {number}: {len(words)} values where an entry has {width}")
    numbers = [number for number, _ in lines]
    return [Column(objects([words[i] for _, words in lines]), numbers) for i in range(width)]
