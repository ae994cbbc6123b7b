"""Solve a week of delivery rounds at once. Stops at the same coordinates are the same city."""

import numpy as np
from pymoo.optimize import minimize

from covns_pymoo import TSP, CoVNS, MultiTask

random = np.random.default_rng(0)
customers = random.random((150, 2)) * 100
days = ["Mon", "Tue", "Wed", "Thu", "Fri"]
# TSP("berlin52.tsp") reads a TSPLIB file, and TSP(distances=matrix) takes any symmetric distances.
problem = MultiTask({day: TSP(customers[random.random(150) < 0.9]) for day in days})

result = minimize(problem, CoVNS(), seed=1)
for day, tour, length in zip(days, result.X, result.F, strict=True):
    print(f"{day}: {len(tour)} stops, length {length:.1f}, starting {tour[:6]}")
