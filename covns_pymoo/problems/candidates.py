"""Individuals of single tasks as candidates of their `MultiTask`, and back again with their scores."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from covns_pymoo.errors import InputError
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.problems.outputs import SCORES, corner, shapes_of

Batches = Mapping[int, Iterable[Individual]]

_BOOKKEEPING = ("task", "ticket", "n_gen", "n_iter")


def as_candidates(problem: MultiTask, batches: Batches) -> Population:
    """Evaluated individuals of single tasks as one population of `problem`."""
    candidates, shapes = [], shapes_of(problem)
    used = [key for key in SCORES if shapes[key] != (0,)]
    for k, batch in batches.items():
        for individual in batch:
            candidate = Individual(X={"task": k, "x": individual.X})
            candidate.data = {**individual.data, "task": k}
            for key in used:
                padded, values = np.zeros(shapes[key]), getattr(individual, key)
                padded[: len(values)] = values
                setattr(candidate, key, padded)
            candidates.append(candidate)
    return Population(candidates)


class Request:
    """Individuals that wait for their scores. `batches` holds them by task.

    Each goes out with a ticket, so it may come back in any place and with another solution. Tickets run on
    from `first`, which tells the candidates of an earlier request from those of this one.
    """

    def __init__(self, problem: MultiTask, batches: dict[int, Population], first: int) -> None:
        self.problem, self.batches = problem, batches
        self._individuals = [(k, individual) for k, batch in batches.items() for individual in batch]
        self.tickets = range(first, first + len(self._individuals))

    def candidates(self) -> Population:
        """What `ask` gives. The solutions are copies, since a repair may work in place."""
        return Population(
            [
                Individual(X={"task": k, "x": copy(individual.X)}, task=k, ticket=ticket)
                for ticket, (k, individual) in zip(self.tickets, self._individuals, strict=True)
            ]
        )

    def take_scores(self, told: Sequence[Individual]) -> None:
        """Give each individual the solution and outputs of its candidate, or raise and change nothing."""
        self._check(told)
        answers = [
            (individual, self._read(k, individual, candidate))
            for (k, individual), candidate in zip(self._individuals, self._in_order(told), strict=True)
        ]
        for individual, values in answers:
            individual.set_by_dict(**values, CV=None)
            individual.evaluated.update(SCORES)

    def _check(self, told: Sequence[Individual]) -> None:
        tasks = Counter(each.X.get("task") if isinstance(each.X, Mapping) else None for each in told)
        if tasks != Counter(k for k, _ in self._individuals):
            raise InputError(
                f"tell() needs the {len(self.tickets)} candidates that ask() gave, each with its own task"
            )
        tickets = [each.data["ticket"] for each in told if "ticket" in each.data]
        if len(set(tickets)) < len(tickets) or not all(ticket in self.tickets for ticket in tickets):
            raise InputError("tell() needs the candidates of the latest ask(), each of them once")

    def _in_order(self, told: Sequence[Individual]) -> list[Individual]:
        """A candidate that was built anew has no ticket. It is known by its solution, or else by its turn."""
        place = self.tickets.start
        found = {}
        strangers = []
        for candidate in told:
            slot = candidate.data["ticket"] - place if "ticket" in candidate.data else None
            if slot is not None and self._individuals[slot][0] == candidate.X["task"]:
                found[slot] = candidate
            else:
                strangers.append(candidate)
        keys: list[Callable[[int, Any], Hashable]] = [lambda k, x: (k, _spelling(x)), lambda k, x: k]
        for key in keys if strangers else ():
            free: dict[Hashable, deque[int]] = defaultdict(deque)
            for slot, (k, individual) in enumerate(self._individuals):
                if slot not in found:
                    free[key(k, individual.X)].append(slot)
            waiting, strangers = strangers, []
            for candidate in waiting:
                if slots := free[key(candidate.X["task"], candidate.X["x"])]:
                    found[slots.popleft()] = candidate
                else:
                    strangers.append(candidate)
        return [found[slot] for slot in range(len(told))]

    def _read(self, k: int, individual: Individual, candidate: Individual) -> dict[str, Any]:
        values = {
            key: value
            for key, value in candidate.data.items()
            if key not in _BOOKKEEPING and not (isinstance(value, np.ndarray) and value.size == 0)
        }
        for key, shape in shapes_of(self.problem.tasks[k]).items():
            given = getattr(candidate, key)
            given = np.atleast_1d(np.array(() if given is None else given, dtype=float))
            if key in SCORES:
                values[key] = given.ravel()[: shape[0]]
                if values[key].shape != shape:
                    raise InputError(f"a candidate of task {k} was told without its {key}")
            elif given.ndim == len(shape):
                values[key] = given[corner(shape)]
        return values | {"X": _solution(k, individual.X, candidate.X["x"])}


def _spelling(x: Any) -> str:
    return repr(np.asarray(x).tolist())


def _solution(k: int, asked: Any, told: Any) -> Any:
    """`told`, in the type of `asked` where that loses nothing."""
    if not isinstance(asked, np.ndarray):
        return copy(told)
    x = np.array(told)
    if x.shape != asked.shape:
        raise InputError(f"a solution of task {k} was told with the shape {x.shape}, not {asked.shape}")
    if np.array_equal(x, asked):
        return asked
    return x.astype(asked.dtype) if np.array_equal(x.astype(asked.dtype), x) else x
