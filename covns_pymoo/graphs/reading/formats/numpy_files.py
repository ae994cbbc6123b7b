"""NumPy's .npy and .npz, and sparse matrices as scipy.sparse.save_npz writes them. Nodes count from 0."""

import io
import math
import warnings
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.reading.edges import Contents
from covns_pymoo.graphs.reading.limits import check_declared_nodes
from covns_pymoo.graphs.reading.objects.arrays import read_array, read_arrays
from covns_pymoo.graphs.reading.options import Reading


def read(data: bytes, reading: Reading) -> Contents:
    arrays = load(data)
    return read_arrays(arrays, reading, 0) if isinstance(arrays, dict) else read_array(arrays, reading, 0)


def load(data: bytes) -> Any:
    """An array, a sparse matrix, or a dict of arrays."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of headers from Python 2
            return _load(data)
    except InputError:
        raise
    except Exception as error:  # from the zip, NumPy or SciPy layer
        raise InputError(f"not a sound file of NumPy or scipy.sparse.save_npz ({error})") from error


def _load(data: bytes) -> Any:
    if data.startswith(npy.MAGIC_PREFIX):
        return _array(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        arrays = {name.removesuffix(".npy"): _array(archive.read(name)) for name in members}
    if not {"format", "shape", "data"} <= arrays.keys():
        return arrays
    check_declared_nodes(int(arrays["shape"].max()), arrays["data"].nbytes)
    matrix = sparse.load_npz(io.BytesIO(data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy trusts the indices, and a bad one would crash it
    return matrix


def _array(data: bytes) -> np.ndarray:
    """NumPy would set aside whatever memory the header asks for."""
    stream = io.BytesIO(data)
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, kind = read_header(stream)
    if kind.hasobject:
        raise InputError("it holds pickled objects, which are never loaded; save arrays of numbers")
    if math.prod(max(size, 1) for size in shape) * max(kind.itemsize, 1) > len(data) + 2**23 * (0 in shape):
        raise InputError(f"it declares an array of shape {shape}, and is too short for that")
    return np.load(io.BytesIO(data), allow_pickle=False)
