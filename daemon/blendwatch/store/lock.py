"""The lock that makes one process the owner of a data folder, and so of its instruments."""

import fcntl
import os
import time
from pathlib import Path
from typing import Self

from blendwatch.errors import BlendwatchError
from blendwatch.store.errors import StoreError

_held: set[Path] = set()  # The folders that this process owns.


class InUseError(BlendwatchError):
    """Another process owns the data folder."""


class DataLock:
    """A lock on the folder itself: it needs no free space, and it dies with its process."""

    def __init__(self, data_dir: Path) -> None:
        self._folder = data_dir
        self._descriptor: int | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def hold(self, patience_s: float = 0.0) -> None:
        """Takes the lock unless this object has it already."""
        if self._descriptor is not None:
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(self._folder, os.O_RDONLY | os.O_DIRECTORY)
        except OSError as error:
            raise StoreError(f"{self._folder} cannot be used: {error.strerror}.") from None
        deadline = time.monotonic() + patience_s
        while not _try_lock(descriptor, fcntl.LOCK_EX):
            if time.monotonic() >= deadline:
                os.close(descriptor)
                raise InUseError(
                    f"Another blendwatch is already running on {self._folder}. Stop it first, or "
                    "give this site its own `data_dir`."
                )
            time.sleep(0.05)
        self._descriptor = descriptor
        _held.add(self._folder.resolve())

    def release(self) -> None:
        if self._descriptor is not None:
            _held.discard(self._folder.resolve())
            os.close(self._descriptor)
            self._descriptor = None


def owned_by_another(data_dir: Path) -> bool:
    return data_dir.resolve() not in _held and in_use(data_dir)


def in_use(data_dir: Path) -> bool:
    try:
        descriptor = os.open(data_dir, os.O_RDONLY | os.O_DIRECTORY)
    except (FileNotFoundError, NotADirectoryError):
        return False
    try:
        return not _try_lock(descriptor, fcntl.LOCK_SH)
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int, mode: int) -> bool:
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
