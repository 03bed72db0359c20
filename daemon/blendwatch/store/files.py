"""The store's file on the disk: making one, and reading one without changing it."""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path


def create_empty(path: Path) -> None:
    """Closed to others, as it holds password hashes; and the folder owner's, if root makes it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o660)
    if os.geteuid() == 0:
        folder = path.parent.stat()
        with suppress(PermissionError):
            os.chown(path, folder.st_uid, folder.st_gid)


def open_read_only(path: Path) -> sqlite3.Connection:
    """Works on a full or read-only disk too, where SQLite cannot make the WAL's index file."""
    uri, wal = f"{path.absolute().as_uri()}?mode=ro", Path(f"{path}-wal")
    if wal.exists():  # Some process may be writing, so this needs SQLite's locks.
        connection = sqlite3.connect(uri, uri=True)
        with suppress(sqlite3.Error, FileNotFoundError):
            if not wal.stat().st_size:
                connection.execute("PRAGMA user_version")
            return connection
        connection.close()
    return sqlite3.connect(f"{uri}&immutable=1", uri=True)
