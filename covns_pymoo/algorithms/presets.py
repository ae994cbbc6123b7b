"""Variants of CoVNS. Each is the same loop with another deme or another migration."""

from typing import Any

from covns_pymoo.algorithms.covns import CoVNS


class PVNS(CoVNS):
    """The paper's pVNS: the start of CoVNS, and then no migration."""

    def __init__(self, deme: Any = None, **options: Any) -> None:
        super().__init__(deme, None, **options)


class SVNS(CoVNS):
    """The paper's sVNS: each task is solved on its own, with an equal share of the budget."""

    def __init__(self, deme: Any = None, **options: Any) -> None:
        super().__init__(deme, None, shared_start=False, **options)
