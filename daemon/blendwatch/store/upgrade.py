"""Brings an earlier release's store up to this format, and keeps a copy of it as it was."""

import logging
import os
import shutil
import sqlite3
import threading
from contextlib import closing, suppress
from pathlib import Path

from blendwatch.store.errors import DamagedStoreError, StoreError, translated
from blendwatch.store.files import create_empty, open_read_only
from blendwatch.store.format import FORMAT_VERSION, migrate, stored_version
from blendwatch.store.lock import InUseError, owning
from blendwatch.times import file_stamp, now

log = logging.getLogger(__name__)

COPY_PATIENCE_S = 5.0  # No tank is measured meanwhile, so a longer copy ends in the background.
_SPARE_BYTES = 500_000_000  # What a large store's copy leaves free.
_ABANDONED_S = 600
_PAGES_PER_SYNC = 4000  # Unsynced gigabytes would hold up the daemon's own commits.


def upgrade_if_older(path: Path) -> None:
    """Does nothing to a store of this format. Where it fails, the store is as it was."""
    version = 0
    # Read-only, because closing an ordinary connection writes the WAL back to the file.
    with suppress(sqlite3.Error), closing(open_read_only(path)) as connection:
        version = stored_version(connection, path)
    if version in (0, FORMAT_VERSION):
        return
    refusal = f"{path} has format {version} and cannot be upgraded to {FORMAT_VERSION}"
    try:
        with owning(path.parent):
            _upgrade(path)
    except InUseError:
        raise StoreError(
            f"{refusal} while another blendwatch uses it. Stop the earlier release's daemon; "
            "if this release has just been started, try again in a moment."
        ) from None
    except sqlite3.Error as error:
        if isinstance(failure := translated(error, path), DamagedStoreError):
            raise failure from None
        raise StoreError(
            f"{refusal}: {error}. It is unchanged. Check the disk's space and permissions."
        ) from None


def remove_abandoned_copy(path: Path) -> None:
    """Frees the space of a copy whose process ended before it was whole."""
    for partial in path.parent.glob(".format-*.partial"):
        with suppress(OSError):
            if abs(now().wall_ms / 1000 - partial.stat().st_mtime) > _ABANDONED_S:
                partial.unlink()


def _upgrade(path: Path) -> None:
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute("PRAGMA synchronous = FULL")
        version = stored_version(connection, path)
        if version == FORMAT_VERSION:  # Another process was first.
            return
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
