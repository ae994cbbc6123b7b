"""One pymoo algorithm per task, on pymoo's own problems: constrained, with two objectives, or plain."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from covns_pymoo import CoVNS, MultiTask

names = ["sphere", "rastrigin", "pressure_vessel", "zdt1"]
problem = MultiTask({name: get_problem(name) for name in names})
demes = [PSO(pop_size=20), DE(pop_size=20), GA(pop_size=20), NSGA2(pop_size=20)]
result = minimize(problem, CoVNS(demes, migration="adaptive"), ("n_eval", 6000), seed=1)

for name, task in zip(names, result.tasks, strict=True):
    found = f"F = {task.F[0]:.4g}" if task.problem.n_obj == 1 else f"a front of {len(task.F)}"
    print(f"{name:16} {type(task.algorithm).__name__:6} {found}")
print("migrants, from row to column:", result.migrants.toarray(), sep="\n")
