"""Fitting the model of paths to the current labels.

Edges follow a degree-corrected planted partition (Newman 2016), and labels are sticky (Pamfil, Howison,
Lambiotte and Porter 2019). Each community has rates of its own in each graph, drawn towards those of the
graph and of the family. So a merge or a reset is cheap where it happens, and nowhere else.
"""

import numpy as np
from scipy.special import xlogy

from covns_pymoo.communities.following.slots import Forest
from covns_pymoo.communities.following.ties import Ties
from covns_pymoo.kernels.communities.path_sampler import Model, inside_weights

PRIOR_EDGES, PRIOR_MOVES, PRIOR_ARRIVALS = 50, 5, 50  # how much evidence a rate of its own takes
PRIOR_MEMBERS = 2
MOST_VISITS = 0.1


class Fitter:
    """`ties` are the graphs' own, with a mean weight of 1."""

    def __init__(self, forest: Forest, ties: list[Ties]) -> None:
        self.forest, self.size = forest, len(forest.cell_graph)
        edges = np.array([len(each.weights) for each in ties], float)
        squares = np.array([each.weights @ each.weights for each in ties])
        # Unequal weights say less than as many equal ones, by the factor `dispersion`.
        self.edges, self.dispersion = (np.append(x, 1)[forest.cell_graph] for x in (edges, squares / edges))
        self.unit = edges.sum()  # the network's weights add up to 1
        first = forest.cells.offset[forest.start] + forest.slots.graph
        self._prior_members = np.clip(self._sum(first) - 1, 0.01, PRIOR_MEMBERS)
        _, *at_start = self._weights(forest.start, first)
        self._prior_weights = [PRIOR_EDGES * weights.sum() / self.unit for weights in at_start]

    def fit(self, labels: np.ndarray, visits: np.ndarray) -> Model:
        """`visits` holds each slot's chance that it was a visitor, from the last sweep."""
        cell = self.forest.cells.offset[labels] + self.forest.slots.graph
        members = self._sum(cell) + self._prior_members
        share = members / (self._in_graph(members) + 0.01)
        return Model(
            *self._fit_edges(labels, cell, share), share, *self._fit_steps(labels, cell, share, visits)
        )

    def likelihoods(self, labels: np.ndarray) -> np.ndarray:
        """Each graph's log-likelihood under `labels`, with the rates that suit them best."""
        _, observed, expected, loops = self._weights(
            labels, self.forest.cells.offset[labels] + self.forest.slots.graph
        )
        rest = np.maximum(self.edges - self._in_graph(observed), 0)
        between = xlogy(rest, rest / np.maximum(self.edges - self._in_graph(expected + loops), 1e-9))
        within = self._in_graph(xlogy(observed, observed / np.maximum(expected, 1e-9)))
        by_graph = np.zeros(self.forest.cell_graph.max() + 1)
        by_graph[self.forest.cell_graph] = (within + between) / self.dispersion
        return by_graph

    def _sum(self, cell: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(cell, values, self.size).astype(float)

    def _in_graph(self, values: np.ndarray) -> np.ndarray:
        """For each cell, the sum over the cells of its graph."""
        return np.bincount(self.forest.cell_graph, values)[self.forest.cell_graph]

    def _weights(self, labels: np.ndarray, cell: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each cell's strengths, its weight inside, the degrees' prediction of that, and of self-loops."""
        network = self.forest.network
        totals = np.column_stack([self._sum(cell, side) for side in network.strengths.T])
        observed = self._sum(cell, inside_weights(network, labels)) * self.unit / 2
        loops = self._sum(cell, network.strengths[:, 0] * network.strengths[:, 1]) * self.unit
        return totals, observed, np.maximum(totals[:, 0] * totals[:, 1] * self.unit - loops, 0), loops

    def _fit_edges(
        self, labels: np.ndarray, cell: np.ndarray, share: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """With θ the observed over the expected weight, β = ln(θ_in / θ_out) and γ = (θ_in − θ_out) / β."""
        totals, observed, expected, loops = self._weights(labels, cell)
        # A graph of few edges keeps near the family's rates at the start, or its groups could drift into one.
        own, edges = map(self._in_graph, (observed, expected, loops)), self.edges + PRIOR_EDGES
        inside, by_chance, excluded = map(np.add, own, self._prior_weights)
        between = (edges - inside + 1) / np.maximum(edges - excluded - by_chance + 1, 1)
        # Smaller communities tend to be denser: halfway between equal density and equal mixing.
        shape, excess = share**-0.5, np.maximum(inside / (by_chance + 1e-9) - between, 0)
        usual = between + excess * shape * (self._in_graph(expected) + 1e-9) / (
            self._in_graph(expected * shape) + 1e-9
        )
        prior = PRIOR_EDGES * self.dispersion
        within = np.maximum((observed + prior) / (expected + prior / usual), between * 1.001)
        beta = np.log(within / between)
        return totals, beta * self.unit / self.dispersion, (within - between) / beta

    def _fit_steps(
        self, labels: np.ndarray, cell: np.ndarray, share: np.ndarray, visits: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        cells, children = self.forest.cells, self.forest.children
        before, t = labels[self.forest.parents], self.forest.slots.graph[children]
        left, origin = before != labels[children], cells.offset[before] + t
        lasts = t <= cells.last[before]
        leavers = self._sum(origin[lasts], left[lasts])
        steps = self._sum(origin[lasts], self.forest.slots.gap[children[lasts]])
        leave = (leavers.sum() + 1) / (steps.sum() + 2)
        for moves, chances in ((self._in_graph(leavers), self._in_graph(steps)), (leavers, steps)):
            surprise = np.maximum(moves - chances * leave, 0) / (4 * PRIOR_MOVES)
            prior = PRIOR_MOVES / (1 + surprise**2)  # where a whole group leaves, it keeps nobody behind
            leave = np.minimum((moves + prior) / (chances + prior / leave), 0.9999)
        arrivals = self._sum(cell[children[left]])
        arrive = (arrivals + PRIOR_ARRIVALS * share) / (self._in_graph(arrivals) + PRIOR_ARRIVALS)
        # Visits are believed in only if nodes come straight back more often than moves would have them.
        is_middle = children[:-1] == self.forest.parents[1:]
        away = np.flatnonzero(is_middle & left[:-1] & lasts[1:])
        away = away[t[away + 1] <= cells.last[before[away]]]
        by_moves = leave[origin[away + 1]] @ arrive[cells.offset[before[away]] + t[away + 1]]
        returns = np.sum(labels[children[away + 1]] == before[away]) + visits[children[:-1][is_middle]].sum()
        visiting = (returns - by_moves - 3 * np.sqrt(by_moves + 1)) / max(is_middle.sum(), 1)
        return 1 - leave, arrive, float(np.clip(visiting, 0, MOST_VISITS))
