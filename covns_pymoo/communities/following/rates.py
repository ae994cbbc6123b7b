"""The rates at which edges of one sign fall inside and between communities.

With θ the observed over the expected weight, β = ln(θ_in / θ_out) and γ = (θ_in − θ_out) / β. Negative
edges are rarer inside than between, so their β is negative.
"""

import numpy as np
from scipy.special import xlogy

from covns_pymoo.communities.following.slots import Forest
from covns_pymoo.kernels.communities.network import Network
from covns_pymoo.kernels.communities.path_sampler import inside_weights

PRIOR_EDGES = 50  # how much evidence a rate of its own takes


class EdgeRates:
    """Every array has a value for each cell of the forest."""

    def __init__(self, forest: Forest, sign: int, network: Network) -> None:
        self.forest, self.sign, self.network = forest, sign, network
        edges = np.array([len(each.weights) for each in forest.ties[sign]], float)
        squares = np.array([each.weights @ each.weights or 1 for each in forest.ties[sign]])
        # Unequal weights say less than as many equal ones, by the factor `dispersion`.
        dispersion = squares / np.maximum(edges, 1)
        self.edges, self.dispersion = (np.append(x, 1)[forest.cell_graph] for x in (edges, dispersion))
        self.unit = edges.sum()  # the network's weights add up to 1
        _, *at_start = self._weights(forest.start)
        self._prior_weights = [PRIOR_EDGES * weights.sum() / self.unit for weights in at_start]

    def fit(self, labels: np.ndarray, share: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The strengths, β and γ. `share` is each cell's share of the nodes of its graph."""
        (totals, observed, expected, loops), in_graph = self._weights(labels), self.forest.in_graph
        # A graph of few edges keeps near the family's rates at the start, or its groups could drift into one.
        own, edges = map(in_graph, (observed, expected, loops)), self.edges + PRIOR_EDGES
        inside, by_chance, excluded = map(np.add, own, self._prior_weights)
        between = (edges - inside + 1) / np.maximum(edges - excluded - by_chance + 1, 1)
        prior = PRIOR_EDGES * self.dispersion
        if self.sign > 0:
            # Smaller communities tend to be denser: halfway between equal density and equal mixing.
            shape, excess = share**-0.5, np.maximum(inside / (by_chance + 1e-9) - between, 0)
            usual = between + excess * shape * (in_graph(expected) + 1e-9) / (
                in_graph(expected * shape) + 1e-9
            )
            within = np.maximum((observed + prior) / (expected + prior / usual), between * 1.001)
        else:
            usual = (inside + 1) / (by_chance + 1)
            within = np.minimum((observed + prior * usual) / (expected + prior), between / 1.001)
        beta = np.log(within / between)
        return totals, beta * self.unit / self.dispersion, (within - between) / beta

    def likelihoods(self, labels: np.ndarray) -> np.ndarray:
        """That of the cell's graph, with the rates that suit `labels` best."""
        (_, observed, expected, loops), in_graph = self._weights(labels), self.forest.in_graph
        rest = np.maximum(self.edges - in_graph(observed), 0)
        between = xlogy(rest, rest / np.maximum(self.edges - in_graph(expected + loops), 1e-9))
        within = in_graph(xlogy(observed, observed / np.maximum(expected, 1e-9)))
        return (within + between) / self.dispersion

    def _weights(self, labels: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each cell's strengths, its weight inside, the degrees' prediction of that, and of self-loops."""
        network, in_cells, cell = self.network, self.forest.in_cells, self.forest.cell_of(labels)
        totals = np.column_stack([in_cells(cell, side) for side in network.strengths.T])
        observed = in_cells(cell, inside_weights(network, labels)) * self.unit / 2
        loops = in_cells(cell, network.strengths[:, 0] * network.strengths[:, 1]) * self.unit
        return totals, observed, np.maximum(totals[:, 0] * totals[:, 1] * self.unit - loops, 0), loops
