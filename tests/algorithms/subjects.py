"""What the conformance suite runs: every registered algorithm, made small, on tasks that it accepts."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from pymoo.algorithms.moo.dnsga2 import DNSGA2

from covns_pymoo import CommunityDetection, CoVNS, InputError, MultiTask, get_algorithm, registry
from covns_pymoo.algorithms.base.strict import StrictAlgorithm
from covns_pymoo.conformance.tasks import Traits, small_tasks

SMALL = {"pop_size": 5, "epoch_size": 7, "n_jobs": 1}
# The tasks of the checks have one objective, in Python. test_fronts.py and test_discrete.py have these.
CHECKED_ELSEWHERE = {"nsga3", "moead", "discrete-covns"}
SMALL_BROODS = {"n_offsprings": 5, "n_elites": 2, "n_mutants": 1}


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

    def problems(self, traits):
        """One for each encoding that it takes. Where any task will do, graphs may take a compiled path."""
        families = [small_tasks(encoding, traits or Traits()) for encoding in _encodings(self)]
        return [self.problem(tasks if traits else list(map(_plain, tasks))) for tasks in families]


def _plain(task):
    return CommunityDetection(task.graph) if isinstance(task, CommunityDetection) else task


def is_multitask(algorithm):
    return hasattr(algorithm, "task_optima")


def is_pymoos(algorithm):
    return not isinstance(algorithm, StrictAlgorithm)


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
def _encodings(subject):
    encodings = []
    for encoding in ["real"] if is_pymoos(subject.part()) else ["real", "labels"]:
        with suppress(InputError):
            subject.algorithm().setup(subject.problem(small_tasks(encoding, Traits())), seed=1)
            encodings.append(encoding)
    assert encodings, f"{subject} takes neither reals nor communities; give it a kind of task here"
    return encodings


def subjects():
    """A multitasking algorithm by itself, one of pymoo's as a deme, and any other both ways."""
    for name in sorted(set(registry.names("algorithm")) - CHECKED_ELSEWHERE):
        algorithm = get_algorithm(name)
        if not is_pymoos(algorithm):
            yield Subject(name, is_deme=False)
        if not is_multitask(algorithm):
            yield Subject(name, is_deme=True)
    yield Subject("DNSGA2", is_deme=True)  # stands for those that evaluate as they advance
