"""What a term and a dynamics are. docs/plugins.md shows one of each from outside."""

from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy import sparse

from covns_pymoo.communities.model.groups import Groups


class Affinity(NamedTuple):
    """What a fitted term makes of a slot in a cell: reward × its links there − penalty × those predicted.

    Args:
        links: A symmetric sparse matrix between the slots of each graph, such as `edges.links`.
        strengths: A row (out, in) for each slot, which predicts the link out[i] × in[j] + in[i] × out[j].
        reward: A number, or one for each cell.
        penalty: Likewise.
    """

    links: sparse.csr_array
    strengths: np.ndarray
    reward: np.ndarray | float
    penalty: np.ndarray | float


class Relation(NamedTuple):
    """One direction of the edges between roles.

    In role a, a slot of graph t gains `reward[t, a, b]` for each link to role b. It pays `penalty[t, a, b]`
    times its first strength, times the second strengths of that role's members.
    """

    links: sparse.csr_array
    strengths: np.ndarray
    reward: np.ndarray
    penalty: np.ndarray


class Mixing(NamedTuple):
    """What the term of roles gives in the place of an `Affinity`."""

    relations: list[Relation]


class Transitions(NamedTuple):
    """The fitted chances of labels. Each of the first three is a number, or one for each cell.

    Args:
        share: That a slot without a parent is in the cell. The cells of a graph add up to 1.
        stay: That a slot is in the cell, if its parent is in that group.
        arrive: That a slot which leaves its parent's group goes to the cell. They add up likewise.
        visit: That a slot's edges are those of a visitor to a random group, whatever its label.
    """

    share: np.ndarray | float
    stay: np.ndarray | float
    arrive: np.ndarray | float
    visit: float = 0.0


@runtime_checkable
class Term(Protocol):
    """A likelihood: how edges depend on the groups. One is made from the `edges` of each sign of weight."""

    def fit(self, groups: Groups) -> Affinity:
        """Fit the term's rates to the groups, and keep them for the other two methods.

        Args:
            groups: The labels of all slots.

        Returns:
            How a slot's log-likelihood depends on its cell, under those rates.
        """

    def log_likelihood(self, groups: Groups) -> np.ndarray:
        """Say how well other groups explain the edges. Rates that cells share stay as they were fitted.

        Args:
            groups: Labels that differ from the fitted ones in a few groups.

        Returns:
            For each cell, the log-likelihood that is gained by having its members together.
        """

    def log_rates(self, groups: Groups, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Predict pairs of slots, seen or hidden.

        Args:
            groups: The fitted groups.
            sources: The first slot of each pair.
            targets: The second, in the same graph.

        Returns:
            The logarithm of the factor by which the groups raise each pair's expected weight. A constant
            may be left out.
        """


@runtime_checkable
class Dynamics(Protocol):
    """A prior: how labels persist from a slot's parent to the slot. It is made from the `layout`."""

    def fit(self, groups: Groups, visits: np.ndarray) -> Transitions:
        """Fit the chances of staying and moving.

        Args:
            groups: The labels of all slots.
            visits: Each slot's chance that it was a visitor, from the last sweep.

        Returns:
            The chances.
        """
