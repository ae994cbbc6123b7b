"""The small tasks of the checks. They remember what they were asked, and have given traits."""

from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from covns_pymoo.kernels.communities.relabel import standard_rows
from covns_pymoo.problems.community import CommunityDetection

SIZES = (4, 6)  # of the two tasks, unequal so that an algorithm cannot take them to be the same
EXTRA = "half"  # the name of a task's extra output


class Traits(NamedTuple):
    """What a task has beyond one plain objective."""

    constrained: bool = False
    own: bool = False  # an objective that its base class does not have
    several: bool = False  # objectives
    extra: bool = False  # an output beside F and G


class Probe:
    """Mixed into a Problem. Subclasses implement `objective`, and `share`, a second measure from 0 to 1."""

    n_var: int

    def objective(self, X: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def share(self, X: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def are_valid(self, X: np.ndarray) -> bool:
        """Whether all rows are solutions of this task."""
        return True

    def repaired(self, X: np.ndarray) -> np.ndarray:
        """The rows under a rule that depends on the task's size, which those of the other task break."""
        raise NotImplementedError

    def take_traits(self, traits: Traits) -> None:
        self.traits, self.n_ieq_constr, self.n_obj = traits, int(traits.constrained), 1 + traits.several
        self.n_calls, self.lowest, self.saw_invalid = 0, np.inf, False

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        f, share = self.objective(X), self.share(X)
        out["F"] = np.column_stack([f + 3 * share * self.traits.own, share])[:, : self.n_obj]
        if self.traits.constrained:
            out["G"] = share - 0.6
        if self.traits.extra:
            out[EXTRA] = X[:, : self.n_var // 2] + 1
        self.n_calls += len(X)
        self.lowest = min(self.lowest, out["F"][:, 0].min())
        self.saw_invalid |= not self.are_valid(X)


class Reals(Probe, Problem):
    def __init__(self, n: int, traits: Traits) -> None:
        super().__init__(n_var=n, xl=0.0, xu=1.0)
        self.take_traits(traits)

    def objective(self, X: np.ndarray) -> np.ndarray:
        return ((X - 0.7) ** 2).sum(axis=1)

    def share(self, X: np.ndarray) -> np.ndarray:
        return X[:, 0]

    def are_valid(self, X: np.ndarray) -> bool:
        return bool(((X >= 0) & (X <= 1)).all())

    def repaired(self, X: np.ndarray) -> np.ndarray:
        return np.minimum(X, self.n_var / 10)


class Labels(Probe, CommunityDetection):
    def __init__(self, n: int, traits: Traits) -> None:
        super().__init__(nx.gnm_random_graph(4 * n, 10 * n, seed=n))
        self.take_traits(traits)

    def objective(self, X: np.ndarray) -> np.ndarray:
        return np.array([-self.modularity(x) for x in X])

    def share(self, X: np.ndarray) -> np.ndarray:
        return np.array([len(set(x)) for x in X]) / self.n_var

    def repaired(self, X: np.ndarray) -> np.ndarray:
        return standard_rows(standard_rows(X) % (self.n_var // 8))


class Colours(Probe, Problem):
    """A complete graph, which more colours than the bounds allow would colour better."""

    encoding = "labels"

    def __init__(self, n: int, traits: Traits) -> None:
        super().__init__(n_var=2 * n, xl=0, xu=n // 2, vtype=int)
        self.take_traits(traits)

    def objective(self, X: np.ndarray) -> np.ndarray:
        return (X[:, None] == X[:, :, None]).mean(axis=(1, 2))

    def share(self, X: np.ndarray) -> np.ndarray:
        return (X[:, :1] == X).mean(axis=1)

    def are_valid(self, X: np.ndarray) -> bool:
        return bool(np.isin(X, np.arange(self.xu[0] + 1)).all())


class Permutations(Probe, Problem):
    encoding = "permutation"

    def __init__(self, n: int, traits: Traits) -> None:
        super().__init__(n_var=3 * n, xl=0, xu=3 * n - 1, vtype=int)
        self.take_traits(traits)

    def objective(self, X: np.ndarray) -> np.ndarray:
        return np.abs(np.diff(X, axis=1)).mean(axis=1)

    def share(self, X: np.ndarray) -> np.ndarray:
        return X[:, 0] / self.n_var

    def are_valid(self, X: np.ndarray) -> bool:
        return bool((np.sort(X, axis=1) == np.arange(self.n_var)).all())

    def repaired(self, X: np.ndarray) -> np.ndarray:
        return np.array([np.roll(x, -int(np.argmax(x == self.n_var // 2))) for x in X])


class Bits(Probe, Problem):
    def __init__(self, n: int, traits: Traits) -> None:
        super().__init__(n_var=8 * n, xl=0, xu=1, vtype=bool)
        self.take_traits(traits)

    def objective(self, X: np.ndarray) -> np.ndarray:
        return (np.arange(self.n_var) % 2 != X).mean(axis=1)

    def share(self, X: np.ndarray) -> np.ndarray:
        return X.mean(axis=1)

    def are_valid(self, X: np.ndarray) -> bool:
        return bool(np.isin(X, (0, 1)).all())

    def repaired(self, X: np.ndarray) -> np.ndarray:
        return (X > 0) & (np.cumsum(X, axis=1) <= self.n_var // 8)


class OwnRule(Repair):
    def _do(self, problem: Probe, X: np.ndarray, **kwargs: Any) -> np.ndarray:
        return problem.repaired(X)


KINDS: dict[str, type] = {"real": Reals, "labels": Labels, "permutation": Permutations, "binary": Bits}


def small_tasks(encoding: str, traits: Traits) -> list[Problem]:
    """A new pair of tasks."""
    return [KINDS[encoding](size, traits) for size in SIZES]
