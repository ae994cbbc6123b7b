"""What an object holds, for a fingerprint: the state that pickle would keep, less what only use changes."""

import copyreg
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from scipy import sparse

from covns_pymoo.experiments.setup.libraries import is_installed

# Their objects say where and when work is done, never what comes of it, and differ in every process.
_MACHINERY = {"asyncio", "concurrent", "distributed", "logging", "multiprocessing", "queue", "threading"}
_CACHES = {"_cache", "__networkx_cache__"}


def state_of(thing: Any) -> list[Any]:
    """The values that decide how `thing` behaves, besides its class."""
    kind = type(thing)
    if str(kind.__module__).partition(".")[0] in _MACHINERY:
        return []
    if sparse.issparse(thing):  # these note what they learn about the order of their entries
        entries = thing.tocoo(copy=True)
        entries.sum_duplicates()
        return [entries.shape, entries.data, *entries.coords]
    # The user's class may keep something from pickle that matters all the same.
    own = [] if is_installed(kind.__module__) else [getattr(thing, "__dict__", {})]
    return [_without_caches(kind, part) for part in (*own, *_reduced(thing))]


def _reduced(thing: Any) -> list[Any]:
    reducer = copyreg.dispatch_table.get(type(thing))
    try:
        recipe = reducer(thing) if reducer else thing.__reduce_ex__(4)
    except Exception:  # such as a lock or an open file
        return []
    if isinstance(recipe, str):  # the name of a compiled function
        return [getattr(thing, "__module__", None), recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe[1:]]


def _without_caches(kind: type, state: Any) -> Any:
    if not isinstance(state, dict):
        return state
    return {
        name: value
        for name, value in state.items()
        if name not in _CACHES and not isinstance(getattr(kind, str(name), None), cached_property)
    }
