"""How a solution of one task becomes a solution of another: one `Transfer` for each encoding."""

import math
from functools import cache

import numpy as np
from numpy.random import Generator
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from covns_pymoo import builtin
from covns_pymoo.errors import InputError
from covns_pymoo.kernels.communities.relabel import completed, standard_rows, standardize, whole_labels
from covns_pymoo.problems.community import CommunityDetection
from covns_pymoo.problems.permutation import are_permutations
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

    def fitted(self, problem: Problem, X: Array) -> Array:
        """Solutions inside the bounds. Those that are valid stay as they are.

        :meta private:
        """
        return within_bounds(problem, X)

    def broken_rule(self, problem: Problem, X: Array) -> str | None:
        """What a solution must be, if a row of `X` is not that.

        :meta private:
        """
        return None


class LabelTransfer(Transfer):
    """Shared nodes keep their labels and the others take those of `base`, as in the paper.

    A node that is not shared and has -1 in `base` gets a community of its own.
    """

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        return within_labels(target, completed(whole_labels(_aligned(x, where, base)))[None])[0]

    def fitted(self, problem: Problem, X: Array) -> Array:
        if not self.broken_rule(problem, X):
            return X
        return within_labels(problem, standard_rows(X))

    def broken_rule(self, problem: Problem, X: Array) -> str | None:
        if isinstance(problem, CommunityDetection):  # which reads any labels
            return None
        return None if _are_whole_within_bounds(problem, X) else "labels must be whole numbers from xl to xu"


class BinaryTransfer(Transfer):
    """Shared bits are copied."""

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        return _aligned(x, where, base) > 0.5

    def broken_rule(self, problem: Problem, X: Array) -> str | None:
        return None if X.dtype == bool or np.all((X == 0) | (X == 1)) else "bits must be 0 or 1"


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
        return _whole_within_bounds(target, real)

    def fitted(self, problem: Problem, X: Array) -> Array:
        if not self.broken_rule(problem, X):
            return X
        return _whole_within_bounds(problem, X)

    def broken_rule(self, problem: Problem, X: Array) -> str | None:
        return (
            None if _are_whole_within_bounds(problem, X) else "integers must be whole numbers from xl to xu"
        )


class ValueTransfer(IntegerTransfer):
    """Values are names and not amounts: a shared variable keeps its value, if the target has that one."""

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        values = _aligned(x, where, base)
        return np.where((target.xl <= values) & (values <= target.xu), values, base)

    def accepts(self, source: Transfer) -> bool:
        return isinstance(source, ValueTransfer)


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

    def fitted(self, problem: Problem, X: Array) -> Array:
        return X

    def broken_rule(self, problem: Problem, X: Array) -> str | None:
        return (
            None if are_permutations(X) else f"a permutation must hold each of 0 to {problem.n_var - 1} once"
        )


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


class ArrangementTransfer(Transfer):
    """Solutions are orders of fixed values, such as 1 to n, or bits of which so many are set.

    The values are those of `base`. Each goes where `x` has one of the same rank.
    """

    def do(
        self, source: Problem, target: Problem, x: Array, where: Array, base: Array, random_state: Generator
    ) -> Array:
        ranking = np.lexsort((random_state.random(len(base)), _aligned(x, where, base)))
        return np.sort(base)[np.argsort(ranking)]


def transfer_between(source: Transfer | None, target: Transfer | None) -> Transfer | None:
    """The transfer that takes solutions from one encoding to another, or None if the two do not meet."""
    return target if source is not None and target is not None and target.accepts(source) else None


def encoding_of(problem: Problem) -> Transfer | None:
    """The encoding that a problem declares, or else the one that its type and bounds imply."""
    return declared_encoding(problem) or _checked(_implied(problem), problem)


def declared_encoding(problem: Problem) -> Transfer | None:
    is_a_tour = any(
        base.__module__.startswith("pymoo.") and base.__name__ in _PYMOO_PERMUTATIONS
        for base in type(problem).__mro__
    )
    return _checked(getattr(problem, "encoding", None) or ("permutation" if is_a_tour else None), problem)


def _checked(encoding: object, problem: Problem) -> Transfer | None:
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
    try:
        kind = np.dtype(problem.vtype or float).kind
    except TypeError:
        return None
    if kind == "b":
        return "binary"
    return {"f": "real", "i": "integer", "u": "integer"}.get(kind) if _is_bounded(problem) else None


def _is_bounded(problem: Problem) -> bool:
    return all(isinstance(bound, np.ndarray) and np.isfinite(bound).all() for bound in problem.bounds())


def _whole_within_bounds(problem: Problem, X: Array) -> Array:
    """The nearest whole numbers that the bounds allow."""
    return np.rint(X).clip(np.ceil(problem.xl), np.floor(problem.xu)).astype(np.int64)


def _are_whole_within_bounds(problem: Problem, X: Array) -> bool:
    are_inside = not _is_bounded(problem) or np.all((problem.xl <= X) & (problem.xu >= X))
    return bool(are_inside and (X.dtype.kind != "f" or np.all(X % 1 == 0)))


def within_bounds(problem: Problem, X: Array) -> Array:
    """`X`, with each number that is beyond a bound at that bound."""
    if X.dtype.kind not in "iuf" or not all(isinstance(bound, np.ndarray) for bound in problem.bounds()):
        return X
    if not np.any((problem.xl > X) | (problem.xu < X)):
        return X
    clipped = X.clip(problem.xl, problem.xu)
    return clipped.astype(X.dtype) if np.all(clipped % 1 == 0) else clipped


def label_range(problem: Problem) -> range:
    """The labels that a solution may use: those that the bounds allow, and no more than one for each node."""
    if isinstance(problem, CommunityDetection) or not _is_bounded(problem):
        return range(problem.n_var)
    first = math.ceil(problem.xl.min())
    return range(first, min(math.floor(problem.xu.max()) + 1, first + problem.n_var))


def within_labels(problem: Problem, X: Array) -> Array:
    """Rows of standard labels as those of a problem. If groups are too many, the smallest join the others."""
    if isinstance(problem, CommunityDetection) or not _is_bounded(problem):
        return X
    labels, X = label_range(problem), X.copy()
    for row in np.flatnonzero(X.max(axis=1) >= len(labels)):
        rank = np.argsort(np.argsort(-np.bincount(X[row]), kind="stable"))
        X[row] = standardize(rank[X[row]] % len(labels))
    return (X + labels.start).clip(np.ceil(problem.xl), np.floor(problem.xu)).astype(np.int32)


def _aligned(x: np.ndarray, where: np.ndarray, base: np.ndarray) -> np.ndarray:
    return np.where(where >= 0, np.asarray(x)[where], base)
