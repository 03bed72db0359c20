"""Connections to the store's file, for any thread of any process."""

import json
import os
import sqlite3
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from blendwatch.store.errors import DamagedStoreError, StoreError, translated
from blendwatch.store.format import stored_version, upgrade

FILE_NAME = "blendwatch.sqlite"
_BUSY_TIMEOUT_S = 5.0
_IDLE_CONNECTIONS = 4
WAL_BYTES = 4_200_000  # SQLite starts it afresh at 1000 pages, unless a reader holds it back.

Transaction = sqlite3.Connection
Row = tuple[Any, ...]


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


class Database:
    """The store in a data folder. It is opened, and made if need be, on first use.

    Every failure is a StoreError, or a NewerStoreError.
    """

    def __init__(self, data_dir: Path, file_name: str = FILE_NAME) -> None:
        self.path = data_dir / file_name
        self.damage: DamagedStoreError | None = None  # Whichever thread met it, the daemon acts.
        self._idle: list[sqlite3.Connection] = []
        self._borrowed = 0
        self._version_checked = False
        self._pool = threading.Condition()
        # SQLite makes a second writer poll; within one process a lock hands over at once.
        self._writing = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def exists(self) -> bool:
        return self.path.exists()

    def read(self, sql: str, parameters: Sequence[object] | Mapping[str, object] = ()) -> list[Row]:
        """All rows at once: a statement left open would stop checkpoints and let the WAL grow."""
        try:
            with self.connection() as connection:
                return connection.execute(sql, parameters).fetchall()
        except DamagedStoreError:
            raise
        except StoreError as failure:
            try:
                with closing(open_read_only(self.path)) as connection:
                    stored_version(connection, self.path)
                    return connection.execute(sql, parameters).fetchall()
            except sqlite3.Error:
                raise failure from None

    def parse_json(self, stored: str) -> Any:
        """SQLite has no checksums, so this is where a flipped bit in such a value shows."""
        try:
            return json.loads(stored)
        except ValueError:
            self.damage = DamagedStoreError(f"{self.path} is damaged: a record is not JSON.")
            raise self.damage from None

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """Everything or nothing, and on the disk once the block has ended. Keep it short."""
        with self._writing, self.connection() as connection:
            connection.execute("BEGIN IMMEDIATE")
            with connection:
                yield connection

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        with self._pool:
            connection = self._idle.pop() if self._idle else None
            self._borrowed += 1
        sound = True
        try:
            connection = connection or self._connect()
            yield connection
        except (sqlite3.Error, DamagedStoreError) as error:
            # A connection that was opened on a read-only disk would stay read-only.
            sound = False
            failure = translated(error, self.path) if isinstance(error, sqlite3.Error) else error
            if isinstance(failure, DamagedStoreError):
                self.damage = failure
            raise failure from None
        finally:
            with self._pool:
                self._borrowed -= 1
                if connection and sound and len(self._idle) < _IDLE_CONNECTIONS:
                    self._idle.append(connection)
                elif connection:
                    connection.close()
                self._pool.notify_all()

    @contextmanager
    def closed(self) -> Iterator[None]:
        """Keeps this process off the file for the block, so that the file can be moved."""
        with self._pool:
            self._pool.wait_for(lambda: not self._borrowed, _BUSY_TIMEOUT_S)
            self.close()
            yield

    def close(self) -> None:
        with self._pool:
            while self._idle:
                self._idle.pop().close()

    def _connect(self) -> sqlite3.Connection:
        try:
            if not self.path.exists():
                create_empty(self.path)
        except OSError as error:
            raise StoreError(f"{self.path} cannot be made: {error.strerror}.") from None
        if self.path.exists() and not self._version_checked:
            # Read-only, because closing an ordinary connection writes the WAL back to the file.
            with closing(open_read_only(self.path)) as connection, suppress(sqlite3.Error):
                stored_version(connection, self.path)
        self._version_checked = True
        connection = sqlite3.connect(
            self.path, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
        )
        try:
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute(f"PRAGMA journal_size_limit = {WAL_BYTES}")
            upgrade(connection, self.path)
        except BaseException:
            connection.close()
            raise
        return connection
