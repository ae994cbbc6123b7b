"""The matrix algebra of CMA-ES, with a covariance C = RᵀR and R upper triangular.

BLAS would round differently on different numbers of threads, and a seed must give one answer.
"""

import numpy as np

from covns_pymoo.kernels.jit import kernel


@kernel
def colour(Z: np.ndarray, R: np.ndarray) -> np.ndarray:
    """ZR: rows with the identity as covariance become rows with C."""
    Y = np.zeros_like(Z)
    for k in range(len(Z)):
        for i in range(len(R)):
            y, r, z = Y[k, i:], R[i, i:], Z[k, i]
            for j in range(len(r)):
                y[j] += z * r[j]
    return Y


@kernel
def whiten(Y: np.ndarray, R: np.ndarray) -> np.ndarray:
    """YR⁻¹, the inverse of `colour`."""
    Z = Y.copy()
    for k in range(len(Z)):
        for i in range(len(R)):
            Z[k, i] /= R[i, i]
            rest, r, z = Z[k, i + 1 :], R[i, i + 1 :], Z[k, i]
            for j in range(len(r)):
                rest[j] -= z * r[j]
    return Z


@kernel
def add_outer(C: np.ndarray, Y: np.ndarray, weights: np.ndarray) -> None:
    """Add Σ w yyᵀ over the rows of Y to the upper triangle of C."""
    for i in range(len(C)):
        for k in range(len(Y)):
            c, y, w = C[i, i:], Y[k, i:], weights[k] * Y[k, i]
            for j in range(len(c)):
                c[j] += w * y[j]


@kernel
def factor(R: np.ndarray) -> bool:
    """Turn the upper triangle of C into R, by Cholesky's method. False if C is not positive definite."""
    for i in range(len(R)):
        row = R[i, i:]
        for k in range(i):
            above, w = R[k, i:], R[k, i]
            for j in range(len(row)):
                row[j] -= w * above[j]
        if not row[0] > 0:
            return False
        root = np.sqrt(row[0])
        for j in range(len(row)):
            row[j] /= root
    return True
