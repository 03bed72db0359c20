"""Brings an earlier release's store up to this format, and keeps a copy of it as it was."""

import fcntl
import logging
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from blendwatch.store.errors import DamagedStoreError, StoreError, translated
from blendwatch.store.files import create_empty, open_read_only
from blendwatch.store.format import FORMAT_VERSION, migrate, stored_version
from blendwatch.store.lock import owned_by_another
from blendwatch.times import file_stamp, now

log = logging.getLogger(__name__)

COPY_PATIENCE_S = 5.0  # No tank is measured meanwhile, so a longer copy ends in the background.
OWNER_PATIENCE_S = 3.0  # A daemon of this release begins to upgrade as soon as it owns the folder.
_SPARE_BYTES = 500_000_000  # What a large store's copy leaves free.
_ABANDONED_S = 600
_PAGES_PER_SYNC = 4000  # Unsynced gigabytes would hold up the daemon's own commits.


def upgrade_if_older(path: Path) -> None:
    """Does nothing to a store of this format. Where it fails, the store is as it was."""
    deadline_s = time.monotonic() + OWNER_PATIENCE_S
    while version := _older_format(path):
        refusal = f"{path} has format {version} and cannot be upgraded to {FORMAT_VERSION}"
        try:
            with _one_at_a_time(path):
                if not _older_format(path):
                    return
                if not owned_by_another(path.parent):
                    _upgrade(path, version)
                    return
        except (OSError, sqlite3.Error) as error:
            failure = translated(error, path) if isinstance(error, sqlite3.Error) else None
            if isinstance(failure, DamagedStoreError):
                raise failure from None
            raise StoreError(
                f"{refusal}: {error}. It is unchanged. Check the disk's space and permissions."
            ) from None
        if time.monotonic() > deadline_s:
            raise StoreError(f"{refusal} while it is in use. Stop the earlier release's daemon.")
        time.sleep(0.1)


def remove_abandoned_copy(path: Path) -> None:
    """Frees the space of a copy whose process ended before it was whole."""
    for partial in path.parent.glob(".format-*.partial"):
        with suppress(OSError):
            if abs(now().wall_ms / 1000 - partial.stat().st_mtime) > _ABANDONED_S:
                partial.unlink()


def _older_format(path: Path) -> int:
    """The store's format if it is older than this one, and otherwise 0."""
    # Read-only, because closing an ordinary connection writes the WAL back to the file.
    with suppress(sqlite3.Error), closing(open_read_only(path)) as connection:
        version = stored_version(connection, path)
        return version if version < FORMAT_VERSION else 0
    return 0


@contextmanager
def _one_at_a_time(path: Path) -> Iterator[None]:
    """Waits for any other process's upgrade. The folder's own lock would turn a daemon away."""
    lock = path.with_name(".upgrade.lock")
    descriptor = os.open(lock, os.O_RDONLY | os.O_CREAT, 0o644)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
        if not _older_format(path):
            lock.unlink(missing_ok=True)
    finally:
        os.close(descriptor)


def _upgrade(path: Path, version: int) -> None:
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("PRAGMA synchronous = FULL")
        copy = _Copy(path, version)
        copy.start()
        copy.join(COPY_PATIENCE_S)
        try:
            migrate(connection, path)
        except BaseException:
            copy.discard()  # Or each new attempt would leave another.
            raise
    log.warning("%s was upgraded from format %d to %d.", path, version, FORMAT_VERSION)
    if copy.is_alive():
        log.warning("The store as it was is still being copied to %s.", copy.target)


class _Copy(threading.Thread):
    """A copy of the store as it is when this object is made, whatever is written afterwards.

    It reads in one transaction, for which SQLite keeps the file's old pages until the copy ends.
    """

    def __init__(self, path: Path, version: int) -> None:
        super().__init__(name="upgrade-copy", daemon=False)
        self.target = path.with_name(f"format-{version}-{file_stamp(now().wall_ms)}.sqlite")
        self._partial = path.with_name(f".format-{version}.partial")
        self._discarded = False
        self._source = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        self._source.execute("BEGIN")
        [(self._bytes,)] = self._source.execute(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        )

    def discard(self) -> None:
        self._discarded = True
        self.join()
        with suppress(OSError):
            self.target.unlink()

    def run(self) -> None:
        try:
            self._write()
            log.warning("The store as it was before the upgrade is kept as %s.", self.target)
        except (OSError, sqlite3.Error) as error:
            if not self._discarded:
                log.warning("No copy of the store is kept from before the upgrade: %s.", error)
        finally:
            self._source.close()
            with suppress(OSError):
                self._partial.unlink()

    def _write(self) -> None:
        self._partial.unlink(missing_ok=True)
        needed = self._bytes + min(self._bytes, _SPARE_BYTES)
        free = shutil.disk_usage(self.target.parent).free
        if free < needed:
            raise OSError(f"it needs {needed / 1e6:.1f} MB free, and there are {free / 1e6:.1f}")
        create_empty(self._partial)
        with self._partial.open("rb") as file, closing(sqlite3.connect(self._partial)) as copy:

            def sync(*_: int) -> None:
                if self._discarded:
                    raise InterruptedError
                os.fsync(file.fileno())

            copy.execute("PRAGMA journal_mode = OFF")
            self._source.backup(copy, pages=_PAGES_PER_SYNC, progress=sync)
        self._partial.rename(self.target)
