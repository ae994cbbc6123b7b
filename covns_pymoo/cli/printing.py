"""Standard output may be full, or a pipe that has ended. Neither is worth a traceback."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from covns_pymoo.errors import InputError


@contextmanager
def printing() -> Iterator[None]:
    """A block that prints. It ends quietly if the reader has gone, and with one error if the disk is full."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        # Python would try to write the rest once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {error.strerror}") from error
