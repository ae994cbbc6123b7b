"""Where communities and nodes stand in the picture of a graph. Both layouts are direct, not iterated.

Points are complex numbers.
"""

import numpy as np

GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_AROUND = np.exp(2j * np.pi * np.arange(18) / 18)
_RING = 12


def pack_circles(radii: np.ndarray, ties: np.ndarray, aspect: float) -> np.ndarray:
    """Centres of circles that do not overlap, with those that have strong `ties` side by side.

    In turn, each circle takes the free place touching an earlier one that is nearest to those it is
    tied to and to the middle, where distance across counts for less by the factor `aspect`.
    """
    centres = np.zeros(len(radii), dtype=complex)
    for new in range(1, len(radii)):
        reach = radii[:new] + radii[new]
        places = (centres[:new, None] + reach[:, None] * _AROUND).ravel()
        distances = np.abs(places[:, None] - centres[:new])
        pull = distances @ ties[new, :new] / (ties[new, :new].sum() or 1)
        offset = places - np.average(centres[:new], weights=radii[:new] ** 2)
        cost = pull + 2 * np.hypot(offset.real / aspect, offset.imag)
        centres[new] = places[np.where((distances > reach * 0.999).all(axis=1), cost, np.inf).argmin()]
    return centres


def sunflower(pulls: np.ndarray) -> np.ndarray:
    """Evenly spread points within a radius of √n, the first in the middle and the last on the rim.

    Within each ring, the points are dealt out by the direction in which each is pulled, so that a
    node stands on the side of its neighbours.
    """
    rank = np.arange(len(pulls))
    places = np.sqrt(rank + 0.5 * (rank > 0)) * np.exp(1j * GOLDEN_ANGLE * rank)
    ring = np.ceil(np.sqrt(rank / _RING))
    points = np.empty_like(places)
    points[np.lexsort((np.angle(pulls), ring))] = places[np.lexsort((np.angle(places), ring))]
    return points
