"""Ids that mean the same group in all subjects, each of whom was followed alone."""

from collections.abc import Sequence

import numpy as np

from covns_pymoo.communities import tuning


def in_common_ids(
    codes: Sequence[np.ndarray], ids: Sequence[np.ndarray], subjects: np.ndarray, n_nodes: int
) -> list[np.ndarray]:
    """Rename the ids of each graph, which so far carry only within its subject.

    A group's *profile* says how often each node is in it. Each subject's groups are paired with the mean
    profiles of those before. The subjects take their turns by their groups, so their order has no say.
    """
    graphs_of = [np.flatnonzero(subjects == subject).tolist() for subject in np.unique(subjects)]
    groups = [_profiles([codes[k] for k in own], [ids[k] for k in own], n_nodes) for own in graphs_of]
    known = np.empty((0, n_nodes))
    renamed: dict[int, np.ndarray] = {}
    for at in sorted(range(len(groups)), key=lambda at: groups[at][1].tobytes()):
        own_ids, profiles = groups[at]
        common = _paired(profiles, known)
        known = np.pad(known, [(0, max(common.max(initial=-1) + 1 - len(known), 0)), (0, 0)])
        known[common] += profiles
        renamed |= {k: common[np.searchsorted(own_ids, ids[k])] for k in graphs_of[at]}
    largest_first = np.argsort(np.argsort(-known.sum(axis=1), kind="stable"))
    return [largest_first[renamed[k]] for k in range(len(ids))]


def _profiles(codes: list[np.ndarray], ids: list[np.ndarray], n_nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """The ids of one subject, and a row for each: the share of the windows in which it has each node."""
    own_ids, row = np.unique(np.concatenate(ids), return_inverse=True)
    profiles = np.zeros((len(own_ids), n_nodes))
    np.add.at(profiles, (row, np.concatenate(codes)), 1 / len(ids))
    return own_ids, profiles


def _paired(profiles: np.ndarray, known: np.ndarray) -> np.ndarray:
    """For each profile its row of `known`, or a new one if none that is left is like it."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and only subjects need it

    ours, theirs = (rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (profiles, known))
    cosines = ours @ theirs.T
    cosines[cosines < tuning.SAME_GROUP] = 0
    # Of two that are alike, the one that lasts has the better claim.
    claims = cosines * np.sqrt(np.outer(profiles.max(axis=1), known.max(axis=1)))
    rows, columns = linear_sum_assignment(claims, maximize=True)
    common = np.full(len(profiles), -1)
    common[rows] = np.where(cosines[rows, columns] > 0, columns, -1)
    is_new = common < 0
    common[is_new] = len(known) + np.arange(is_new.sum())
    return common
