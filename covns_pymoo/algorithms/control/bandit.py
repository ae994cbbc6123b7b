"""Sharing work among moves by what each has gained of late."""

import numpy as np


class Bandit:
    """Each move's share of the work follows the square of its recent reward per unit of work.

    Gains shrink by orders of magnitude during a run, so a reward is a gain relative to the recent ones,
    between 0 and 1. Every move keeps some share, since what pays changes as the search goes on; a move
    that is listed earlier keeps more.
    """

    MEMORY = 0.9  # what is left of a move's record after each further try
    LEAST_SHARE = 0.8  # of the first move, relative to the best one; the i-th has 1 / i^1.5 of that
    PRIOR = 0.5  # every record is padded with this many average tries

    saved = ("rewards", "costs", "tries", "usual_gain", "n_chosen", "n_opened", "has_failed")

    def __init__(self, n_moves: int) -> None:
        self.rewards, self.costs, self.tries = np.zeros(n_moves), np.zeros(n_moves), np.zeros(n_moves)
        self.ranks = np.arange(1, n_moves + 1)
        self.usual_gain = 0.0
        self.n_chosen = self.n_opened = 0
        self.has_failed = False

    def choose(self, random_state: np.random.Generator) -> int:
        """The next move. A short run cannot afford to try all, so new ones come in as the known ones fail."""
        self.n_chosen += 1
        is_time = self.has_failed or self.n_chosen % 2 == 0
        if not self.tries.any() or (is_time and self.n_opened < len(self.tries)):
            self.n_opened, self.has_failed = self.n_opened + 1, False
            return (self.n_opened - 1) % len(self.tries)
        padding = self.PRIOR / self.tries.sum()
        rates = (self.rewards + padding * (self.rewards.sum() + 1e-3)) / (
            self.costs + padding * self.costs.sum()
        )
        shares = (rates / rates[self.tries > 0].max()) ** 2 + self.LEAST_SHARE / self.ranks**1.5
        odds = np.cumsum(shares * self.tries / np.maximum(self.costs, 1))
        return int(np.searchsorted(odds, random_state.random() * odds[-1]))

    def learn(self, move: int, gain: float, cost: float) -> None:
        reward, self.has_failed = 0.0, gain <= 0
        if gain > 0:
            self.usual_gain = gain**0.3 * (self.usual_gain or gain) ** 0.7
            reward = gain / (gain + self.usual_gain)
        for record, value in ((self.rewards, reward), (self.costs, cost), (self.tries, 1)):
            record[move] = self.MEMORY * record[move] + value
