"""MATLAB's .mat, of versions 5 to 7. Nodes count from 1."""

import io
import os
import zlib
from collections.abc import Iterator
from functools import cache, partial
from multiprocessing import current_process
from typing import Any

import numpy as np
import scipy.io
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.limits import check_declared_nodes, check_unpacked_size
from covns_pymoo.graphs.reading.objects.arrays import read_arrays
from covns_pymoo.graphs.reading.options import Reading

_HEADER, _COMPRESSED = 128, 15


def read(data: bytes, reading: Reading) -> Contents:
    return read_arrays(variables_of(data), reading, 1)


def variables_of(data: bytes) -> dict[str, Any]:
    """Each array of real numbers, also in cell arrays and structs. Anything else is None."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("this is MATLAB's HDF5 format, which is not read; save it with -v7")
    try:
        size = _unpacked_size(data)
        loaded = _loaded(data)
        return dict(each for name in loaded if name[:2] != "__" for each in _arrays(name, loaded[name], size))
    except InputError:
        raise
    except Exception as error:  # SciPy lets through whatever its layers raise
        raise InputError(f"the MATLAB file is damaged or cut short ({error})") from error


def _loaded(data: bytes) -> dict[str, Any]:
    """A damaged file can crash SciPy, so another process reads it, unless this one may have no children."""
    load = partial(scipy.io.loadmat, io.BytesIO(data), spmatrix=False)
    try:
        return load() if current_process().daemon else _helper(os.getpid()).submit(load).result()
    except BrokenProcessPool:
        _helper.cache_clear()
        raise ValueError("its reader crashed") from None


@cache
def _helper(owner: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, timeout=5, env={"PYTHONFAULTHANDLER": "", "PYTHONWARNINGS": "ignore"})


def _unpacked_size(data: bytes) -> int:
    """SciPy would unpack without a limit."""
    at, size, kind_of_tags = _HEADER, len(data), "<u4" if data[_HEADER - 2 : _HEADER] == b"IM" else ">u4"
    while at < len(data):
        kind, length = np.frombuffer(data, kind_of_tags, 2, at).tolist()
        stream, rest = zlib.decompressobj(), data[at + 8 : at + 8 + length] * (kind == _COMPRESSED)
        while chunk := stream.decompress(rest, 2**24):
            size, rest = size + len(chunk), stream.unconsumed_tail
            check_unpacked_size(size, len(data))
        at += 8 + length
    return size


def _arrays(name: str, value: Any, size: int) -> Iterator[tuple[str, Any]]:
    if sparse.issparse(value):
        check_declared_nodes(max(value.shape), size)
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)  # SciPy trusts the indices, and a bad one would crash it
    if not hasattr(value, "dtype"):
        yield name, None
    elif value.dtype.names:
        for number, struct in enumerate(value.ravel("F"), 1):
            for field in value.dtype.names:
                yield from _arrays(f"{name}{f'({number})' * (value.size > 1)}.{field}", struct[field], size)
    elif value.dtype == object:
        for number, cell in enumerate(value.ravel("F"), 1):
            yield from _arrays(f"{name}{{{number}}}", cell, size)
    else:
        yield name, value if value.dtype.kind in "biuf" else None
