"""One epoch in pymoo's ask-and-tell steps, so that evaluations can happen elsewhere."""

from covns_pymoo.algorithms.demes.plain import Order
from covns_pymoo.algorithms.demes.race import TaskDeme
from covns_pymoo.operators.migration import Report


class Relay:
    """Takes a host's place. `batches` holds what each deme needs scored next."""

    def __init__(self, demes: list[TaskDeme], orders: dict[int, Order]) -> None:
        self.demes = {k: demes[k] for k in orders}
        for k, order in orders.items():
            demes[k].begin(order)
        self.batches = {k: batch for k, deme in self.demes.items() if (batch := deme.ask()) is not None}

    def tell(self) -> dict[int, Report] | None:
        """Hand the scored batches to their demes. Gives the reports, if the epoch is over."""
        for k, batch in self.batches.items():
            self.demes[k].tell_scored(batch)
        self.batches = {k: batch for k in self.batches if (batch := self.demes[k].ask()) is not None}
        return None if self.batches else {k: deme.report() for k, deme in self.demes.items()}
