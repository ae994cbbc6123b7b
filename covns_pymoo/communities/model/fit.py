"""A model on one family: its parts, and their rates under the current labels."""

from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from covns_pymoo.communities.model.edges import Edges
from covns_pymoo.communities.model.groups import Groups
from covns_pymoo.communities.model.parts import Affinity, Dynamics, Mixing, Term
from covns_pymoo.errors import InputError
from covns_pymoo.kernels.communities.tree_draw import Chances
from covns_pymoo.threads import map_slices

ALMOST_ONE = 1 - 1e-12


class Parts(NamedTuple):
    """The terms and the dynamics that a model has made for a family, and what they were made from."""

    edges: Sequence[Edges]
    terms: Sequence[Term]
    dynamics: Dynamics


class Marginals(NamedTuple):
    """For each slot, its likeliest label given the other nodes, the chance of that, and the label drawn."""

    likeliest: np.ndarray
    chance: np.ndarray
    drawn: np.ndarray

    @classmethod
    def unknown(cls, n_slots: int) -> "Marginals":
        return cls(np.zeros(n_slots, np.int32), np.zeros(n_slots, np.float32), np.full(n_slots, -1, np.int32))


class Fit:
    """What a `Step` is given.

    Attributes:
        groups: The current labels.
        layout: Where they stand.
        edges: The edges of each sign, the positive ones first. Layers through time are summed in them.
        affinities: What each term makes of a slot in a cell.
        chances: How labels persist, with a value for each cell.
        visits: Each slot's chance that it is a visitor. A step that samples may write to it.
    """

    def __init__(
        self,
        parts: Parts,
        groups: Groups,
        visits: np.ndarray,
        n_sweeps: int = 0,
        marginals: Marginals | None = None,
    ) -> None:
        self.n_sweeps = n_sweeps  # before this one
        self.marginals = marginals  # under these rates, if they are wanted
        self.groups, self.layout, self.visits = groups, groups.layout, visits
        self.edges, self._terms, self._dynamics = parts
        self.affinities = [fitted_affinity(term, groups) for term in self._terms]
        self.chances = self._chances(groups)

    def with_groups(self, groups: Groups) -> "Fit":
        """The same rates, for other labels that have the same cells.

        :meta private:
        """
        other = copy(self)
        other.groups = groups
        return other

    def _chances(self, groups: Groups) -> Chances:
        fitted = self._dynamics.fit(groups, self.visits)
        *by_cell, visit = fitted
        share, stay, arrive = (checked(self._dynamics, "chances", x, len(groups.group)) for x in by_cell)
        if not all(np.all((x >= 0) & (x <= 1)) for x in (share, stay, arrive, np.array(visit))):
            raise InputError(f"{type(self._dynamics).__name__} gave a chance that is not from 0 to 1")
        return Chances(share, stay, np.minimum(arrive, ALMOST_ONE), float(visit))

    def log_likelihood(self, groups: Groups) -> np.ndarray:
        """For each cell of any groups, what the terms gain by having its members together."""
        n_cells = len(groups.group)
        each = [
            checked(term, "log-likelihoods", term.log_likelihood(groups), n_cells) for term in self._terms
        ]
        return np.sum(each, axis=0)

    def modularity(self, groups: Groups) -> np.ndarray:
        """For each cell of any groups, the weight inside less what the resolution asks for."""
        each = [e.sign * (e.inside(groups) - e.resolution * e.expected(groups)) for e in self.edges]
        return np.sum(each, axis=0)

    def log_prior(self, groups: Groups) -> np.ndarray:
        """For each slot, the log-probability of its label given its parent's, with chances fitted anew."""
        share, stay, arrive, _ = self._chances(groups)
        layout, chance = self.layout, share[groups.cell]

        def follow(rows: slice) -> None:
            children = layout.children[rows]
            before = groups.labels[layout.parent[children]]
            origin = groups.cell_of(before, layout.graph[children])
            is_open, stays = origin >= 0, stay[origin]
            late = np.flatnonzero(layout.gap[children] > 1)
            stays[late] = np.maximum(stays[late] ** layout.gap[children[late]], share[origin[late]])
            stays *= is_open
            moves = (1 - stays) * arrive[groups.cell[children]] / (1 - is_open * arrive[origin])
            chance[children] = np.where(before == groups.labels[children], stays, moves)

        map_slices(follow, len(layout.children))
        return np.log(chance + 1e-300)


def fitted_affinity(term: Term, groups: Groups) -> Any:
    """Fit a term. Kernels trust the shapes of what it gives, so those are checked here."""
    fitted: Affinity | Mixing = term.fit(groups)
    if isinstance(fitted, Mixing):
        return fitted
    links, strengths, reward, penalty = fitted
    n_slots, n_cells = len(groups.labels), len(groups.group)
    if not sparse.issparse(links) or links.shape != (n_slots, n_slots):
        raise InputError(f"{type(term).__name__} must give links as a sparse matrix of {n_slots} × {n_slots}")
    return Affinity(
        links.tocsr(),
        checked(term, "strengths", strengths, (n_slots, 2)),
        checked(term, "rewards", reward, n_cells),
        checked(term, "penalties", penalty, n_cells),
    )


def checked(part: object, what: str, values: Any, shape: int | tuple[int, ...]) -> np.ndarray:
    """A part's values as a new array of the shape that they should have. One number stands for all."""
    array = np.empty(shape)
    if np.shape(values) not in ((), array.shape):
        raise InputError(
            f"{type(part).__name__} gave {what} of the shape {np.shape(values)}, not {array.shape}"
        )
    array[...] = values
    if not np.isfinite(array).all():
        raise InputError(f"{type(part).__name__} gave {what} that are not finite")
    return array
