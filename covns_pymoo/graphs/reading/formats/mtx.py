"""Matrix Market. Nodes are numbered from 1.

scipy.io.mmread is not used: it reads the weight 1,5 as 1, and cannot name the line of a negative one.
"""

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.diagnostics import Column, objects, within
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.formats.numbered import node_positions, numbers_from_one, whole
from covns_pymoo.graphs.reading.limits import check_declared_nodes
from covns_pymoo.graphs.reading.options import Reading
from covns_pymoo.graphs.reading.weights import parse_weights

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
    size = _size(start, header, len(text))
    if storage == "array":
        count, width = size * (size + 1) // 2 if symmetry == "symmetric" else size * size, 1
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
        sources, targets = node_positions(columns[0], size), node_positions(columns[1], size)
    weights = np.ones(count) if width == 2 else parse_weights(columns[-1], reading.decimal)
    if symmetry == "symmetric":
        graph = Graph.from_edges(sources, targets, weights, nodes=numbers_from_one(size), directed=False)
        return {"": Graph(graph.matrix, graph.nodes, True) if reading.directed else graph}
    matrix = sparse.coo_array((weights, (sources, targets)), shape=(size, size))
    return {"": Graph(matrix, numbers_from_one(size), reading.directed)}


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


def _size(line: int, header: list[str], length: int) -> int:
    rows, columns = (whole(line, "".join(header[i : i + 1]), "the size of the matrix") for i in (0, 1))
    with within(f"line {line}"):
        if rows != columns:
            raise InputError(f"an adjacency matrix must be square, not {rows} by {columns}")
        check_declared_nodes(rows, length)
    return rows


def _columns(lines: list[tuple[int, list[str]]], width: int) -> list[Column]:
    for number, words in lines:
        if len(words) != width:
            raise InputError(f"line {number}: {len(words)} values where an entry has {width}")
    numbers = [number for number, _ in lines]
    return [Column(objects([words[i] for _, words in lines]), numbers) for i in range(width)]
