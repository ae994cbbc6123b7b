"""Three days of deliveries by vans of limited capacity, with moves and crossovers for any permutation."""

import numpy as np
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from covns_pymoo import MFEA, VNS, CoVNS, MultiTask

CAPACITY = 20
DEPOT = np.array([50.0, 50.0])


class Routing(Problem):
    """A solution is an order of the customers. A van serves them in turn, and goes back when it is empty."""

    encoding = "permutation"

    def __init__(self, customers, places, demands):
        super().__init__(n_var=len(customers), xl=0, xu=len(customers) - 1, vtype=int)
        self.variable_names = customers.tolist()  # so that a customer is the same on every day
        self.places, self.demands = places[customers], demands[customers]

    def routes(self, order):
        routes, load = [[]], 0
        for customer in order:
            if load + self.demands[customer] > CAPACITY:
                routes.append([])
                load = 0
            routes[-1].append(customer)
            load += self.demands[customer]
        return routes

    def length(self, route):
        stops = np.vstack([DEPOT, self.places[route], DEPOT])
        return np.linalg.norm(np.diff(stops, axis=0), axis=1).sum()

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.array([sum(map(self.length, self.routes(order))) for order in X])


random = np.random.default_rng(0)
places, demands = random.random((20, 2)) * 100, random.integers(1, 6, 20)
days = {
    day: Routing(np.flatnonzero(random.random(20) < 0.9), places, demands) for day in ("Mon", "Tue", "Wed")
}

for algorithm in (CoVNS(VNS(moves=["2-opt", "or-opt", "swap"])), MFEA(20, crossover="ox", mutation="2-opt")):
    result = minimize(MultiTask(days), algorithm, ("n_eval", 6000), seed=1)
    print(type(algorithm).__name__)
    for (day, task), order, length in zip(days.items(), result.X, result.F, strict=True):
        print(f"  {day}: {len(task.routes(order))} vans, length {length:.0f}")
