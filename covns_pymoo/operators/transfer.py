"""How a solution of one task becomes a solution of another: one `Transfer` for each encoding."""

from functools import cache

import numpy as np
from numpy.random import Generator
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from covns_pymoo import builtin
from covns_pymoo.errors import InputError
from covns_pymoo.kernels.communities.relabel import completed, whole_labels
from covns_pymoo.registry import get_operator

Array = np.ndarray

# pymoo's permutation problems call themselves bounded integers.
_PYMOO_PERMUTATIONS = {"TravelingSalesman", "FlowshopScheduling"}


class Transfer:
    """An encoding, and the rule that makes a solution in it from another task's solution.

    A problem names its own in the attribute `encoding`. Subclasses implement `do`.
    """

    def accepts(self, source: "Transfer") -> bool:
        """Whether `do` can read solutions in the encoding `source`. By default, only its own kind.

        Args:
            source: The encoding of the task that would send.

        Returns:
            True if that task may send migrants to one of this encoding.
        """
        return isinstance(source, type(self)) or isinstance(self, type(source))

    def adapted(self, theirs: Population, ours: Population, where: Array) -> "Transfer":
        """The transfer to use between two populations as they are now. Override this for domain adaptation.

        It is called for each pair of tasks between which an epoch has migrants, but not for a shared start,
        when nothing is evaluated yet. Several tasks may hold this object, so leave it as it is.

        Args:
            theirs: The evaluated individuals of the task that sends.
            ours: Those of the task that receives.
            where: As for `do`.

        Returns:
            The transfer whose `do` carries those migrants. By default this one.
        """
        return self

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        """Carry one solution over. Change no argument.

        Args:
            source: The task that sends.
            target: The task that receives.
            x: A solution of `source`.
            where: For each variable of `target`, its index in `source`, or -1 if that lacks it.
            base: The solution of `target` that is being replaced. It fills the gaps.
            random_state: The source of all randomness.

        Returns:
            A new, valid solution of `target`.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement do()")


class LabelTransfer(Transfer):
    """Shared nodes keep their labels and the others take those of `base`, as in the paper.

    A node that is not shared and has -1 in `base` gets a community of its own.
    """

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        return completed(whole_labels(_aligned(x, where, base)))


class BinaryTransfer(Transfer):
    """Shared bits are copied."""

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        return _aligned(x, where, base) > 0.5


class RealTransfer(Transfer):
    """A shared variable keeps its relative place between its bounds."""

    def accepts(self, source: Transfer) -> bool:
        return isinstance(source, RealTransfer)

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        value, low, high = np.asarray(x, float)[where], source.xl[where], source.xu[where]
        place = np.divide(value - low, high - low, out=np.full(len(where), 0.5), where=high > low)
        # Equal bounds copy the value itself, so that no rounding moves it off a constraint.
        same_bounds = (low == target.xl) & (high == target.xu)
        scaled = np.where(same_bounds, value, target.xl + place * (target.xu - target.xl))
        return np.where(where >= 0, scaled, base).clip(target.xl, target.xu)


class IntegerTransfer(RealTransfer):
    """As for reals, then rounded to the nearest whole number within the bounds."""

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        real = super().do(source, target, x, where, base, random_state)
        return np.rint(real).clip(np.ceil(target.xl), np.floor(target.xu)).astype(np.int64)


class PermutationTransfer(Transfer):
    """`x` lists items in order. Shared items keep their order; the others follow what they do in `base`."""

    def accepts(self, source: Transfer) -> bool:
        return isinstance(source, PermutationTransfer)

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        base = np.asarray(base, np.int64)
        is_shared = where[base] >= 0
        place = np.argsort(x)[where[base]]
        # An item that is not shared takes the place of the last shared one before it, and sorts after it.
        leader = np.maximum.accumulate(np.where(is_shared, np.arange(len(base)), -1))
        return base[np.argsort(np.where(leader >= 0, place[leader], -1), kind="stable")]


class TourTransfer(PermutationTransfer):
    """Shared cities keep their order; each other city goes where it lengthens the target's tour least."""

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        from covns_pymoo.kernels.permutations.tours import insert_cheapest

        order = super().do(source, target, x, where, base, random_state)
        is_shared = where[order] >= 0
        if not is_shared.any():
            return order
        return insert_cheapest(target.distances, order[is_shared], order[~is_shared])


class AssignmentTransfer(PermutationTransfer):
    """`x[i]` is the place of item i. An item keeps its place in `x`, or else in `base`, if that is free."""

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        places = np.where(where >= 0, np.asarray(x, np.int64)[where], -1)
        places[places >= len(places)] = -1
        stays = (places < 0) & ~np.isin(base, places)
        places[stays] = np.asarray(base)[stays]
        places[places < 0] = random_state.permutation(np.setdiff1d(np.arange(len(places)), places))
        return places


def transfer_between(source: Problem, target: Problem) -> Transfer | None:
    """The transfer that takes solutions of `source` to `target`, or None if their encodings do not meet."""
    theirs, ours = encoding_of(source), encoding_of(target)
    return ours if ours is not None and theirs is not None and ours.accepts(theirs) else None


def encoding_of(problem: Problem) -> Transfer | None:
    """The encoding that a problem declares, or else the one that its type and bounds imply."""
    encoding = getattr(problem, "encoding", None) or _implied(problem)
    if isinstance(encoding, str):
        encoding = _built_in(encoding) if encoding in builtin.OPERATORS else get_operator(encoding)
    if encoding is not None and not isinstance(encoding, Transfer):
        raise InputError(
            f"the encoding of {type(problem).__name__} must be a Transfer or the name of one, "
            f"not {problem.encoding!r}"
        )
    if isinstance(encoding, RealTransfer) and not _is_bounded(problem):
        raise InputError(f"the encoding of {type(problem).__name__} needs finite bounds xl and xu")
    if isinstance(encoding, TourTransfer) and not hasattr(problem, "distances"):
        raise InputError(
            f'{type(problem).__name__} has no matrix `distances`; use the encoding "permutation"'
        )
    return encoding


_built_in = cache(get_operator)


def _implied(problem: Problem) -> str | None:
    for base in type(problem).__mro__:
        if base.__module__.startswith("pymoo.") and base.__name__ in _PYMOO_PERMUTATIONS:
            return "permutation"
    try:
        kind = np.dtype(problem.vtype or float).kind
    except TypeError:
        return None
    if kind == "b":
        return "binary"
    return {"f": "real", "i": "integer", "u": "integer"}.get(kind) if _is_bounded(problem) else None


def _is_bounded(problem: Problem) -> bool:
    return all(isinstance(bound, np.ndarray) and np.isfinite(bound).all() for bound in problem.bounds())


def _aligned(x: np.ndarray, where: np.ndarray, base: np.ndarray) -> np.ndarray:
    return np.where(where >= 0, np.asarray(x)[where], base)
