"""Writing files so that a reader never meets half of one, or a mix of two runs."""

import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from covns_pymoo.errors import InputError

_DRAFT = re.compile(r"\.(\d{1,9})\.draft\..+")
OLD_SECONDS = 3600


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a draft path beside `path` to write to; it replaces `path` only if the block ends well."""
    _tidy_once(path.parent)
    draft = path.with_name(f".{os.getpid()}.draft.{path.name}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _tidy_once(folder: Path) -> None:
    _remove_stale_drafts(folder, is_held=False)


def _remove_stale_drafts(folder: Path, is_held: bool) -> None:
    """Those that a killed run has left. In a folder that we hold, it may have had our process number."""
    with suppress(OSError):
        for path in folder.glob(".*.draft.*"):
            if match := _DRAFT.fullmatch(path.name):
                with suppress(OSError):
                    if (is_held and int(match[1]) == os.getpid()) or _is_stale(path, int(match[1])):
                        path.unlink()


def _is_stale(draft: Path, writer: int) -> bool:
    if time.time() - draft.stat().st_mtime > OLD_SECONDS:
        return True
    if sys.platform == "win32":  # where the question would end the process
        return False
    try:
        os.kill(writer, 0)
    except ProcessLookupError:
        return True
    return False


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Refuse a folder that another run holds. The system ends the hold with the process, however it ends."""
    with ExitStack() as held:
        try:
            if sys.platform == "win32":
                held.callback(os.close, os.open(folder / ".lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY))
            else:
                import fcntl

                held.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, FileExistsError):
            raise InputError(
                f"another run is writing to {folder}; wait for it, or choose another folder"
            ) from None
        except OSError:  # some network file systems have no locks
            pass
        _remove_stale_drafts(folder, is_held=True)
        yield
