"""Turning an entry with lists of values into one entry for each combination."""

import inspect
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from covns_pymoo import builtin, registry
from covns_pymoo.algorithms.base.multitask_algorithm import MultiTaskAlgorithm
from covns_pymoo.errors import InputError, unknown
from covns_pymoo.experiments.setup.spec import Entry, Spec, located

SWEEP = "sweep"
MOST = 1000  # combinations of one entry
_TAKES_A_LIST = re.compile(r"list|tuple|Sequence|Iterable|Collection|ndarray|ArrayLike|_Buffer|object")

Variant = tuple[list[str], Any]
"""The choices that were made, such as "rmp=0.1", and the value that results."""


def swept(spec: Spec) -> Spec:
    """`spec` without sweeps. Where a label that is swept is referred to, it means all of its variants."""
    problems = _variants_by_label(spec.problems, "problems", ("problem",))
    algorithms = _variants_by_label(spec.algorithms, "algorithms", ("algorithm",))
    all_problems, all_algorithms = _merged(problems, "problems"), _merged(algorithms, "algorithms")
    for label, entry in all_algorithms.items():
        if entry.problems is not None:
            with located(f"algorithms.{label}"):
                named = [each for name in entry.problems for each in _meant("problem", name, problems)]
            all_algorithms[label] = replace(entry, problems=named)
    control = _meant("control", spec.rules.control, algorithms)[0]
    rules = replace(spec.rules, control=control)
    return replace(spec, problems=all_problems, algorithms=all_algorithms, rules=rules)


def _meant(what: str, label: Any, variants: dict[str, dict[str, Entry]]) -> list[str]:
    """The labels that `label` stands for: those of its variants, or itself if it is one."""
    every = [each for own in variants.values() for each in own]
    if label in every:
        return [label]
    if label in list(variants):
        return list(variants[label])
    raise unknown(what, label, every)


def _variants_by_label(
    entries: dict[str, Entry], section: str, kinds: tuple[str, ...]
) -> dict[str, dict[str, Entry]]:
    found: dict[str, dict[str, Entry]] = {}
    for label, entry in entries.items():
        with located(f"{section}.{label}"):
            variants = list(_variants(entry.settings, kinds))
            found[label] = {" ".join([label, *made]): replace(entry, settings=own) for made, own in variants}
            if len(found[label]) < len(variants):
                raise InputError("a sweep lists a value twice")
    return found


def _merged(variants: dict[str, dict[str, Entry]], section: str) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for own in variants.values():
        for label in own.keys() & entries.keys():
            raise InputError(f"{section}: a sweep makes the label {label!r}, which is taken")
        entries |= own
    return entries


def _variants(settings: dict[str, Any], kinds: tuple[str, ...]) -> Iterator[Variant]:
    """Every combination of the swept values in the settings of a part, which is of one of these `kinds`."""
    factory = _factory(settings.get("name"), kinds)
    inner = kinds if kinds == ("problem",) else ("operator", "algorithm")
    options = [list(_options(key, value, factory, inner)) for key, value in settings.items()]
    for count, combination in enumerate(product(*options), 1):
        if count > MOST:
            raise InputError(f"its sweeps have more than {MOST} combinations")
        made = [choice for choices, _ in combination for choice in choices]
        yield made, dict(zip(settings, (value for _, value in combination), strict=True))


def _options(key: str, value: Any, factory: Any, kinds: tuple[str, ...]) -> Iterator[Variant]:
    """The values that one setting takes."""
    if isinstance(value, dict) and value.keys() == {SWEEP}:
        values = value[SWEEP]
    elif isinstance(value, list) and _takes_one_value(factory, key):
        values = value
    elif isinstance(value, dict) and isinstance(value.get("name"), str):
        yield from _variants(value, kinds)
        return
    else:
        yield [], value
        return
    if not isinstance(values, list) or not values:
        raise InputError(f"{key}: a sweep needs a list of at least one value, not {values!r}")
    for each in values:
        yield [f"{key}={each if isinstance(each, str) else json.dumps(each, ensure_ascii=False)}"], each


def _factory(name: Any, kinds: tuple[str, ...]) -> Any:
    if not isinstance(name, str) or not name.strip():
        return None
    return next(filter(None, (registry.find(kind, name) for kind in kinds)), None)


def _takes_one_value(factory: Any, key: str) -> bool:
    """Whether a list cannot be the argument itself, going by its annotation or else by its default.

    A default alone does not settle it for a user's part, which may well take a number or a list. That is,
    unless it is a `MultiTaskAlgorithm`, of which the manual says so.
    """
    parameter = registry.parameter(factory, key) if factory else None
    if parameter is None:
        return False
    if parameter.annotation not in (inspect.Parameter.empty, Any, "Any"):
        return not _TAKES_A_LIST.search(str(parameter.annotation))
    is_ours = str(getattr(factory, "__module__", "")).startswith(("pymoo.", f"{builtin.__package__}."))
    is_known = is_ours or (isinstance(factory, type) and issubclass(factory, MultiTaskAlgorithm))
    return is_known and isinstance(parameter.default, int | float | str)
