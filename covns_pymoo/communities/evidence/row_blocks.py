"""A sparse matrix whose products threads share."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from covns_pymoo.threads import SLICE, map_threads

MOST_BLOCKS = 8


class RowBlocks:
    """The matrix, cut between rows. So a product is the same on any number of threads."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        count = min(1 + matrix.nnz // (2 * SLICE), MOST_BLOCKS)
        cuts = np.linspace(0, matrix.shape[0], count + 1).astype(int)
        self._blocks = [matrix] if count == 1 else [matrix[first:last] for first, last in pairwise(cuts)]

    def __matmul__(self, vectors: np.ndarray) -> np.ndarray:
        if len(self._blocks) == 1:
            return self._blocks[0] @ vectors
        return np.concatenate(map_threads(lambda block: block @ vectors, self._blocks))
