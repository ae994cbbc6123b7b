"""Ties that last: whether a repeat tells anything about groups, and how much of it is new.

Friendships and bursts of mail repeat whatever the groups do. Counted in every graph, such a tie holds a
node in a group that it has left, and makes one chance meeting look like a move.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covns_pymoo.communities import tuning
from covns_pymoo.communities.evidence.folds import Folds
from covns_pymoo.communities.evidence.guessing import Probe
from covns_pymoo.communities.evidence.series import Series
from covns_pymoo.communities.evidence.tally import STRUCTURE, Guess, HiddenTies, total
from covns_pymoo.graphs.ties import Ties, joined

FEWEST_TIES = 20  # inside groups, and between them, to compare how they repeat
NEWTON_STEPS = 8


class Range(NamedTuple):
    """An estimate, less and plus its error."""

    lowest: float
    highest: float


UNKNOWN = Range(-math.inf, math.inf)


def novelty(series: Series) -> list[np.ndarray]:
    """For each tie of each graph, the chance that it would be there if its pair had no past.

    It is 1 the first time. Later it is the rate at which long-parted pairs meet, over the rate at which
    pairs meet after as long a pause as this one's. Pauses are told apart by powers of two.
    """
    n_graphs, sizes = len(series), series.sizes
    graph_of_tie = np.repeat(np.arange(n_graphs), sizes)
    pair_of_tie = np.unique(_pairs(joined(series.ties)), return_inverse=True)[1]
    meetings, meeting_of_tie = np.unique(pair_of_tie * n_graphs + graph_of_tie, return_inverse=True)
    pair, graph = np.divmod(meetings, n_graphs)
    is_repeat = np.diff(pair, prepend=-1) == 0
    pause = np.diff(graph, prepend=0) * is_repeat
    waits_until = np.where(np.roll(is_repeat, -1), np.roll(graph, -1), n_graphs - 1)

    n_pairs = np.array([max(math.comb(len(nodes), 2), 1) for nodes in series.nodes])
    density_so_far = np.cumsum(np.bincount(graph, minlength=n_graphs) / n_pairs)

    def rate_after(shortest: int, longest: int) -> float:
        """The meetings after such a pause, over those that the graphs' densities would give."""
        before, last = (np.minimum(graph + steps, waits_until) for steps in (shortest - 1, longest))
        expected = np.sum(density_so_far[last] - density_so_far[before])
        return float((np.sum((shortest <= pause) & (pause <= longest)) + 1) / (expected + 1))

    without_memory = rate_after(n_graphs // 2 + 1, n_graphs)
    chances = np.ones(len(meetings))
    for shortest in (2**power for power in range(n_graphs.bit_length())):
        longest = 2 * shortest - 1
        chances[(shortest <= pause) & (pause <= longest)] = without_memory / rate_after(shortest, longest)
    return np.split(np.minimum(chances, 1)[meeting_of_tie], np.cumsum(sizes)[:-1])


def repeats_often(series: Series, probes: Sequence[Probe]) -> bool:
    """Whether enough ties of the probed graphs were in the graph before for that to matter."""
    graphs = {probe.graph for probe in probes} - {0}
    repeats = sum(np.isin(_pairs(series.ties[t]), _pairs(series.ties[t - 1])).sum() for t in graphs)
    return repeats > tuning.FEWEST_REPEATS * series.sizes[list(graphs)].sum()


class _Followed(NamedTuple):
    """Hidden pairs that had a tie: its weight, that in the next graph, and whether the groups favour it."""

    before: np.ndarray
    after: np.ndarray
    is_favoured: np.ndarray


def news_in_a_repeat(
    series: Series, folds: Folds, probes: Sequence[Probe], guesses: Sequence[Guess]
) -> Range:
    """What a repeat tells about groups, as a share of what a new tie tells.

    Each is the logarithm of the factor by which the groups raise such ties, on hidden pairs.
    """
    scored = series.scaled(tuning.SCORING_POWER)
    followed, tallies = [], []
    for (t, fold), guess in zip(probes, guesses, strict=True):
        if t > 0:
            is_new = ~np.isin(_pairs(scored[t]), _pairs(scored[t - 1]))
            tallies.append(HiddenTies(scored[t].take(is_new), folds, fold).tally(guess))
            present = folds.seen(scored[t], fold).compact()[0]
            followed.append(_follow(folds.hidden(scored[t - 1], fold), scored[t], present, guess))
    new_ties = total(tallies)
    if new_ties.verdict != STRUCTURE:
        return UNKNOWN
    lowest, highest = _log_ratio(_Followed(*map(np.concatenate, zip(*followed, strict=True))))
    return Range(lowest / new_ties.log_odds, highest / new_ties.log_odds)


def _pairs(ties: Ties) -> np.ndarray:
    """A number for each tie's pair and sign. A reply is a repeat, so the direction is left out."""
    low, high = np.sort([ties.sources, ties.targets], axis=0).astype(np.int64)
    return (high << 32) + 2 * low + (ties.weights < 0)


def _follow(earlier: Ties, later: Ties, present: np.ndarray, guess: Guess) -> _Followed:
    """Only among nodes that are still there. Those that have left would pass for groups whose ties end."""
    known = np.intersect1d(present, guess.partition.nodes)
    earlier = earlier.take(np.isin(earlier.sources, known) & np.isin(earlier.targets, known))
    pairs, first, pair_of_tie = np.unique(_pairs(earlier), return_index=True, return_inverse=True)
    repeats = later.take(np.isin(_pairs(later), pairs))
    return _Followed(
        before=np.bincount(pair_of_tie, np.abs(earlier.weights), len(pairs)),
        after=np.bincount(np.searchsorted(pairs, _pairs(repeats)), np.abs(repeats.weights), len(pairs)),
        is_favoured=guess.favours(earlier.take(first)),
    )


def _log_ratio(followed: _Followed) -> Range:
    """By how much the groups raise a pair's next weight, given its last.

    That is a coefficient of a Poisson regression, with a robust standard error.
    """
    before, after, is_favoured = followed
    if min(is_favoured.sum(), np.sum(~is_favoured)) < FEWEST_TIES or not after[~is_favoured].any():
        return UNKNOWN
    design = np.column_stack([is_favoured, np.ones(len(before)), np.log(before) - np.log(before).mean()])
    coefficients = np.array([0, math.log(after.mean()), 0])
    for _ in range(NEWTON_STEPS):
        mean = np.exp(design @ coefficients)
        inverse = np.linalg.pinv(design.T @ (design * mean[:, None]))
        coefficients += np.clip(inverse @ design.T @ (after - mean), -1, 1)
    influences = (design @ inverse[0]) * (after - mean)
    error = tuning.DECISIVE * np.linalg.norm(influences)
    return Range(coefficients[0] - error, coefficients[0] + error)
