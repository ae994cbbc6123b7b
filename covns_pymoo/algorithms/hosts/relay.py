"""One epoch in pymoo's ask-and-tell steps, so that evaluations can happen elsewhere."""

from pymoo.core.population import Population

from covns_pymoo.algorithms.demes.plain import Deme, Order
from covns_pymoo.errors import InputError
from covns_pymoo.operators.migration import Report
from covns_pymoo.problems.multitask import MultiTask, as_candidates, copy_scores


class Relay:
    """Gathers the demes' next batches into one population, and hands the scores back."""

    def __init__(self, problem: MultiTask, demes: list[Deme], orders: dict[int, Order]) -> None:
        self.problem = problem
        self.demes = {k: demes[k] for k in orders}
        for k, order in orders.items():
            demes[k].begin(order)
        self.batches = self._next_batches(self.demes)

    def ask(self) -> Population | None:
        return as_candidates(self.problem, self.batches) if self.batches else None

    def tell(self, candidates: Population | None) -> dict[int, Report] | None:
        """The demes' reports, if the epoch is over."""
        asked = [(k, individual) for k, batch in self.batches.items() for individual in batch]
        told = [] if candidates is None else candidates
        if [candidate.X["task"] for candidate in told] != [k for k, _ in asked]:
            raise InputError(f"tell() needs the {len(asked)} candidates that ask() gave, in the same order")
        for (k, individual), candidate in zip(asked, told, strict=True):
            copy_scores(self.problem.tasks[k], candidate, individual)
        for k, batch in self.batches.items():
            self.demes[k].algorithm.evaluator.n_eval += len(batch)
            self.demes[k].tell(batch)
        self.batches = self._next_batches({k: self.demes[k] for k in self.batches})
        return None if self.batches else {k: deme.report() for k, deme in self.demes.items()}

    @staticmethod
    def _next_batches(demes: dict[int, Deme]) -> dict[int, Population]:
        return {k: batch for k, deme in demes.items() if (batch := deme.ask()) is not None}
