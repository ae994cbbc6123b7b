"""The degree-corrected block model (Karrer and Newman 2011), as a quasi-likelihood.

A pair's expected weight is what the degrees predict, times the rate from the one's group to the other's.
Each graph has rates of its own, drawn towards those of the family.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities import tuning
from covns_pymoo.communities.model.edges import Edges
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.parts import Mixing, Relation


class _Blocks(NamedTuple):
    """For each graph, a matrix of the weight from group to group, and one of what the degrees predict."""

    observed: np.ndarray
    expected: np.ndarray


class BlockRates:
    """The `Term` of roles. Where edges have no direction, half of each runs either way."""

    def __init__(self, edges: Edges) -> None:
        self._edges = edges
        self._arcs = edges.arcs()

    def fit(self, groups: Groups) -> Mixing:
        sent = self._sent(groups)
        observed, expected = self._blocks(groups, sent)
        factor = self._edges.redundancy * self._overdispersion(groups, sent, observed)
        dispersion = (self._edges.typical * factor)[:, None, None]
        usual = (observed.sum(axis=0) + dispersion.mean()) / (expected.sum(axis=0) + dispersion.mean())
        prior = tuning.PRIOR_EDGES * dispersion
        self._rates = (observed + prior) / (expected + prior / usual)
        self._dispersion = dispersion
        reward, penalty = np.log(self._rates) / dispersion, self._rates / dispersion
        strengths = self._edges.strengths
        if not self._edges.directed:
            return Mixing([Relation(self._arcs, strengths, 2 * reward, 2 * penalty)])
        backwards = Relation(self._arcs.T.tocsr(), strengths[:, ::-1], reward.mT, penalty.mT)
        return Mixing([Relation(self._arcs, strengths, reward, penalty), backwards])

    def log_likelihood(self, groups: Groups) -> np.ndarray:
        observed, expected = self._blocks(groups, self._sent(groups))
        rates = self._rates[:, : observed.shape[1], : observed.shape[1]]
        gains = (observed * np.log(rates) - expected * (rates - 1)) / self._dispersion
        return gains.sum(axis=2)[groups.graph, groups.group]

    def log_rates(self, groups: Groups, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.log(
            self._rates[groups.layout.graph[sources], groups.labels[sources], groups.labels[targets]]
        )

    def _sent(self, groups: Groups) -> np.ndarray:
        """The weight from each slot to each group."""
        arcs, labels = self._arcs, groups.labels
        by_group = (arcs.data, labels[arcs.indices], arcs.indptr)
        return sparse.csr_array(by_group, (len(labels), labels.max() + 1)).toarray()

    def _blocks(self, groups: Groups, sent: np.ndarray) -> _Blocks:
        out, into = self._edges.strengths.T
        out_of_group, in_of_group, loops = (groups.table(values) for values in (out, into, out * into))
        expected = out_of_group[:, :, None] * in_of_group[:, None, :] - loops[:, :, None] * np.eye(
            sent.shape[1]
        )
        return _Blocks(np.dstack([groups.table(column) for column in sent.T]), np.maximum(expected, 0))

    def _overdispersion(self, groups: Groups, sent: np.ndarray, observed: np.ndarray) -> float:
        """How much more the nodes' weights to each group vary than if edges were independent."""
        graph, volumes = groups.layout.graph, sent.sum(axis=1, keepdims=True)
        shares = (observed / (observed.sum(axis=2, keepdims=True) + 1e-300))[graph, groups.labels]
        ways = 1 if self._edges.directed else 2
        seen = ways * np.sum((sent - shares * volumes) ** 2 / self._edges.typical[graph, None])
        return max((seen + 1) / (np.sum(volumes * shares * (1 - shares)) + 1), 1.0)
