"""An experiment as its file states it, checked for form. Names and labels are looked up in `plan.py`."""

import codecs
import math
import os
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from covns_pymoo.errors import InputError, positive_number, unknown, whole_number
from covns_pymoo.experiments.setup.tasks import INDICATORS

Source = str | os.PathLike[str] | Mapping[str, Any]
Budget = tuple[str, float] | str
"""A pymoo termination such as ("n_eval", 1000), or `DEFAULT`."""

DEFAULT = "default"
_KEYS = ("format", "seeds", "budget", "control", "plugins", "problems", "algorithms")
_COMPARING = ("quoted", "pooled", "floor", "indicator")
_FORMAT = 1
_DEEPEST = 32
_TOO_DEEP = f"its tables and lists are nested more than {_DEEPEST} deep"


@dataclass(frozen=True)
class Entry:
    """A problem or an algorithm: its registry `name` and parameters, and what applies to its runs."""

    settings: dict[str, Any]
    budget: Budget | None
    problems: list[str] | None


@dataclass(frozen=True)
class Rules:
    """How runs are compared. None of this changes a run."""

    control: str
    pooled: bool = False  # one table and one ranking for the tasks of all problems
    floor: float = -math.inf  # objectives below it tie
    indicator: str = "IGD"  # ranks the tasks of several objectives


@dataclass(frozen=True)
class Spec:
    """`origin` names the experiment in errors, and its paths start from `folder`."""

    origin: str
    folder: Path
    seeds: list[int]
    budget: Budget
    rules: Rules
    quoted: str | None
    plugins: list[str]
    problems: dict[str, Entry]
    algorithms: dict[str, Entry]


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


def read_spec(source: Source) -> Spec:
    """Read a TOML file, or a dict of the same shape."""
    if isinstance(source, Mapping):
        with located("experiment"):
            return _parse(source, "experiment", Path.cwd())
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"an experiment is the path of a TOML file or a dict, not {source!r}")
    with located(os.fspath(source)):
        return _parse(_read_toml(Path(source)), os.fspath(source), Path(source).absolute().parent)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads("\n".join(raw.decode("utf-16" if is_utf16 else "utf-8-sig").splitlines()))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8; save the file as UTF-8") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}") from error
    except RecursionError:
        raise InputError(_TOO_DEEP) from None


def _check_depth(table: Mapping[str, Any]) -> None:
    """Everything that reads settings calls itself for each level, and a dict may even hold itself."""
    level: list[Any] = [table]
    for _ in range(_DEEPEST):
        inner = (item for each in level for item in (each.values() if isinstance(each, Mapping) else each))
        level = list({id(item): item for item in inner if isinstance(item, Mapping | list | tuple)}.values())
    if level:
        raise InputError(_TOO_DEEP)


def _plain(value: Any) -> Any:
    """`value` in JSON's types, since the settings of a run are stored and compared as JSON."""
    if isinstance(value, Mapping):
        return {str(key): _plain_at(str(key), item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise InputError(
        f"a {type(value).__name__} cannot be a setting; give numbers, text, lists and tables, "
        "and register a part of your own to use it by name"
    )


def _plain_at(key: str, value: Any) -> Any:
    with located(key):
        return _plain(value)


def _parse(given: Mapping[str, Any], origin: str, folder: Path) -> Spec:
    _check_depth(given)
    table = _plain(given)
    for key in table:
        if key not in _KEYS + _COMPARING:
            raise unknown("key", key, _KEYS + _COMPARING)
    if table.get("format", _FORMAT) != _FORMAT:
        raise InputError(f"the file has format {table['format']!r} and this version reads format {_FORMAT}")
    if "seeds" not in table:
        raise InputError("seeds is missing; put a line such as seeds = 20 above the first [table]")
    problems = _entries(table, "problems")
    algorithms = _entries(table, "algorithms")
    if not isinstance(quoted := table.get("quoted"), str | None):
        raise InputError(f"quoted must be the path of a table of means, not {quoted!r}")
    return Spec(
        origin=origin,
        folder=folder,
        seeds=_seeds(table["seeds"]),
        budget=_budget(table.get("budget", DEFAULT)),
        rules=_rules(table, list(algorithms)),
        quoted=quoted,
        plugins=_texts("plugins", table["plugins"]) if table.get("plugins") else [],
        problems=problems,
        algorithms=algorithms,
    )


def _rules(table: dict[str, Any], algorithms: list[str]) -> Rules:
    control, pooled = table.get("control", algorithms[0]), table.get("pooled", False)
    floor, indicator = table.get("floor", -math.inf), str(table.get("indicator", "IGD"))
    if not isinstance(pooled, bool):
        raise InputError(f"pooled must be true or false, not {pooled!r}")
    if isinstance(floor, bool) or not isinstance(floor, int | float) or not floor < math.inf:
        raise InputError(f"floor must be a number, such as 1e-8, not {floor!r}")
    if indicator.upper() not in INDICATORS:
        raise unknown("indicator", indicator, map(str.lower, INDICATORS))
    return Rules(control, pooled, floor, indicator.upper())


def _entries(table: dict[str, Any], section: str) -> dict[str, Entry]:
    """A section is a table by label, or a list in which each name is its own label."""
    given = table.get(section)
    if not given or not isinstance(given, list | dict):
        raise InputError(f'{section} must name at least one, as in [{section}.LABEL] with name = "..."')
    if isinstance(given, list):
        labels = [str(item.get("name") if isinstance(item, dict) else item) for item in given]
        if repeated := _repeated(labels):
            raise InputError(f"{section} lists {repeated[0]!r} twice; give each a table [{section}.LABEL]")
        given = dict(zip(labels, given, strict=True))
    entries = {}
    for label, item in given.items():
        with located(f"{section}.{label}"):
            entries[label] = _entry(label, item, section)
    return entries


def _entry(label: str, item: Any, section: str) -> Entry:
    settings = dict(item) if isinstance(item, dict) else {"name": item}
    is_family = section == "problems" and "name" not in settings and settings.keys() & {"tasks", "graphs"}
    if not is_family:
        name = settings.get("name", label)
        if not isinstance(name, str):
            raise InputError(f"the name must be text, not {name!r}")
        settings["name"] = name.strip().lower()
    if section == "algorithms" and "seed" in settings:
        raise InputError("an algorithm takes its seed from seeds, at the top of the file")
    budget = settings.pop("budget", None)
    only = settings.pop("problems", None) if section == "algorithms" else None
    return Entry(
        settings,
        None if budget is None else _budget(budget),
        None if only is None else _texts("problems", only),
    )


def _seeds(value: Any) -> list[int]:
    if not isinstance(value, list):
        return list(range(1, _below("seeds", whole_number("seeds", value), 10**6) + 1))
    seeds = [_below("a seed", whole_number("a seed", seed, minimum=0), 2**63) for seed in value]
    if not seeds:
        raise InputError("seeds is empty")
    if repeated := _repeated(seeds):
        raise InputError(f"seeds lists {repeated[0]} twice")
    return seeds


def _below(name: str, value: int, limit: int) -> int:
    if value >= limit:
        raise InputError(f"{name} must be below {limit:,}, not {value:,}")
    return value


def _budget(value: Any) -> Budget:
    if value == DEFAULT:
        return DEFAULT
    if isinstance(value, int | float):
        value = {"n_eval": value}
    if not isinstance(value, dict) or len(value) != 1:
        raise InputError(
            f'budget must be a number of evaluations, {{n_gen = N}}, {{time = SECONDS}} or "{DEFAULT}", '
            f"not {value!r}"
        )
    ((kind, amount),) = value.items()
    if kind == "time":
        return kind, positive_number("budget", amount)
    if kind not in ("n_eval", "n_gen"):
        raise unknown("budget", kind, ("n_eval", "n_gen", "time"))
    is_whole_float = isinstance(amount, float) and amount.is_integer()  # TOML reads 1e5 as a float
    return kind, whole_number("budget", int(amount) if is_whole_float else amount)


def _texts(key: str, value: Any) -> list[str]:
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list) or not items or not all(isinstance(item, str) for item in items):
        raise InputError(f"{key} must be a list of names, not {value!r}")
    return items


def _repeated(items: list[Any]) -> list[Any]:
    return [item for item, count in Counter(items).items() if count > 1]
