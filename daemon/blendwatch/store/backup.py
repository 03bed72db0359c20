"""Copies of the store: made while the daemon runs, and put back while it does not."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from blendwatch.errors import InputError
from blendwatch.store import state
from blendwatch.store.database import Database
from blendwatch.store.errors import DamagedStoreError, NewerStoreError, StoreError, translated
from blendwatch.store.files import create_empty, open_read_only
from blendwatch.store.format import migrate, stored_version
from blendwatch.store.lock import DataLock
from blendwatch.store.salvage import move_aside
from blendwatch.times import now


def back_up(db: Database, target: Path) -> None:
    """Writes one consistent, checked file, which appears whole or not at all.

    A store of an older format is copied as it is, and not upgraded.
    """
    if not db.exists():
        raise InputError(f"There is no store at {db.path} yet. Run the daemon first.")
    if target.exists():
        raise InputError(f"{target} exists already. Choose another name, or remove it first.")
    with _partial(target) as partial, _kept_open(db.path):
        _copy(db.path, partial)
        partial.rename(target)


def restore(db: Database, source: Path) -> Path | None:
    """Puts a backup in the store's place, and says where the store that was there is kept."""
    if not source.is_file():
        raise InputError(f"{source} is not a file. Name one that `blendwatch backup` wrote.")
    with DataLock(db.path.parent) as lock:
        lock.hold()
        with _partial(db.path) as partial:
            try:
                _copy(source, partial)
            except DamagedStoreError as error:
                raise InputError(f"{error} Nothing was restored.") from None
            _make_ready(partial, source)
            had_store = db.exists()
            if had_store:
                _carry_on_from(db.path, partial)
            kept = move_aside(db, "replaced")
            partial.rename(db.path)
    return kept if had_store else None


def _make_ready(restored: Path, source: Path) -> None:
    """Upgrades the copy of an older backup, and notes in it that it was restored."""
    try:
        with closing(sqlite3.connect(restored)) as connection:
            migrate(connection, source)
            with connection:
                state.save(connection, {state.RESTORED_MS: now().wall_ms})
    except sqlite3.Error as error:
        raise StoreError(f"{source} cannot be restored: {error}. Nothing was changed.") from None


def _carry_on_from(replaced: Path, restored: Path) -> None:
    """Destinations have seen the alarm events and seqs since the backup, so those are not undone.

    This is done only as far as the replaced store is readable, and descends from the backup.
    """
    with (
        suppress(sqlite3.Error, DamagedStoreError, NewerStoreError),
        closing(open_read_only(replaced)) as old,
        closing(sqlite3.connect(restored)) as new,
        new,
    ):
        stored_version(old, replaced)
        new.executemany(
            "INSERT INTO latest VALUES (?, 0, ?)"
            " ON CONFLICT (tank) DO UPDATE SET seq = max(seq, excluded.seq)",
            old.execute("SELECT tank, seq FROM latest").fetchall(),
        )
        # The replaced store may be of an older format, which lacks the later columns.
        names = [name for (name,) in old.execute("SELECT name FROM pragma_table_info('journal')")]
        columns, marks = ", ".join(names), ", ".join("?" * len(names))
        last = new.execute(f"SELECT {columns} FROM journal ORDER BY id DESC LIMIT 1").fetchall()
        since = old.execute("SELECT * FROM journal WHERE id >= ?", [last[0][0] if last else 0])
        rows = since.fetchall()
        if rows[: len(last)] == last:
            new.executemany(f"INSERT OR IGNORE INTO journal ({columns}) VALUES ({marks})", rows)


@contextmanager
def _kept_open(path: Path) -> Iterator[None]:
    """Keeps the WAL in place, so that the copy takes SQLite's locks even if a writer comes late."""
    with ExitStack() as stack:
        with suppress(sqlite3.Error):  # On a full or read-only disk nobody writes anyway.
            connection = stack.enter_context(closing(sqlite3.connect(path)))
            connection.execute("PRAGMA user_version")
        yield


@contextmanager
def _partial(target: Path) -> Iterator[Path]:
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        create_empty(partial)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}.") from None
    try:
        yield partial
    finally:
        partial.unlink(missing_ok=True)


def _copy(source: Path, target: Path) -> None:
    try:
        with closing(open_read_only(source)) as old, closing(sqlite3.connect(target)) as new:
            if not stored_version(old, source):
                raise DamagedStoreError(f"{source} is not a blendwatch store.")
            old.backup(new)
            [(verdict,), *_] = new.execute("PRAGMA quick_check").fetchall()
    except sqlite3.Error as error:
        failure = translated(error, source)
        if isinstance(failure, DamagedStoreError):
            raise failure from None
        raise StoreError(f"{source} cannot be copied to {target.parent}: {error}.") from None
    if verdict != "ok":
        raise DamagedStoreError(f"{source} is damaged.")
