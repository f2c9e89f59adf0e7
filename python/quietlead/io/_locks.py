"""Locks on files, which the system releases however their process ends."""

import os
import sys
from io import FileIO
from pathlib import Path
from weakref import WeakSet

_open_files: WeakSet[FileIO] = WeakSet()


def open_for_lock(path: Path) -> FileIO:
    """Open or make a file, to read and append. Closing it releases its lock."""
    file = FileIO(path, "a+")
    _open_files.add(file)
    return file


def lock(file: FileIO, *, wait: bool) -> bool | None:
    """Whether the lock was taken; None if the file system has no locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _close_all() -> None:
    for file in _open_files:
        file.close()


if sys.platform != "win32":
    # A forked worker would hold its parent's locks for as long as it lives.
    os.register_at_fork(after_in_child=_close_all)
