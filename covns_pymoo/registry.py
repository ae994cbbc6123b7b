"""Problems, objectives, models, operators and algorithms by name: ours, the user's and other packages'."""

import inspect
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from covns_pymoo import builtin
from covns_pymoo.errors import InputError, unknown

Factory = Callable[..., Any]

_BUILT_IN = {
    "problem": builtin.PROBLEMS,
    "objective": builtin.OBJECTIVES,
    "model": builtin.MODELS,
    "operator": builtin.OPERATORS,
    "algorithm": builtin.ALGORITHMS,
}
_registered: dict[str, dict[str, Factory]] = {kind: {} for kind in _BUILT_IN}
KINDS = tuple(_BUILT_IN)
_ROLES = ("sampling", "selection", "crossover", "mutation", "repair", "survival")


class Plugin(NamedTuple):
    factory: Factory
    package: str


def get_problem(name: str, /, *args: Any, **kwargs: Any) -> Any:
    """Make the problem called `name`. A name that is not ours is looked up among pymoo's problems.

    Args:
        name: One of those in `covns list`, in any case.
        *args: The problem's own arguments.
        **kwargs: Its keyword arguments.

    Returns:
        A new problem.

    Raises:
        InputError: If the name or a keyword is unknown. The message lists the close ones.
    """
    if find("problem", name) is None:
        return _pymoo_problem(name, args, kwargs)
    return _make("problem", name, args, kwargs)


def get_objective(name: str, /, *args: Any, **kwargs: Any) -> Any:
    """Make the objective called `name`, for `CommunityDetection` or `detect`.

    Args:
        name: One of those in `covns list`, in any case.
        *args: The objective's own arguments.
        **kwargs: Its keyword arguments.

    Returns:
        A new `Objective`.

    Raises:
        InputError: If the name or a keyword is unknown. The message lists the close ones.
    """
    return _make("objective", name, args, kwargs)


def get_model(name: str, /, *args: Any, **kwargs: Any) -> Any:
    """Make the model called `name`, for `track`.

    Args:
        name: One of those in `covns list`, in any case.
        *args: The model's own arguments.
        **kwargs: Its keyword arguments.

    Returns:
        A new `Model`.

    Raises:
        InputError: If the name or a keyword is unknown. The message lists the close ones.
    """
    return _make("model", name, args, kwargs)


def get_operator(name: str, /, *args: Any, **kwargs: Any) -> Any:
    """Make the move, sampling, repair, crossover, migration or transfer called `name`.

    Args:
        name: One of those in `covns list`, in any case.
        *args: The operator's own arguments.
        **kwargs: Its keyword arguments.

    Returns:
        A new operator.

    Raises:
        InputError: If the name or a keyword is unknown. The message lists the close ones.
    """
    return _make("operator", name, args, kwargs)


def get_algorithm(name: str, /, *args: Any, **kwargs: Any) -> Any:
    """Make the algorithm called `name`.

    Args:
        name: One of those in `covns list`, in any case.
        *args: The algorithm's own arguments.
        **kwargs: Its keyword arguments. Operators may be given by name, to pymoo's algorithms too.

    Returns:
        A new algorithm.

    Raises:
        InputError: If the name or a keyword is unknown. The message lists the close ones.
    """
    return _make("algorithm", name, args, kwargs)


def register_problem(name: str, factory: Factory) -> None:
    """Give a name to a problem of your own, for `get_problem` and experiment files.

    Args:
        name: The name. Registering it again replaces the earlier problem.
        factory: A class or a function that makes the problem.

    Raises:
        InputError: If the name is built in, or `factory` cannot be called.
    """
    _register("problem", name, factory)


def register_objective(name: str, factory: Factory) -> None:
    """Give a name to an objective of your own, for `objective=` and experiment files.

    Args:
        name: The name. Registering it again replaces the earlier objective.
        factory: A subclass of `Objective`, or a function that makes one.

    Raises:
        InputError: If the name is built in, or `factory` cannot be called.
    """
    _register("objective", name, factory)


def register_model(name: str, factory: Factory) -> None:
    """Give a name to a model of your own, for `get_model` and the `model` of `track`.

    Args:
        name: The name. Registering it again replaces the earlier model.
        factory: A subclass of `Model`, or a function that makes one.

    Raises:
        InputError: If the name is built in, or `factory` cannot be called.
    """
    _register("model", name, factory)


def register_operator(name: str, factory: Factory) -> None:
    """Give a name to an operator of your own, for `get_operator` and experiment files.

    Args:
        name: The name. Registering it again replaces the earlier operator.
        factory: A class or a function that makes the operator.

    Raises:
        InputError: If the name is built in, or `factory` cannot be called.
    """
    _register("operator", name, factory)


def register_algorithm(name: str, factory: Factory) -> None:
    """Give a name to an algorithm of your own, for `get_algorithm` and experiment files.

    Args:
        name: The name. Registering it again replaces the earlier algorithm.
        factory: A class or a function that makes the algorithm.

    Raises:
        InputError: If the name is built in, or `factory` cannot be called.
    """
    _register("algorithm", name, factory)


def names(kind: str) -> list[str]:
    """Every name of one of the `KINDS`, plugins included."""
    return sorted(summaries(kind))


def summaries(kind: str) -> dict[str, str]:
    """One line on each name of a kind: the built-in ones first, then plugins, then the user's."""
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    lines = {name: summary for name, (_, summary) in _BUILT_IN[kind].items()}
    for name, plugin in _plugins(kind).items():
        lines[name] = f"{_summary(plugin.factory)} (from {plugin.package})".strip()
    return lines | {name: _summary(factory) for name, factory in _registered[kind].items()}


def _summary(factory: Factory) -> str:
    return (factory.__doc__ or "").strip().partition("\n")[0]


def _register(kind: str, name: str, factory: Factory) -> None:
    """A user's name may be given again, as when a notebook cell is rerun. A built-in one may not."""
    key = _key(kind, name)
    if key in _BUILT_IN[kind]:
        raise InputError(f"the {kind} name {name!r} is built in; choose another")
    if not callable(factory) or hasattr(type(factory), "do"):  # pymoo's operator objects are callable
        raise InputError(f"the {kind} {name!r} needs a class or a function that makes it, not {factory!r}")
    _registered[kind][key] = factory


def _key(kind: str, name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of the {kind} must be text, not {name!r}")
    return name.strip().lower()


def find(kind: str, name: str) -> Factory | None:
    """What makes the part of this kind and name, if there is one."""
    key = _key(kind, name)
    if key in _registered[kind]:
        return _registered[kind][key]
    if key in _BUILT_IN[kind]:
        return _load(_BUILT_IN[kind][key][0])
    plugin = _plugins(kind).get(key)
    return plugin.factory if plugin else None


def _load(target: str) -> Factory:
    module, _, attribute = target.partition(":")
    return getattr(import_module(module, __package__), attribute)


@cache
def _plugins(kind: str) -> dict[str, Plugin]:
    """What other packages offer in the entry-point group `covns_pymoo.<kind>s`."""
    from importlib.metadata import entry_points  # slow to import, and built-in names never need it

    found: dict[str, Plugin] = {}
    for entry in entry_points(group=f"covns_pymoo.{kind}s"):
        key, package = entry.name.lower(), entry.dist.name if entry.dist else entry.module
        try:
            if key in _BUILT_IN[kind] or key in found:
                raise ValueError("the name is taken")
            factory = entry.load()
            if not callable(factory):
                raise TypeError(f"{entry.value} is not a class or a function")
            found[key] = Plugin(factory, package)
        except (Exception, SystemExit) as error:
            reason = f"{type(error).__name__}: {error}"
            warnings.warn(f"skipped the {kind} {entry.name!r} of {package}: {reason}", stacklevel=2)
    return found


def _make(kind: str, name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    factory = find(kind, name)
    if factory is None:
        raise unknown(kind, name, names(kind))
    _check_keywords(factory, name, kwargs)
    if kind == "algorithm" and _is_pymoos(factory):
        kwargs = {key: _operator_for(factory, key, value) for key, value in kwargs.items()}
    try:
        inspect.signature(factory).bind(*args, **kwargs)
    except TypeError as error:
        raise InputError(f"the {kind} {name!r}: {error}") from error
    return factory(*args, **kwargs)


def _is_pymoos(factory: Factory) -> bool:
    """Whether this is one of pymoo's algorithms, or one of ours that only adds defaults to such."""
    module = str(getattr(factory, "__module__", ""))
    return module.startswith("pymoo.") or module == f"{__package__}.algorithms.reference_directions"


def _operator_for(factory: Factory, role: str, value: Any) -> Any:
    """pymoo's algorithms take operators only as objects, where ours take names too."""
    if role not in _ROLES or not isinstance(value, str):
        return value
    has_own_names = f"{factory.__module__}:{factory.__name__}" in builtin.FORWARDS  # DE's crossover="bin"
    if has_own_names and role in ("crossover", "selection"):
        return value
    operator = get_operator(value)
    if role.title() not in (base.__name__ for base in type(operator).__mro__):
        raise InputError(f"{role} must be a pymoo {role.title()}, and {value!r} is not one")
    return operator


def _pymoo_problem(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    """pymoo keeps its table to itself, so the class is known only once a problem has been made."""
    from pymoo.problems import get_problem as from_pymoo

    try:
        problem = from_pymoo(name.strip(), *args, **kwargs)
    except Exception as error:
        if str(error) == "Problem not found.":
            raise unknown("problem", name, names("problem")) from None
        if isinstance(error, TypeError) and kwargs:
            with suppress(TypeError):
                _check_keywords(type(from_pymoo(name.strip(), *args)), name, kwargs)
        raise InputError(f"pymoo's problem {name!r}: {error}") from error
    _check_keywords(type(problem), name, kwargs)
    return problem


def _check_keywords(factory: Factory, name: str, kwargs: dict[str, Any]) -> None:
    accepted, is_open = _parameters(factory) if kwargs else ({}, True)
    for keyword in kwargs:
        if not is_open and keyword not in accepted:
            if not accepted:
                raise InputError(f"{name!r} takes no arguments, and was given {keyword!r}")
            raise InputError(f"{name}: {unknown('argument', keyword, accepted)}")


def parameter(factory: Factory, keyword: str) -> inspect.Parameter | None:
    """The parameter that takes `keyword`, in `factory` or where that hands its keywords on to."""
    return _parameters(factory)[0].get(keyword)


def _parameters(factory: Factory) -> tuple[dict[str, inspect.Parameter], bool]:
    """The parameters of `factory` by keyword, and whether it may use other keywords too.

    `**kwargs` is followed up the base classes. pymoo's root classes take it only to drop it.
    """
    if not isinstance(factory, type):
        return _own_parameters(factory)
    accepted: dict[str, inspect.Parameter] = {}
    drops_the_rest = True
    for base in factory.__mro__[:-1]:
        if "__init__" in vars(base):
            named, is_open = _own_parameters(vars(base)["__init__"])
            named.pop("self", None)
            accepted = named | accepted
            if helper := builtin.FORWARDS.get(f"{base.__module__}:{base.__name__}"):
                accepted = _parameters(_load(helper))[0] | accepted
            if not is_open:
                return accepted, False
            drops_the_rest = base.__module__.startswith("pymoo.")
    return accepted, not drops_the_rest


def _own_parameters(function: Factory) -> tuple[dict[str, inspect.Parameter], bool]:
    """Those that a function names, and whether it takes others too."""
    parameters = inspect.signature(function).parameters.values()
    named = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    return named, any(p.kind is p.VAR_KEYWORD for p in parameters)
