"""How CMA-ES finds the variables in which another task's optimum agrees with its own."""

import numpy as np
from pymoo.core.individual import Individual

# All are in deviations of the search that is guided. Its mean is itself right to about a quarter of one.
NEAR = 1.0  # a variable that agrees is this near to the mean
FAR = 4.0  # and one that does not is this far
SETTLED = 0.15  # what a migrant may differ from the one before it, if it is to be surer than the mean


class Guide:
    """A `migrant` with its `keys`. `drift` is how far these are from those of the nearest earlier migrant."""

    def __init__(self, migrant: Individual, keys: np.ndarray, earlier: list["Guide"]) -> None:
        self.migrant, self.keys = migrant, keys
        self.drift = min((float(np.abs(keys - other.keys).mean()) for other in earlier), default=np.inf)

    def agreeing(self, offsets: np.ndarray, deviations: np.ndarray) -> np.ndarray:
        """Which variables agree, given the `offsets` of the keys from the mean of a search.

        None do while the migrant's own search is unsettled: a guide that is less exact than the mean
        misleads. Nor do any without a gap, with many near, the others far and few between. Between unrelated
        optima the offsets are spread smoothly, however close to the centre both are.
        """
        distances = np.abs(offsets) / deviations
        is_near = distances < NEAR
        n_near, n_far = is_near.sum(), (distances > FAR).sum()
        n_between = len(offsets) - n_near - n_far
        has_gap = n_near >= 3 + 2 * n_between and n_far > n_between
        return is_near & (has_gap and self.drift < SETTLED * deviations.mean())
