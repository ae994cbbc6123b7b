"""From samples of the labels to one answer, and its chances."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Paths(NamedTuple):
    """An answer, with a value for each listed node of a multilayer.

    Attributes:
        labels: Its group.
        confidence: The chance of that label.
        step_confidence: The chance that the node comes to that label from the one that it had before.
    """

    labels: np.ndarray
    confidence: np.ndarray
    step_confidence: np.ndarray


class Sample(NamedTuple):
    """One sweep, with a value for each listed node.

    Attributes:
        drawn: The label that was drawn.
        likeliest: Its likeliest label given the other nodes. Those vary far less, so fewer sweeps are needed.
        chance: The chance of that, in 255ths.
    """

    drawn: np.ndarray
    likeliest: np.ndarray
    chance: np.ndarray

    def chance_of(self, labels: np.ndarray) -> np.ndarray:
        """A label that is not the likeliest is taken to be the only other."""
        return (
            np.where(self.likeliest == labels, self.chance, np.minimum(255 - self.chance, self.chance)) / 255
        )

    def with_labels(self, rows: np.ndarray, labels: np.ndarray) -> "Sample":
        """With those rows certain to have their `labels`."""
        certain = labels, labels, np.full(len(labels), 255)
        return Sample._make(
            narrowed(np.where(rows, new, old)) for old, new in zip(self, certain, strict=True)
        )


def narrowed(labels: np.ndarray) -> np.ndarray:
    """In the smallest type that holds them, since there are many samples."""
    return labels.astype(np.min_scalar_type(labels.max()))


def likeliest(samples: Sequence[np.ndarray]) -> np.ndarray:
    """The commonest label in each place; of equals the lowest."""
    labels = samples[0].astype(np.int32)
    varying = np.flatnonzero(np.any([sample != samples[0] for sample in samples], axis=0))
    labels[varying] = _commonest([sample[varying] for sample in samples])
    return labels


def _commonest(samples: Sequence[np.ndarray]) -> np.ndarray:
    ranked = np.sort(samples, axis=0)
    best = ranked[0]
    run = longest = np.ones(len(best), np.int32)
    for before, row in pairwise(ranked):
        run = np.where(row == before, run + 1, 1)
        best, longest = np.where(run > longest, row, best), np.maximum(run, longest)
    return best.astype(np.int32)


def with_chances(labels: np.ndarray, samples: Sequence[Sample], nodes: np.ndarray, slack: int = 1) -> Paths:
    """The labels of the listed `nodes`, their mean chance, and the share of draws that take each step.

    A change also counts if it is made up to `slack` of the node's appearances sooner or later.
    """
    confidence = _share((sample.chance_of(labels) for sample in samples), len(labels))
    order = np.argsort(nodes, kind="stable")  # each node's path, one after another
    path, is_step = labels[order], np.diff(nodes[order]) == 0
    changes, owner = np.flatnonzero(is_step & (np.diff(path) != 0)), nodes[order]
    nearby = [np.clip(changes + shift, 0, len(is_step) - 1) for shift in range(-slack, slack + 1) if shift]

    def takes_the_steps(sample: Sample) -> np.ndarray:
        drawn = sample.drawn[order]
        agrees = (drawn[:-1] == path[:-1]) & (drawn[1:] == path[1:])
        for at in nearby:
            is_the_same = (drawn[at] == path[changes]) & (drawn[at + 1] == path[changes + 1])
            agrees[changes] |= is_the_same & is_step[at] & (owner[at] == owner[changes])
        return agrees[is_step]

    step_confidence = confidence.copy()  # for a node's first appearance
    step_confidence[order[1:][is_step]] = _share(map(takes_the_steps, samples), int(is_step.sum()))
    return Paths(labels, confidence, step_confidence)


def _share(verdicts: Iterable[np.ndarray], size: int) -> np.ndarray:
    votes, count = np.zeros(size), 0
    for verdict in verdicts:
        votes += verdict
        count += 1
    return votes / count
