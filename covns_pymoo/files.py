"""Writing files so that a reader never meets half of one, or a mix of two runs."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from covns_pymoo.errors import InputError


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a draft path beside `path` to write to; it replaces `path` only if the block ends well."""
    draft = path.with_name(f".{os.getpid()}.draft.{path.name}")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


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
        yield
