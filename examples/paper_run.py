"""The paper's algorithm and its baseline on the paper's first scenario, beside the strong preset."""

from pymoo.optimize import minimize

from covns_pymoo import PVNS, CoVNS, MemeticCoVNS, get_problem

problem = get_problem("oi", seed=0)
results = [minimize(problem, algorithm, seed=1) for algorithm in (PVNS(), CoVNS(), MemeticCoVNS())]

print(f"{'Q':10}{'pVNS':>9}{'CoVNS':>9}{'memetic':>9}{'planted':>9}")
for k, (name, task) in enumerate(zip(problem.names, problem.tasks, strict=True)):
    scores = [-result.F[k] for result in results] + [task.modularity(task.planted)]
    print(f"{name:10}" + "".join(f"{q:9.3f}" for q in scores))
