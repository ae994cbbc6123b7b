"""Partitions as arrays of labels: `labels[v]` is the community of node v, an int32 from 0."""

import numpy as np

from covns_pymoo.kernels.jit import kernel


@kernel
def renumber(labels: np.ndarray) -> int:
    """Number the communities from 0 in order of first appearance, in place, and count them."""
    highest = 0
    for label in labels:
        highest = max(highest, label)
    successor = np.zeros(highest + 1, np.int32)  # the new number plus 1, so that 0 means not yet seen
    count = 0
    for v in range(len(labels)):
        if successor[labels[v]] == 0:
            count += 1
            successor[labels[v]] = count
        labels[v] = successor[labels[v]] - 1
    return count


def standardize(labels: np.ndarray) -> np.ndarray:
    """The same partition in its one standard spelling. Labels may be any values that can be sorted."""
    labels = np.asarray(labels)
    if labels.dtype.kind not in "iu" or labels.min() < 0 or labels.max() > 4 * len(labels):
        labels = np.unique(labels, return_inverse=True)[1]
    standard = labels.astype(np.int32)
    renumber(standard)
    return standard


def whole_labels(labels: np.ndarray) -> np.ndarray:
    """Labels as they are, or rounded if operators for reals have made them."""
    labels = np.asarray(labels)
    return np.rint(labels) if labels.dtype.kind == "f" else labels


def standard_rows(X: np.ndarray) -> np.ndarray:
    """A copy of `X` with each row in standard labels. Reals, as crossovers leave them, are rounded."""
    return np.array([standardize(x) for x in whole_labels(X)])


def completed(labels: np.ndarray) -> np.ndarray:
    """Standard labels in which each node of unknown community, marked by a negative label, is alone."""
    unknown = labels < 0
    if unknown.any():
        labels = np.where(unknown, labels.max() + np.cumsum(unknown), labels)
    return standardize(labels)
