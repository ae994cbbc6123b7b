"""Keeping a migrant from taking over a search that would do better by itself."""

import math

from pymoo.core.population import Population

from covns_pymoo.algorithms.base.ranking import improvement, merge_optimum


class Probation:
    """Holds back the migrants that beat a deme's best, until one has kept its lead for `length` evaluations.

    Early in a run, the best of an unrelated task often beats a young population, only because it is not as
    far out as random points are. Let in, it draws the population to itself, and the search converges before
    it has explored. The deme's own search soon overtakes such a migrant, but not one from a related task.
    Once a migrant has passed, the probation is over, and later ones enter at once.

    With a `length` of None, a migrant waits for as many evaluations as the deme had made when it came.
    """

    def __init__(self, length: float | None) -> None:
        self.length = length
        self.is_over = length == 0
        self.held = Population()  # the best migrant that waits, if any does
        self._due = math.inf  # the deme's evaluations at which it may enter

    def screen(self, migrants: Population, best: Population, n_eval: int) -> Population:
        """Those of `migrants` that may enter now. `best` is the deme's own, after `n_eval` evaluations."""
        if self.is_over:
            return migrants
        leads = [improvement(best, Population([migrant])) > 0 for migrant in migrants]
        if any(leads):
            if not len(self.held):
                self._due = n_eval + (n_eval if self.length is None else self.length)
            self.held = merge_optimum(self.held, migrants[leads])
        return migrants[[not is_ahead for is_ahead in leads]]

    def release(self, best: Population, n_eval: int) -> Population:
        """The migrant that has served its time, if there is one. One that `best` has overtaken is dropped."""
        held = self.held
        if not len(held) or not improvement(best, held) > 0:
            self.held = Population()
            return Population()
        if n_eval < self._due:
            return Population()
        self.held, self.is_over = Population(), True
        return held
