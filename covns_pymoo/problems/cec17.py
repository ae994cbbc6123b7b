"""The nine single-objective pairs of tasks of CEC 2017 (Da et al. 2017), from their published data."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from covns_pymoo.errors import InputError, unknown
from covns_pymoo.graphs.reading.formats.matlab import variables_of
from covns_pymoo.problems.functions import Rotated
from covns_pymoo.problems.multitask import MultiTask

# For each task: its function, its variables, and whether the file has its rotation and shift, or only one.
CASES = {
    "CI_H": (("griewank", 50, "Rotation GO"), ("rastrigin", 50, "Rotation GO")),
    "CI_M": (("ackley", 50, "Rotation GO"), ("rastrigin", 50, "Rotation GO")),
    "CI_L": (("ackley", 50, "Rotation GO"), ("schwefel", 50, "")),
    "PI_H": (("rastrigin", 50, "Rotation GO"), ("sphere", 50, "GO")),
    "PI_M": (("ackley", 50, "Rotation GO"), ("rosenbrock", 50, "")),
    "PI_L": (("ackley", 50, "Rotation GO"), ("weierstrass", 25, "Rotation GO")),
    "NI_H": (("rosenbrock", 50, ""), ("rastrigin", 50, "Rotation GO")),
    "NI_M": (("griewank", 50, "Rotation GO"), ("weierstrass", 50, "Rotation GO")),
    "NI_L": (("rastrigin", 50, "Rotation GO"), ("schwefel", 50, "")),
}


def cec17(case: str, data: str | os.PathLike[str]) -> MultiTask:
    """One `case`, such as "CI_H", from the file of its name in the folder `data`.

    The tasks are named as in published tables: CEC17-MTP1-T1 to CEC17-MTP9-T2.
    """
    name = str(case).strip().upper().replace("+", "_").replace("-", "_").removesuffix("S")
    if name not in CASES:
        raise unknown("case", case, CASES)
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"data must be the folder that holds {name}.mat, not {data!r}")
    path, tasks = Path(data) / f"{name}.mat", {}
    try:
        arrays = variables_of(path.read_bytes())
        for number, (function, n, parts) in enumerate(CASES[name], 1):
            shift = _array(arrays, f"GO_Task{number}", (n,)) if "GO" in parts else np.zeros(n)
            rotation = _array(arrays, f"Rotation_Task{number}", (n, n)) if "Rotation" in parts else None
            tasks[f"CEC17-MTP{list(CASES).index(name) + 1}-T{number}"] = Rotated(function, shift, rotation)
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; data must be the folder with the suite's nine .mat files, "
            "which come with MToP (github.com/intLyc/MTO-Platform)"
        ) from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return MultiTask(tasks, align="position")


def _array(arrays: dict[str, Any], name: str, shape: tuple[int, ...]) -> np.ndarray:
    array = arrays.get(name)
    if not isinstance(array, np.ndarray) or array.squeeze().shape != shape or not np.isfinite(array).all():
        raise InputError(f"this case needs {name}, of {' × '.join(map(str, shape))} finite numbers")
    return np.array(array.squeeze(), float, order="C")
