"""Fitting the model of paths to the current labels.

Edges follow a degree-corrected planted partition (Newman 2016), and labels are sticky (Pamfil, Howison,
Lambiotte and Porter 2019). Each community has rates of its own in each graph, drawn towards those of the
graph and of the family. So a merge or a reset is cheap where it happens, and nowhere else.
"""

import numpy as np

from covns_pymoo.communities.following.dense_rates import DenseRates, temperature
from covns_pymoo.communities.following.rates import EdgeRates
from covns_pymoo.communities.following.slots import Forest
from covns_pymoo.kernels.communities.path_sampler import Model

PRIOR_MOVES, PRIOR_ARRIVALS = 5, 50  # how much evidence a rate of its own takes
PRIOR_MEMBERS = 2
MOST_VISITS = 0.1


class Fitter:
    def __init__(self, forest: Forest) -> None:
        self.forest = forest
        is_dense = forest.blends.series.is_dense
        kind = DenseRates if is_dense else EdgeRates
        self._rates = [kind(forest, *each) for each in zip(forest.ties, forest.networks, strict=True)]
        self._prior_members = np.clip(forest.in_cells(forest.cell_of(forest.start)) - 1, 0.01, PRIOR_MEMBERS)
        self._trust = 1.0
        if is_dense:
            self._trust /= temperature(forest, self.fit(forest.start, np.zeros(len(forest.start))))

    def fit(self, labels: np.ndarray, visits: np.ndarray) -> Model:
        """`visits` holds each slot's chance that it was a visitor, from the last sweep."""
        cell = self.forest.cell_of(labels)
        members = self.forest.in_cells(cell) + self._prior_members
        share = members / (self.forest.in_graph(members) + 0.01)
        totals, beta, gamma = map(
            np.array, zip(*(each.fit(labels, share) for each in self._rates), strict=True)
        )
        return Model(totals, beta * self._trust, gamma, share, *self._fit_steps(labels, cell, share, visits))

    def likelihoods(self, labels: np.ndarray) -> np.ndarray:
        """Each graph's log-likelihood under `labels`, with the rates that suit them best."""
        by_graph = np.zeros(self.forest.cell_graph.max() + 1)
        by_graph[self.forest.cell_graph] = sum(each.likelihoods(labels) for each in self._rates)
        return by_graph * self._trust

    def _fit_steps(
        self, labels: np.ndarray, cell: np.ndarray, share: np.ndarray, visits: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        cells, children = self.forest.cells, self.forest.children
        before, t = labels[self.forest.parents], self.forest.slots.graph[children]
        left, origin = before != labels[children], cells.offset[before] + t
        lasts = t <= cells.last[before]
        leavers = self.forest.in_cells(origin[lasts], left[lasts])
        steps = self.forest.in_cells(origin[lasts], self.forest.slots.gap[children[lasts]])
        leave = (leavers.sum() + 1) / (steps.sum() + 2)
        for moves, chances in (
            (self.forest.in_graph(leavers), self.forest.in_graph(steps)),
            (leavers, steps),
        ):
            surprise = np.maximum(moves - chances * leave, 0) / (4 * PRIOR_MOVES)
            prior = PRIOR_MOVES / (1 + surprise**2)  # where a whole group leaves, it keeps nobody behind
            leave = np.minimum((moves + prior) / (chances + prior / leave), 0.9999)
        arrivals = self.forest.in_cells(cell[children[left]])
        arrive = (arrivals + PRIOR_ARRIVALS * share) / (self.forest.in_graph(arrivals) + PRIOR_ARRIVALS)
        # Visits are believed in only if nodes come straight back more often than moves would have them.
        is_middle = children[:-1] == self.forest.parents[1:]
        away = np.flatnonzero(is_middle & left[:-1] & lasts[1:])
        away = away[t[away + 1] <= cells.last[before[away]]]
        by_moves = leave[origin[away + 1]] @ arrive[cells.offset[before[away]] + t[away + 1]]
        returns = np.sum(labels[children[away + 1]] == before[away]) + visits[children[:-1][is_middle]].sum()
        visiting = (returns - by_moves - 3 * np.sqrt(by_moves + 1)) / max(is_middle.sum(), 1)
        return 1 - leave, arrive, float(np.clip(visiting, 0, MOST_VISITS))
