"""What the conformance suite runs: every registered algorithm, made small, on tasks that it accepts."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import networkx as nx
import numpy as np
from pymoo.algorithms.moo.dnsga2 import DNSGA2
from pymoo.core.problem import Problem

from covns_pymoo import CommunityDetection, CoVNS, InputError, MultiTask, get_algorithm, registry

SMALL = {"pop_size": 5, "epoch_size": 7, "n_jobs": 1}
SMALL_BROODS = {"n_offsprings": 5, "n_elites": 2, "n_mutants": 1}


class Traits:
    """Counts its evaluations, and has the traits that it is given."""

    def with_traits(self, constrained=False, own=False, several=False, extra=None):
        self.n_ieq_constr, self.n_obj = int(constrained), 1 + several
        self.own, self.extra, self.n_calls = own, extra, 0
        return self

    def _evaluate(self, X, out, *args, **kwargs):
        self.n_calls += len(X)
        f, share = self.objective(X), self.share(X)
        out["F"] = np.column_stack([f + 3 * share * self.own, share])[:, : self.n_obj]
        if self.n_ieq_constr:
            out["G"] = share - 0.6
        if self.extra:
            out[self.extra] = X[:, : self.n_var // 2] + 1


class Bowl(Traits, Problem):
    def __init__(self, n):
        super().__init__(n_var=n, xl=0.0, xu=1.0)

    def objective(self, X):
        return ((X - 0.7) ** 2).sum(axis=1)

    def share(self, X):
        return X[:, 0]


class Groups(Traits, CommunityDetection):
    def __init__(self, n):
        super().__init__(nx.gnm_random_graph(4 * n, 10 * n, seed=n))

    def objective(self, X):
        return np.array([-self.modularity(x) for x in X])

    def share(self, X):
        return np.array([len(set(x)) for x in X]) / self.n_var


@dataclass(frozen=True)
class Subject:
    """An algorithm as it is run: by itself, or as the deme of CoVNS."""

    name: str
    is_deme: bool

    def __str__(self):
        return f"{self.name}-deme" if self.is_deme else self.name

    def part(self):
        return DNSGA2(pop_size=5) if self.name == "DNSGA2" else get_algorithm(self.name, **_small(self.name))

    def algorithm(self):
        return CoVNS(self.part(), epoch_size=7) if self.is_deme else self.part()

    def problem(self, tasks):
        return MultiTask(tasks) if self.is_deme or is_multitask(self.part()) else tasks[-1]

    def problems(self, **traits):
        """One for each kind of task that it takes."""
        return [self.problem([kind(n).with_traits(**traits) for n in (4, 6)]) for kind in _kinds(self)]

    def all_problems(self):
        """Those, and graphs that are no subclass, which may take a compiled path."""
        plain = self.problem([CommunityDetection(Groups(n).graph) for n in (4, 6)])
        return [
            plain if kind is Groups else problem
            for kind, problem in zip(_kinds(self), self.problems(), strict=True)
        ]


def is_multitask(algorithm):
    return hasattr(algorithm, "task_optima")


def is_pymoos(algorithm):
    return type(algorithm).__module__.startswith("pymoo.")


@cache
def _small(name):
    """The settings that make runs short, as far as the algorithm takes them."""
    accepted = {}
    for key, value in (SMALL | (SMALL_BROODS if is_pymoos(get_algorithm(name)) else {})).items():
        with suppress(InputError, TypeError, AssertionError):
            get_algorithm(name, **accepted, **{key: value})
            accepted[key] = value
    return accepted


@cache
def _kinds(subject):
    kinds = []
    for kind in [Bowl] if is_pymoos(subject.part()) else [Bowl, Groups]:
        with suppress(InputError):
            subject.algorithm().setup(subject.problem([kind(4).with_traits()]), seed=1)
            kinds.append(kind)
    assert kinds, f"{subject} takes neither reals nor communities; give it a kind of task here"
    return kinds


def subjects():
    """A multitasking algorithm by itself, one of pymoo's as a deme, and any other both ways."""
    for name in registry.names("algorithm"):
        algorithm = get_algorithm(name)
        if not is_pymoos(algorithm):
            yield Subject(name, is_deme=False)
        if not is_multitask(algorithm):
            yield Subject(name, is_deme=True)
    yield Subject("DNSGA2", is_deme=True)  # stands for those that evaluate as they advance
