"""Sparse matrices as scipy.sparse.save_npz writes them. Nodes are numbered from 0."""

import io

import numpy as np
from scipy import sparse

from covns_pymoo.errors import InputError
from covns_pymoo.graphs.graph import Graph
from covns_pymoo.graphs.reading.formats import Contents
from covns_pymoo.graphs.reading.limits import check_declared_nodes
from covns_pymoo.graphs.reading.options import Reading


def read(data: bytes, reading: Reading) -> Contents:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            check_declared_nodes(int(arrays["shape"].max()))
        matrix = sparse.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # SciPy trusts the indices, and a bad one would crash it
    except InputError:
        raise
    except Exception as error:  # from the zip, NumPy or SciPy layer
        raise InputError(f"not a sound file of scipy.sparse.save_npz ({error})") from error
    return {"": Graph(matrix, map(str, range(matrix.shape[0])), reading.directed)}
