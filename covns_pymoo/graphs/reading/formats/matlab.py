"""MATLAB's .mat, of versions 5 to 7. Nodes count from 1.

scipy.io.loadmat is not used: a damaged file can crash the interpreter, and it unpacks without a limit.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.limits import check_declared_nodes, check_unpacked_size
from covns_pymoo.graphs.reading.objects.arrays import read_arrays
from covns_pymoo.graphs.reading.options import Reading

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15  # the types of elements that hold others
_CELL, _STRUCT, _SPARSE, _DENSE = 1, 2, 5, range(6, 16)  # classes of arrays
_COMPLEX, _LOGICAL = 0x800, 0x200
_HEADER = 128

Element = tuple[int, memoryview]


def read(data: bytes, reading: Reading) -> Contents:
    return read_arrays(variables_of(data), reading, 1)


def variables_of(data: bytes) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("this is MATLAB's HDF5 format, which is not read; save it with -v7")
    try:
        return dict(_File(data).variables())
    except InputError:
        raise
    except (ValueError, LookupError, OverflowError, RecursionError, struct.error, zlib.error) as error:
        raise InputError(f"the MATLAB file is damaged or cut short ({error})") from error


class _File:
    """A header, then elements: each a type, a length and that many bytes."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._order = {b"IM": "<", b"MI": ">"}[data[_HEADER - 2 : _HEADER]]
        self._unpacked = 0
        self._nodes = 0

    def variables(self) -> Iterator[tuple[str, Any]]:
        for kind, body in self._elements(memoryview(self._data)[_HEADER:]):
            for inner, array in self._elements(self._unpack(body)) if kind == _COMPRESSED else [(kind, body)]:
                if inner == _MATRIX:
                    yield from self._arrays(array, "")

    def _elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            kind, length = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # up to four bytes share the tag with their type and length
                yield kind & 0xFFFF, data[at + 4 : at + 8][: kind >> 16]
                at += 8
                continue
            if not kind or at + 8 + length > len(data):
                raise ValueError("an element runs past the end")
            yield kind, data[at + 8 : at + 8 + length]
            at += 8 + length + (0 if kind == _COMPRESSED else -length % 8)

    def _unpack(self, packed: memoryview) -> memoryview:
        stream, unpacked, rest = zlib.decompressobj(), bytearray(), bytes(packed)
        while chunk := stream.decompress(rest, 2**24):
            unpacked += chunk
            self._unpacked += len(chunk)
            check_unpacked_size(self._unpacked, len(self._data))
            rest = stream.unconsumed_tail
        return memoryview(unpacked)

    def _numbers(self, element: Element) -> np.ndarray:
        return np.frombuffer(element[1], self._order + _NUMBERS[element[0]]).astype(_NUMBERS[element[0]])

    def _arrays(self, body: memoryview, name: str) -> Iterator[tuple[str, Any]]:
        """An array of numbers, or those in a cell array or a struct. Anything else is None."""
        parts = list(self._elements(body))
        flags = int(self._numbers(parts[0])[0]) if parts else 0
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _SPARSE, *_DENSE):
            if name or (len(parts) > 2 and (name := _text(parts[2][1]))):
                yield name, None
            return
        shape, name, parts = (
            self._numbers(parts[1]).astype(int).tolist(),
            name or _text(parts[2][1]),
            parts[3:],
        )
        if kind == _CELL:
            for number, (_, cell) in enumerate(parts, 1):
                yield from self._arrays(cell, f"{name}{{{number}}}")
        elif kind == _STRUCT:
            width, titles = int(self._numbers(parts[0])[0]), parts[1][1]
            fields = [_text(titles[at : at + width]) for at in range(0, len(titles), width)]
            for at, (_, value) in enumerate(parts[2:] if fields else ()):
                place = f"({at // len(fields) + 1})" * (math.prod(shape) > 1)
                yield from self._arrays(value, f"{name}{place}.{fields[at % len(fields)]}")
        elif flags & _COMPLEX or not name:
            yield name, None
        elif kind == _SPARSE:
            yield name, self._sparse(shape, parts, bool(flags & _LOGICAL))
        else:
            yield name, self._numbers(parts[0]).reshape(shape, order="F")

    def _sparse(self, shape: list[int], parts: list[Element], logical: bool) -> sparse.coo_array:
        rows, starts = (self._numbers(part).astype(np.int64) for part in parts[:2])
        height, width = shape
        self._nodes += max(shape)
        check_declared_nodes(self._nodes, max(len(self._data), self._unpacked))
        if len(starts) != width + 1 or starts[0] or starts.min() < 0 or starts.max() > len(rows):
            raise ValueError("the columns of a sparse matrix do not fit its entries")
        columns = np.repeat(np.arange(width), np.diff(starts))
        values = np.ones(len(columns)) if logical else self._numbers(parts[2])[: len(columns)]
        return sparse.coo_array((values, (rows[: len(columns)], columns)), shape=(height, width))


def _text(name: memoryview) -> str:
    return bytes(name).partition(b"\0")[0].decode(errors="replace")
