"""Writing files so that a reader never meets half of one, or a mix of two runs."""

import os
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from covns_pymoo.errors import InputError

_DRAFT = re.compile(r"\.(\d{1,9})\.draft\..+")
OLD_SECONDS = 3600


class Replacement:
    """Files that take the place of others all together, or not at all. Each keeps its permissions.

    They are put in place in the order in which they were named. A run that is killed just then leaves the
    last one as it was.
    """

    def __init__(self) -> None:
        self._drafts: dict[Path, Path | None] = {}
        self._spares: list[Path] = []

    def draft(self, path: Path) -> Path:
        """Where to write what is to replace `path`."""
        self._drafts[path] = draft = self._spare(path, "")
        return draft

    def remove(self, path: Path) -> None:
        self._drafts[path] = None

    def _spare(self, path: Path, mark: str) -> Path:
        """An empty file beside `path`, which nobody may read who may not read that."""
        _tidy_once(path.parent)
        self._spares.append(spare := path.with_name(f".{os.getpid()}.draft.{mark}{path.name}"))
        spare.unlink(missing_ok=True)
        spare.touch(0o600 if path.exists() else 0o666)
        return spare

    def commit(self) -> None:
        """If one file fails, the others are put back. The error's `filename` is then that file."""
        undoing: list[tuple[Path, Path | None]] = []
        try:
            for path, draft in self._drafts.items():
                if draft:
                    _make_ready(draft, path)
            *earlier, _ = self._drafts
            backups = {}
            for path in filter(Path.exists, earlier):
                backups[path] = self._spare(path, "old.")
                shutil.copy2(path, backups[path])
                _give_access_of(path, backups[path])
            for path, draft in self._drafts.items():
                if draft:
                    draft.replace(path)
                else:
                    path.unlink(missing_ok=True)
                undoing.append((path, backups.get(path)))
        except BaseException as error:
            if isinstance(error, OSError):
                error.filename = path
            for replaced, backup in undoing:
                if backup:
                    backup.replace(replaced)
                else:
                    replaced.unlink(missing_ok=True)
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for spare in self._spares:
            with suppress(OSError):
                spare.unlink()


def _make_ready(draft: Path, path: Path) -> None:
    with draft.open("rb+") as written:
        os.fsync(written.fileno())
    if path.exists():
        _give_access_of(path, draft)


def _give_access_of(path: Path, other: Path) -> None:
    if sys.platform != "win32":
        for owner in (-1, path.stat().st_uid):  # a member may set the group, and only root the owner
            with suppress(OSError):
                os.chown(other, owner, path.stat().st_gid)
    with suppress(OSError):  # some file systems have no permissions
        shutil.copymode(path, other)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a draft path beside `path` to write to; it replaces `path` only if the block ends well."""
    with Replacement() as replacement:
        yield replacement.draft(path)
        replacement.commit()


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
    lock = FileLock(folder / ".lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"another run is writing to {folder}; wait for it, or choose another folder"
        ) from None
    try:
        _remove_stale_drafts(folder, is_held=True)
        yield
    finally:
        with suppress(OSError):  # Windows removes it on release
            (folder / ".lock").unlink()
        lock.release()
