"""pymoo's `CMAES` runs as a generator on NumPy's global seed, so it can neither pause nor share threads."""

import numpy as np
from pymoo.core.algorithm import Algorithm

from covns_pymoo.algorithms.cmaes import CMAES
from covns_pymoo.errors import InputError

_FIXED = ("normalize", "bipop", "noise_handler", "restart_from_best")
_KNOWN = {"popsize", "sampling", "n_sample_points", "maxfevals", "tolfun", "tolx", "termination", "seed"}
_PASSED_ON = ("archive", "callback", "evaluator", "return_least_infeasible", "save_history", "verbose")


def stand_in(algorithm: Algorithm) -> Algorithm:
    """Our `CMAES` with the settings of pymoo's. Any other algorithm stays as it is."""
    kind = type(algorithm)
    if (kind.__module__, kind.__name__) != ("pymoo.algorithms.soo.nonconvex.cmaes", "CMAES"):
        return algorithm
    usual = kind()
    unusual = [name for name in _FIXED if str(getattr(algorithm, name)) != str(getattr(usual, name))]
    unusual += [
        name
        for name in algorithm.options
        if name not in {*_KNOWN, *_PASSED_ON} and not name.startswith("verb")
    ]
    if unusual:
        raise InputError(
            f"as a deme, pymoo's CMAES cannot have {unusual[0]}; "
            "it takes x0, sampling, sigma, pop_size, restarts and incpopsize"
        )
    start = algorithm.initialization.sampling
    return CMAES(
        algorithm.options.get("popsize"),
        algorithm.sigma,
        restarts=algorithm.restarts,
        growth=algorithm.incpopsize,
        sampling=np.atleast_2d(start) if isinstance(start, np.ndarray) else start,
        **{name: getattr(algorithm, name) for name in _PASSED_ON},
    )
