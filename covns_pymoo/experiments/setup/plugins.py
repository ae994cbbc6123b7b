"""The user's own parts: loading them from a Python file, and carrying them to other processes."""

import runpy
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import cloudpickle

from covns_pymoo import registry
from covns_pymoo.errors import InputError
from covns_pymoo.experiments.setup.fingerprint import fingerprint
from covns_pymoo.experiments.setup.libraries import is_installed


def load_plugin(path: Path) -> None:
    """Run a Python file that registers parts. It may import the files beside it."""
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    sys.path.insert(0, str(path.parent))
    try:
        runpy.run_path(str(path), run_name=f"covns_plugin_{path.stem}")
    except (Exception, SystemExit) as error:
        lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == str(path)]
        place = f"{path.name}, line {lines[-1]}" if lines else path.name
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(str(path.parent))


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
