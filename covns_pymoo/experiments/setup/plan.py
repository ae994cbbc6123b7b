"""From an experiment's text to its problems and algorithms, so that mistakes show before anything runs."""

import copy
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from covns_pymoo import registry
from covns_pymoo.algorithms.base.budget import budget_error, unscored
from covns_pymoo.algorithms.coevolution.engine import Coevolution
from covns_pymoo.algorithms.demes.admission import check_objectives
from covns_pymoo.communities.search.aim import Aim
from covns_pymoo.errors import InputError, unknown
from covns_pymoo.experiments.setup.baseline import separate_runs
from covns_pymoo.experiments.setup.plugins import code_digest, load_plugin
from covns_pymoo.experiments.setup.problem_files import Inputs
from covns_pymoo.experiments.setup.quoted import read_quoted
from covns_pymoo.experiments.setup.spec import Rules, Spec, located
from covns_pymoo.experiments.setup.sweeps import swept
from covns_pymoo.experiments.setup.tasks import Task, describe_tasks, instance_names
from covns_pymoo.graphs.family import read_graphs
from covns_pymoo.problems.multitask import MultiTask
from covns_pymoo.problems.runners import copy_problem

_AIM = ("objective", "n_communities", "min_size", "max_size", "fixed")
_MAKERS = {
    "problem": registry.get_problem,
    "operator": registry.get_operator,
    "algorithm": registry.get_algorithm,
}


@dataclass(frozen=True)
class Case:
    """One algorithm on one problem. `settings` is the JSON that identifies its runs in the store."""

    problem: str
    algorithm: str
    termination: tuple[str, float] | None
    settings: str


@dataclass(frozen=True)
class Plan:
    """Problems and algorithms by label, and the cases that pair them. Each case runs once per seed."""

    problems: dict[str, Problem]
    algorithms: dict[str, Algorithm]
    cases: list[Case]
    seeds: list[int]
    rules: Rules
    tasks: dict[str, list[Task]]
    quoted: pd.DataFrame | None


def make_plan(spec: Spec) -> Plan:
    """Build every part, and set every algorithm up on each of its problems."""
    with located(spec.origin):
        for plugin in spec.plugins:
            with located("plugins"):
                load_plugin(spec.folder / plugin)
        spec = swept(spec)
        problems, algorithms, files = {}, {}, {}
        for label, entry in spec.problems.items():
            with _blamed_on(f"problems.{label}"):
                inputs = Inputs(spec.folder)
                problems[label] = _problem(inputs.resolve(entry.settings))
                files[label] = inputs.digests
        for label, entry in spec.algorithms.items():
            with _blamed_on(f"algorithms.{label}"):
                algorithms[label] = _make("algorithm", entry.settings)
        cases = [
            _case(spec, problem, algorithm, files[problem])
            for problem in problems
            for algorithm, entry in spec.algorithms.items()
            if entry.problems is None or problem in entry.problems
        ]
        if idle := problems.keys() - {case.problem for case in cases}:
            raise InputError(f"problems.{min(idle)}: no algorithm runs on it")
        for case in cases:
            with _blamed_on(f"algorithms.{case.algorithm} on problems.{case.problem}"):
                _try_setup(problems[case.problem], algorithms[case.algorithm], case)
        tasks = {}
        for label, problem in problems.items():
            names = instance_names(spec.problems[label].settings)
            tasks[label] = describe_tasks(label, problem, spec.rules.indicator, names)
        with located("quoted"):
            quoted = None if spec.quoted is None else read_quoted(spec.folder / spec.quoted, tasks)
    return Plan(problems, algorithms, cases, spec.seeds, spec.rules, tasks, quoted)


@contextmanager
def _blamed_on(place: str) -> Iterator[None]:
    """Whatever a part raises while it is built comes from its settings, so it is bad input."""
    with located(place):
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{type(error).__name__}: {error}") from error


def _problem(settings: dict[str, Any]) -> Problem:
    problem = _make("problem", settings) if "name" in settings else _family(**settings)
    if not isinstance(problem, Problem):
        raise InputError(f"{settings['name']!r} made a {type(problem).__name__}, not a pymoo Problem")
    return problem


def _family(align: str = "name", **settings: Any) -> MultiTask:
    """A problem without a name: its `tasks` by name, or the communities of its `graphs`."""
    if "tasks" in settings:
        if extra := settings.keys() - {"tasks"}:
            raise unknown("key", min(extra), ("tasks", "align", "budget"))
        return MultiTask(_with_parts(settings["tasks"], "problem"), align)
    graphs, resolution = settings.pop("graphs"), settings.pop("resolution", 1.0)
    aim = Aim(
        **{key: settings.pop(key) for key in _AIM if key in settings}, encoding=settings.get("encoding")
    )
    family, tasks = read_graphs(graphs, **aim.reading() | settings), {}
    for (name, graph), fixed in zip(family.items(), aim.groups(family), strict=True):
        with located(name):
            tasks[name] = aim.problem(graph, resolution, fixed)
    return MultiTask(tasks, align)


def _make(kind: str, settings: dict[str, Any]) -> Any:
    parameters = {}
    for key, value in settings.items():
        with located(key):
            parameters[key] = _with_parts(value, kind)
    return _MAKERS[kind](parameters.pop("name"), **parameters)


def _with_parts(value: Any, within: str) -> Any:
    """`value` with each table that has a `name` replaced by the part that it describes."""
    if isinstance(value, list):
        return [_with_parts(item, within) for item in value]
    if not isinstance(value, dict):
        return value
    if not isinstance(value.get("name"), str):
        return {key: _with_parts(item, within) for key, item in value.items()}
    if within == "problem":
        return _make("problem", value)
    for kind in ("operator", "algorithm"):
        if value["name"].strip().lower() in registry.names(kind):
            return _make(kind, value)
    raise unknown(
        "operator or algorithm", value["name"], registry.names("operator") + registry.names("algorithm")
    )


def _case(spec: Spec, problem: str, algorithm: str, files: dict[str, list[str]]) -> Case:
    entries = spec.problems[problem], spec.algorithms[algorithm]
    budget = entries[1].budget or entries[0].budget or spec.budget
    settings = {
        "problem": entries[0].settings,
        "algorithm": entries[1].settings,
        "budget": budget,
        "files": files,
        "code": code_digest([entry.settings for entry in entries]),
    }
    text = json.dumps({key: value for key, value in settings.items() if value}, sort_keys=True)
    return Case(problem, algorithm, budget if isinstance(budget, tuple) else None, text)


def _try_setup(problem: Problem, algorithm: Algorithm, case: Case) -> None:
    if not isinstance(algorithm, Algorithm):
        raise InputError(f"its name made a {type(algorithm).__name__}, not a pymoo Algorithm")
    for task, termination in separate_runs(problem, algorithm, case.termination):
        trial = copy.deepcopy(algorithm)
        trial.setup(copy_problem(task), seed=0, **({"termination": termination} if termination else {}))
        check_objectives(trial)
        if termination and termination[0] == "n_eval":
            _try_start(trial, termination[1])


def _try_start(trial: Algorithm, budget: float) -> None:
    """Refuse a budget that the first generation would pass. Many algorithms learn its size only now."""
    if isinstance(trial, Coevolution):  # it has checked, and its demes may have no candidates to ask for
        return
    first = trial.ask()
    needed = trial.evaluator.n_eval + len(unscored(() if first is None else first, trial.evaluator))
    if needed > budget:
        raise budget_error(trial, budget, needed)
