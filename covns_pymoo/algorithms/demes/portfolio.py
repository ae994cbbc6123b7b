"""The way to give one task several demes."""

from collections.abc import Sequence

from pymoo.core.algorithm import Algorithm

from covns_pymoo.errors import InputError


class Portfolio:
    """Several demes for one task, as the `deme` of `CoVNS`. The budget moves to the one that does better.

    They first share a tenth of the task's budget equally. After that, nearly every epoch goes to the one
    whose progress so far promises the best end. They search apart, and the task's best is that of all.

    Args:
        demes: pymoo algorithms or their names.

    Raises:
        InputError: If `demes` is not a list of at least one.
    """

    def __init__(self, demes: Sequence[Algorithm | str] = ("cmaes", "shade")) -> None:
        if not isinstance(demes, list | tuple) or not demes:
            raise InputError(f'a Portfolio takes a list of demes, such as ["cmaes", "shade"], not {demes!r}')
        self.demes = list(demes)


def members_of(deme: Algorithm | Portfolio) -> list[Algorithm]:
    return deme.demes if isinstance(deme, Portfolio) else [deme]
