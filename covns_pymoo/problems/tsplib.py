"""Symmetric instances in the TSPLIB format (Reinelt, 1991), with the library's own rounding of distances."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy

from covns_pymoo.errors import InputError
from covns_pymoo.problems.numbers import Line, numbered_lines, numbers_in

MOST_CITIES = 10_000  # all distances are kept, and this many take 0.8 GB

_KEYWORD = re.compile(r"([A-Za-z_]+)\s*(:?)\s*(.*)")
_SECTIONS = {"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"}


def between(points: np.ndarray, metric: str = "euclidean") -> np.ndarray:
    """The distance of each pair. SciPy loads `spatial` on first use, which keeps it out of other starts."""
    return scipy.spatial.distance.cdist(points, points, metric)


def _rounded(metric: str) -> Callable[[np.ndarray], np.ndarray]:
    return lambda points: np.floor(between(points, metric) + 0.5)


def _geographic(points: np.ndarray) -> np.ndarray:
    """Kilometres between places given as degrees.minutes. The published optima rest on this short π."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    cosine = (1 + across) * np.cos(latitude[:, None] - latitude)
    cosine -= (1 - across) * np.cos(latitude[:, None] + latitude)
    return np.floor(6378.388 * np.arccos((cosine / 2).clip(-1, 1)) + 1)


_METRICS = {
    "EUC_2D": _rounded("euclidean"),
    "EUC_3D": _rounded("euclidean"),
    "MAN_2D": _rounded("cityblock"),
    "MAN_3D": _rounded("cityblock"),
    "MAX_2D": _rounded("chebyshev"),
    "MAX_3D": _rounded("chebyshev"),
    "CEIL_2D": lambda points: np.ceil(between(points)),
    "ATT": lambda points: np.ceil(np.sqrt(between(points, "sqeuclidean") / 10)),
    "GEO": _geographic,
}

# One triangle by columns is the other by rows. Each entry is (triangle, offset from the diagonal).
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}


def read_tsplib(path: Path) -> tuple[np.ndarray | None, np.ndarray]:
    """The coordinates, if distances come from them, and the distances. City 1 of the file is city 0."""
    header, sections = _parts(path)
    _choice(path, {"TYPE": "TSP"} | header, "TYPE", ["TSP"])
    if not re.fullmatch(r"[0-9]{1,12}", header.get("DIMENSION", "")):
        raise InputError(f"{path}: a TSPLIB file needs a line such as 'DIMENSION: 52'")
    n = int(header["DIMENSION"])
    check_size(n, f"{path}: ")
    metric = _choice(path, header, "EDGE_WEIGHT_TYPE", [*_METRICS, "EXPLICIT"])
    section = "EDGE_WEIGHT_SECTION" if metric == "EXPLICIT" else "NODE_COORD_SECTION"
    if section not in sections:
        raise InputError(f"{path}: EDGE_WEIGHT_TYPE {metric} needs a {section}")
    if metric == "EXPLICIT":
        shape = _choice(path, header, "EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
        return None, _matrix(path, numbers_in(path, sections[section]), n, shape)
    points = _points(path, sections[section], n, 3 if metric.endswith("3D") else 2)
    return points, _METRICS[metric](points)


def check_size(n: int, place: str = "") -> None:
    """Refuse a map that has no round trip, or whose distances would not fit in memory."""
    if not 3 <= n <= MOST_CITIES:
        raise InputError(f"{place}a TSP needs 3 to {MOST_CITIES:,} cities, not {n:,}")


def _parts(path: Path) -> tuple[dict[str, str], dict[str, list[Line]]]:
    """The first word of each `KEY: value` line, and the lines of each section."""
    header: dict[str, str] = {}
    sections: dict[str, list[Line]] = {}
    rows: list[Line] | None = None
    for number, line in numbered_lines(path):
        match = _KEYWORD.fullmatch(line)
        key, colon, value = match.groups() if match else ("", "", "")
        key = key.upper()
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            if key not in _SECTIONS or key in sections:
                raise InputError(
                    f"{path}, line {number}: {'a second ' * (key in sections)}{key} is not supported"
                )
            rows = sections[key] = [(number, value)] if value else []
        elif colon:
            header[key] = "".join(value.upper().split()[:1])
        elif rows is not None:
            rows.append((number, line))
        else:
            raise InputError(f"{path}, line {number}: expected 'KEY: value' or a section, not {line[:40]!r}")
    return header, sections


def _choice(path: Path, header: dict[str, str], key: str, choices: list[str]) -> str:
    if header.get(key) not in choices:
        found = f"{header[key]} is not supported" if header.get(key) else "is missing"
        raise InputError(f"{path}: {key} {found}; it can be {', '.join(choices)}")
    return header[key]


def _points(path: Path, lines: list[Line], n: int, width: int) -> np.ndarray:
    """Cities in the order of their numbers, which may start at 1 or at 0."""
    by_number: dict[float, np.ndarray] = {}
    for line in lines:
        row = numbers_in(path, [line])
        if len(row) != 1 + width:
            raise InputError(f"{path}, line {line[0]}: expected a city's number and {width} coordinates")
        if row[0] in by_number:
            raise InputError(f"{path}, line {line[0]}: city {row[0]:g} is listed twice")
        by_number[row[0]] = row[1:]
    if len(by_number) != n:
        raise InputError(f"{path}: DIMENSION is {n}, but {len(by_number)} cities are listed")
    return np.array([by_number[number] for number in sorted(by_number)])


def _matrix(path: Path, values: np.ndarray, n: int, shape: str) -> np.ndarray:
    expected = n * n if shape == "FULL_MATRIX" else n * (n + (1 if "DIAG" in shape else -1)) // 2
    if len(values) != expected:
        raise InputError(f"{path}: {shape} of DIMENSION {n} needs {expected} distances, not {len(values)}")
    if shape == "FULL_MATRIX":
        return values.reshape(n, n)
    triangle, offset = _TRIANGLES[shape]
    rows, columns = triangle(n, offset)
    matrix = np.zeros((n, n))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix
