"""Reaching a Dask cluster, for the runs of an experiment and for the demes of one search."""

import asyncio
import hashlib
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from covns_pymoo.errors import InputError, import_extra

CONNECT_SECONDS = 5.0
WORKER_SECONDS = 10.0


def connect(address: str) -> Any:
    """A `distributed.Client` of a cluster that has a worker, and the same code of this package on each."""
    distributed = import_extra("distributed", "dask", "a scheduler")
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler must be an address such as tcp://HOST:8786, not {address!r}")
    try:
        with ThreadPoolExecutor(1) as thread:  # this one may have an event loop already, as in Jupyter
            thread.submit(asyncio.run, asyncio.wait_for(_greet(address), CONNECT_SECONDS)).result()
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({str(error) or 'no answer'}); "
            "check the address, or start one with `dask scheduler`"
        ) from error
    try:
        with reachable(address):
            _check_workers(client, address)
    except BaseException:
        client.close()
        raise
    return client


async def _greet(address: str) -> None:
    """Ask who is there. A `Client` would wait for ever on a port that accepts and then says nothing."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
        if (kind := (await server.identity())["type"]) != "Scheduler":
            raise ConnectionError(f"that is a {kind}")


def _check_workers(client: Any, address: str) -> None:
    def code() -> tuple[str, bool] | None:  # a local function travels, to a worker without the package too
        """A digest of the package's source, and whether that has changed since it was imported."""
        try:
            import covns_pymoo
        except ImportError:
            return None
        folder, digest, now = Path(covns_pymoo.__file__).parent, hashlib.sha256(), time.time()
        files = sorted((file.relative_to(folder).as_posix(), file) for file in folder.rglob("*.py"))
        for name, file in files:
            digest.update(name.encode() + file.read_bytes().replace(b"\r\n", b"\n"))
        imported = vars(covns_pymoo).get("_imported", 0.0)
        return digest.hexdigest()[:10], any(imported < file.stat().st_mtime <= now for _, file in files)

    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError as error:
        raise InputError(
            f"the Dask scheduler at {address} has no workers; start one with `dask worker {address}`"
        ) from error
    ours, _ = code() or ("", False)
    for worker, theirs in client.run(code, on_error="ignore").items():
        if theirs is None or theirs[0] != ours:
            has = f"other code of covns-pymoo ({theirs[0]}, not {ours})" if theirs else "no covns-pymoo"
            raise InputError(f"the Dask worker {worker} has {has}; install the same commit there")
        if theirs[1]:
            raise InputError(
                f"covns-pymoo has changed since the Dask worker {worker} loaded it; restart that"
            )


@contextmanager
def reachable(address: str) -> Iterator[None]:
    """Report the loss of the scheduler, which Dask shows as cancelled futures or a closed connection."""
    from distributed.comm import CommClosedError

    try:
        yield
    except (CancelledError, CommClosedError) as error:
        raise InputError(f"the connection to the Dask scheduler at {address} was lost") from error


def upload(client: Any, function: Any, *arguments: Any, worker: str | None = None) -> Any:
    """A future of `function(*arguments)`, for large arguments.

    The scheduler keeps them, so the future outlives any worker. Scattered data would die with its holder.
    """
    placement = {"workers": [worker], "allow_other_workers": True} if worker else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(function, *arguments, pure=False, **placement)
