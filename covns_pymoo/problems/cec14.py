"""The functions of CEC 2014 (Liang, Qu and Suganthan) that the WCCI 2020 suite is made of.

Each takes rows that are shifted and rotated already. It scales them from the common box of ±100 to its own,
as the report does, and is 0 at the origin.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from covns_pymoo.problems.functions import FUNCTIONS, Array, Function

Part = tuple[float, Callable[[Array], Array]]  # of a hybrid: its share of the variables, and its function

BOUND = 100
SCHWEFEL_OPTIMUM = 420.9687462275036
SCHWEFEL_DEPTH = 418.9828872724338


def _elliptic(z: Array) -> Array:
    return (np.logspace(0, 6, z.shape[1]) * z**2).sum(axis=1)


def _discus(z: Array) -> Array:
    return 1e6 * z[:, 0] ** 2 + (z[:, 1:] ** 2).sum(axis=1)


def _rosenbrock(z: Array) -> Array:
    return FUNCTIONS["rosenbrock"].value(0.02048 * z + 1)


def _ackley(z: Array) -> Array:
    return FUNCTIONS["ackley"].value(z)


def _weierstrass(z: Array) -> Array:
    return FUNCTIONS["weierstrass"].value(0.005 * z)


def _griewank(z: Array) -> Array:
    return FUNCTIONS["griewank"].value(6 * z)


def _rastrigin(z: Array) -> Array:
    return FUNCTIONS["rastrigin"].value(0.0512 * z)


def _schwefel(z: Array) -> Array:
    """Schwefel's function, folded back beyond ±500 and with a quadratic penalty there."""
    z = 10 * z + SCHWEFEL_OPTIMUM
    size = np.abs(z)
    folded = np.where(size > 500, 500 - size % 500, size)
    waves = np.sign(z) * folded * np.sin(np.sqrt(folded))
    penalty = (np.maximum(size - 500, 0) / 100) ** 2 / z.shape[1]
    return (SCHWEFEL_DEPTH - waves + penalty).sum(axis=1)


def _katsuura(z: Array) -> Array:
    n, powers = z.shape[1], 2.0 ** np.arange(1, 33)
    multiples = 0.05 * z[:, :, None] * powers
    roughness = (np.abs(multiples - np.rint(multiples)) / powers).sum(axis=2)
    product = ((1 + np.arange(1, n + 1) * roughness) ** (10 / n**1.2)).prod(axis=1)
    return 10 / n**2 * (product - 1)


def _happy_cat(z: Array) -> Array:
    z, n = 0.05 * z - 1, z.shape[1]
    squares, total = (z**2).sum(axis=1), z.sum(axis=1)
    return np.abs(squares - n) ** 0.25 + (squares / 2 + total) / n + 0.5


def _hgbat(z: Array) -> Array:
    z, n = 0.05 * z - 1, z.shape[1]
    squares, total = (z**2).sum(axis=1), z.sum(axis=1)
    return np.sqrt(np.abs(squares**2 - total**2)) + (squares / 2 + total) / n + 0.5


def _griewank_of_rosenbrock(z: Array) -> Array:
    """Summed over each variable with the next, in a ring."""
    z = 0.05 * z + 1
    valley = 100 * (z**2 - np.roll(z, -1, axis=1)) ** 2 + (z - 1) ** 2
    return (valley**2 / 4000 - np.cos(valley) + 1).sum(axis=1)


def _schaffer(z: Array) -> Array:
    """Schaffer's F6, summed over each variable with the next, in a ring."""
    squares = z**2 + np.roll(z, -1, axis=1) ** 2
    return (0.5 + (np.sin(np.sqrt(squares)) ** 2 - 0.5) / (1 + 0.001 * squares) ** 2).sum(axis=1)


def _hybrid(parts: list[Part], z: Array) -> Array:
    """The sum of several functions, each on its share of the variables in turn. The last has the rest."""
    ends = np.cumsum([math.ceil(share * z.shape[1]) for share, _ in parts[:-1]])
    pieces = np.split(z, ends, axis=1)
    return np.sum([value(piece) for (_, value), piece in zip(parts, pieces, strict=True)], axis=0)


HYBRIDS: dict[int, list[Part]] = {
    17: [(0.3, _schwefel), (0.3, _rastrigin), (0.4, _elliptic)],
    20: [(0.2, _hgbat), (0.2, _discus), (0.3, _griewank_of_rosenbrock), (0.3, _rastrigin)],
    21: [(0.1, _schaffer), (0.2, _hgbat), (0.2, _rosenbrock), (0.2, _schwefel), (0.3, _elliptic)],
    22: [
        (0.1, _katsuura),
        (0.2, _happy_cat),
        (0.2, _griewank_of_rosenbrock),
        (0.2, _schwefel),
        (0.3, _ackley),
    ],
}
_VALUES: dict[int, Callable[[Array], Array]] = {
    1: _elliptic,
    3: _discus,
    4: _rosenbrock,
    5: _ackley,
    6: _weierstrass,
    7: _griewank,
    9: _rastrigin,
    11: _schwefel,
    12: _katsuura,
    13: _happy_cat,
    14: _hgbat,
    15: _griewank_of_rosenbrock,
    16: _schaffer,
    **{number: partial(_hybrid, parts) for number, parts in HYBRIDS.items()},
}


def cec14_function(number: int) -> Function:
    """The error of the report's function of this number: its value less its least."""
    return Function(partial(_error, number), BOUND)


def _error(number: int, z: Array) -> Array:
    """The report adds 100 times a function's number to it.

    Published errors have that taken off again, so below about 1e-13 they are exactly 0. Rounding alike keeps
    ours comparable.
    """
    least = 100.0 * number
    return (_VALUES[number](z) + least) - least
