"""Any pymoo problem is a task. Name its variables, and tasks of different sizes line up by name."""

import numpy as np
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from covns_pymoo import CoVNS, MultiTask

GEAR = {  # kilograms, worth
    "tent": (2.5, 9),
    "stove": (1.0, 6),
    "water": (2.0, 10),
    "camera": (1.2, 4),
    "map": (0.1, 5),
    "book": (0.6, 2),
    "rope": (3.0, 7),
    "jacket": (0.9, 7),
}


class Packing(Problem):
    """Choose the most worth within a weight limit."""

    def __init__(self, items, limit):
        super().__init__(n_var=len(items), n_ieq_constr=1, xl=0, xu=1, vtype=bool)
        self.variable_names, self.limit = items, limit
        self.weights, self.worth = np.array([GEAR[item] for item in items]).T

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = -(X @ self.worth)
        out["G"] = X @ self.weights - self.limit


trips = {
    "day": Packing(["water", "map", "camera", "jacket", "book"], limit=3.5),
    "weekend": Packing(["tent", "stove", "water", "map", "jacket", "book"], limit=6.0),
    "climb": Packing(list(GEAR), limit=9.0),
}
result = minimize(MultiTask(trips), CoVNS(), ("n_eval", 1500), seed=1)
for (name, trip), chosen, f in zip(trips.items(), result.X, result.F, strict=True):
    print(f"{name:8} worth {-f:.0f}: {', '.join(np.array(trip.variable_names)[chosen])}")
