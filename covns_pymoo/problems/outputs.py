"""What a task's evaluation gives, and how the outputs of unlike tasks fit into one table."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem, default_shape

SCORES = ("F", "G", "H")
ABSENT = np.array([])  # pymoo's value for what an individual does not have


def outputs_of(task: Problem, X: np.ndarray, **kwargs: Any) -> dict[str, np.ndarray]:
    """F, G, H and whatever else the task puts in `out`, with a row for each solution."""
    out = task.evaluate(X, return_values_of=list(SCORES), return_as_dictionary=True, **kwargs)
    # A wrapper such as ConstraintsAsPenalty removes the constraints that it has used up.
    return {"G": np.empty((len(X), 0)), "H": np.empty((len(X), 0)), **out}


def shapes_of(problem: Problem) -> dict[str, tuple[int, ...]]:
    """The shape for one solution of each output that pymoo knows: the scores and their gradients."""
    return {key: shape[1:] for key, shape in default_shape(problem, 1).items()}


def corner(shape: tuple[int, ...]) -> tuple[slice, ...]:
    """Where an array of this shape lies in a larger one that is padded with zeros."""
    return tuple(map(slice, shape))


def joined(family: Problem, n_rows: int, parts: list[tuple[list[int], dict[str, np.ndarray]]]) -> dict:
    """The outputs of several tasks, each given with its rows, as those of `family`."""
    shapes, table = shapes_of(family), dict[str, Any]()
    for key in dict.fromkeys([*SCORES, *(key for _, outputs in parts for key in outputs)]):
        given = [(rows, outputs[key]) for rows, outputs in parts if key in outputs]
        if key in shapes:
            table[key] = np.zeros((n_rows, *shapes[key]))
            for rows, values in given:
                table[key][rows, *corner(values.shape[1:])] = values
        else:  # the tasks need not agree on its shape, or have it at all
            table[key] = np.empty(n_rows, object)
            table[key].fill(ABSENT)
            for rows, values in given:
                for row, value in zip(rows, values, strict=True):
                    table[key][row] = value
    return table
