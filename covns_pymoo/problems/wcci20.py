"""The single-objective multitask suites of WCCI 2020, pairs and many tasks, from their published data."""

import os
from pathlib import Path

import numpy as np

from covns_pymoo.errors import InputError, whole_number
from covns_pymoo.graphs.reading.files.text import decode, read_bytes
from covns_pymoo.problems.cec14 import HYBRIDS, cec14_function
from covns_pymoo.problems.functions import Rotated
from covns_pymoo.problems.multitask import MultiTask

N_VAR = 50
MOST_TASKS = 50
SOURCE = "which come with MToP (github.com/intLyc/MTO-Platform)"

# For each pair, the numbers of its two functions in CEC 2014.
PAIRS = [(6, 6), (7, 7), (17, 17), (13, 13), (15, 15), (21, 21), (22, 22), (5, 5), (11, 16), (20, 21)]
# For each problem of many tasks, the functions that its tasks take in turn.
MANY = [
    ["sphere"],
    ["rosenbrock"],
    ["rastrigin"],
    ["sphere", "rosenbrock", "ackley"],
    ["rastrigin", "griewank", "weierstrass"],
    ["rosenbrock", "griewank", "schwefel"],
    ["ackley", "rastrigin", "weierstrass"],
    ["rosenbrock", "ackley", "rastrigin", "griewank", "weierstrass"],
    ["rosenbrock", "ackley", "rastrigin", "griewank", "weierstrass", "schwefel"],
    ["ackley", "rastrigin", "griewank", "weierstrass", "schwefel"],
]


def wcci20(case: int, data: str | os.PathLike[str]) -> MultiTask:
    """The pair of tasks numbered `case`, from 1 to 10. `data` holds benchmark_1 and so on, and shuffle.

    The tasks are named as in published tables: WCCI20-MTP1-T1 to WCCI20-MTP10-T2.
    """
    case, suite = _at_most("case", case, len(PAIRS)), _folder(data)
    folder = suite / f"benchmark_{case}"
    if (folder / "bias_3").exists():
        raise InputError(f"{folder} has more than two tasks, so it is the data of wcci20-many")
    tasks = {}
    for k, number in enumerate(PAIRS[case - 1], 1):
        shift, rotation = _shift_and_rotation(folder, k)
        if number in HYBRIDS:
            rotation = rotation[_order(suite / "shuffle" / f"shuffle_data_{number}_D{N_VAR}.txt")]
        tasks[f"WCCI20-MTP{case}-T{k}"] = Rotated(cec14_function(number), shift, rotation)
    return MultiTask(tasks, align="position")


def wcci20_many(case: int, data: str | os.PathLike[str], n_tasks: int = MOST_TASKS) -> MultiTask:
    """The first `n_tasks` of the problem numbered `case`, from 1 to 10.

    `data`, or its folder `many`, holds benchmark_1 and so on. The tasks are named WCCI20-MaTP4-T1 and so on.
    """
    case, suite = _at_most("case", case, len(MANY)), _folder(data)
    if (suite / "many").is_dir():
        suite = suite / "many"
    elif (suite / "shuffle").is_dir():
        raise InputError(f"{suite} is the data of the pairs; put that of many tasks in its folder 'many'")
    functions, tasks = MANY[case - 1], {}
    for k in range(1, _at_most("n_tasks", n_tasks, MOST_TASKS) + 1):
        shift, rotation = _shift_and_rotation(suite / f"benchmark_{case}", k)
        tasks[f"WCCI20-MaTP{case}-T{k}"] = Rotated(functions[(k - 1) % len(functions)], shift, rotation)
    return MultiTask(tasks, align="position")


def _at_most(name: str, value: object, most: int) -> int:
    number = whole_number(name, value)
    if number > most:
        raise InputError(f"{name} must be from 1 to {most}, not {number}")
    return number


def _folder(data: object) -> Path:
    """The folder that holds benchmark_1 and so on. In MToP that is the suite's folder Tasks."""
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"data must be the folder with benchmark_1 and so on, not {data!r}")
    return Path(data, "Tasks") if Path(data, "Tasks").is_dir() else Path(data)


def _shift_and_rotation(folder: Path, k: int) -> tuple[np.ndarray, np.ndarray]:
    shift = _numbers(folder / f"bias_{k}", N_VAR)
    rotation = _numbers(folder / f"matrix_{k}", N_VAR**2)
    return shift, rotation.reshape(N_VAR, N_VAR)


def _order(path: Path) -> np.ndarray:
    """The order in which a hybrid function takes the rotated variables, counted from 0."""
    order = _numbers(path, N_VAR) - 1
    if not np.array_equal(np.sort(order), np.arange(N_VAR)):
        raise InputError(f"{path}: it must hold each of 1 to {N_VAR} once")
    return order.astype(int)


def _numbers(path: Path, count: int) -> np.ndarray:
    """The `count` numbers of a text file, in the order of reading."""
    if not path.is_file():
        raise InputError(f"there is no file {path}; data must be the folder with the suite's files, {SOURCE}")
    try:
        numbers = np.array(decode(read_bytes(path)).split(), float)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    if len(numbers) != count or not np.isfinite(numbers).all():
        found = np.isfinite(numbers).sum()
        raise InputError(f"{path}: it must hold {count} finite numbers, and has {found} of {len(numbers)}")
    return numbers
