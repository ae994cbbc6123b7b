"""The user's own parts: loading them from a Python file, and carrying them to other processes."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from covns_pymoo import registry
from covns_pymoo.errors import InputError
from covns_pymoo.experiments.setup.fingerprint import fingerprint
from covns_pymoo.experiments.setup.libraries import PLUGIN_MARK, is_installed


def load_plugin(path: Path) -> None:
    """Run a Python file that registers parts. It may import the files beside it.

    It stays in `sys.modules`, because numba's cache finds a function's module there by its name.
    """
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    module = ModuleType(_module_name(path))
    vars(module).update({"__file__": str(path), PLUGIN_MARK: True})
    sys.modules[module.__name__] = module
    sys.path.insert(0, str(path.parent))
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == str(path)]
        place = f"{path.name}, line {lines[-1]}" if lines else path.name
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(str(path.parent))


def _module_name(path: Path) -> str:
    """The name under which it would be imported, so that both ways share a cache, unless that is taken."""
    name = path.stem
    if name in sys.modules:
        is_free = PLUGIN_MARK in vars(sys.modules[name])
    else:
        found = find_spec(name) if name.isidentifier() else None
        is_free = name.isidentifier() and (found is None or found.origin == str(path))
    return name if is_free else f"covns_plugin_{name.replace('.', '_')}"


def code_digest(settings: list[dict[str, Any]]) -> str | None:
    """The fingerprint of the user's parts that `settings` name, or None if they name none."""
    by_name: dict[str, list[registry.Factory]] = {}
    for kind in registry.KINDS:
        offered = {name: plugin.factory for name, plugin in registry._plugins(kind).items()}
        for name, factory in (offered | registry._registered[kind]).items():
            by_name.setdefault(name, []).append(factory)
    used = sorted({text.strip().lower() for text in _strings(settings)} & by_name.keys())
    return fingerprint(used, by_name) if used else None


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


@contextmanager
def own_code_by_value() -> Iterator[None]:
    """Within the block cloudpickle sends the user's modules as code, since a worker cannot import them."""
    already = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if str(getattr(module, "__dict__", {}).get("__file__")).endswith(".py")
        and module.__name__ == name
        and name not in already
        and not is_installed(name)
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def pack_registered() -> list[tuple[str, str, bytes]]:
    """The user's registered parts, for algorithms that look a name up only once they run."""
    packed = []
    for kind, factories in registry._registered.items():
        for name, factory in factories.items():
            with suppress(Exception):  # one that cannot travel must not stop experiments that do not use it
                packed.append((kind, name, cloudpickle.dumps(factory)))
    return packed


def unpack_registered(packed: list[tuple[str, str, bytes]]) -> None:
    """Register in this process what `pack_registered` took from another."""
    for kind, name, factory in packed:
        with suppress(ImportError):
            registry._register(kind, name, cloudpickle.loads(factory))
