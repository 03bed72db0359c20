"""Copies of the store: made while the daemon runs, and put back while it does not."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from blendwatch.errors import InputError
from blendwatch.store.database import Database, create_empty, open_read_only
from blendwatch.store.errors import DamagedStoreError, StoreError, translated
from blendwatch.store.format import stored_version
from blendwatch.store.lock import DataLock
from blendwatch.store.salvage import move_aside


def back_up(db: Database, target: Path) -> None:
    """Writes one consistent, checked file, which appears whole or not at all."""
    if not db.exists():
        raise InputError(f"There is no store at {db.path} yet. Run the daemon first.")
    if target.exists():
        raise InputError(f"{target} exists already. Choose another name, or remove it first.")
    db.read("SELECT 1")  # Keeps a connection, and with it the WAL, open during the copy.
    with _partial(target) as partial:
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
            had_store = db.exists()
            if had_store:
                _carry_on_from(db.path, partial)
            kept = move_aside(db, "replaced")
            partial.rename(db.path)
    return kept if had_store else None


def _carry_on_from(replaced: Path, restored: Path) -> None:
    """Destinations have seen the alarm events and seqs since the backup, so those are not undone.

    This is done only as far as the replaced store is readable, and descends from the backup.
    """
    with (
        suppress(sqlite3.Error),
        closing(open_read_only(replaced)) as old,
        closing(sqlite3.connect(restored)) as new,
        new,
    ):
        if (
            old.execute("PRAGMA user_version").fetchall()
            != new.execute("PRAGMA user_version").fetchall()
        ):
            return
        new.executemany(
            "INSERT INTO latest VALUES (?, 0, ?)"
            " ON CONFLICT (tank) DO UPDATE SET seq = max(seq, excluded.seq)",
            old.execute("SELECT tank, seq FROM latest").fetchall(),
        )
        last = new.execute("SELECT * FROM journal ORDER BY id DESC LIMIT 1").fetchall()
        since = old.execute("SELECT * FROM journal WHERE id >= ?", [last[0][0] if last else 0])
        rows = since.fetchall()
        if rows[: len(last)] == last:
            new.executemany("INSERT OR IGNORE INTO journal VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)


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
