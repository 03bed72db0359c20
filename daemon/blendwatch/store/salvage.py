"""Sets a damaged store aside, and starts a new one with whatever can still be read from it."""

import logging
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

from blendwatch.store.database import Database, Row, open_read_only
from blendwatch.store.errors import StoreError
from blendwatch.times import file_stamp, now

log = logging.getLogger(__name__)

_SUFFIXES = ("", "-wal", "-shm")
_BULK_TABLES = ("readings", "rollups")
_FRESH_NAME = "salvage.sqlite"
_PAGE_ROWS = 2000
_BAD_ROW = (sqlite3.IntegrityError, sqlite3.ProgrammingError)

# What makes the salvaged rows a consistent store again.
_MENDS = (
    "DELETE FROM state WHERE NOT json_valid(value)",
    "DELETE FROM journal WHERE NOT json_valid(alarm)",
    "DELETE FROM requests",
    "INSERT OR IGNORE INTO latest SELECT tank, max(id), seq FROM readings GROUP BY tank",
    # Keeps one row: the old position, or failing that one that counts no reading twice.
    "DELETE FROM rollup_position WHERE rowid < (SELECT max(rowid) FROM rollup_position)",
    """UPDATE rollup_position SET reading_id = iif(
        NOT EXISTS (SELECT * FROM rollups), 0, min(iif(reading_id, reading_id, last_id), last_id))
    FROM (SELECT coalesce(max(reading_id), 0) AS last_id FROM latest)""",
    # With the delivery positions lost, all is sent again rather than any of it skipped.
    """INSERT INTO state SELECT column1, '0' FROM (VALUES
        ('mqtt.reading_id'), ('mqtt.event_id'), ('influxdb.reading_id'), ('influxdb.event_id'))
    WHERE NOT EXISTS (SELECT * FROM state) AND EXISTS (SELECT * FROM latest)""",
)


def damaged_files(db: Database) -> tuple[str, ...]:
    return tuple(sorted(map(str, db.path.parent.glob("damaged-*.sqlite"))))


def move_aside(db: Database, label: str) -> Path:
    """Renames the store, with its WAL, to `<label>-<time>.sqlite`. Nothing is overwritten."""
    name = f"{label}-{file_stamp(now().wall_ms)}"
    while (target := db.path.with_name(f"{name}.sqlite")).exists():
        name += "+"
    for suffix in _SUFFIXES:
        with suppress(FileNotFoundError):
            Path(f"{db.path}{suffix}").rename(f"{target}{suffix}")
    return target


def replace_damaged(db: Database) -> None:
    """The new store is built under another name, so that nobody sees it half filled."""
    try:
        with Database(db.path.parent, _FRESH_NAME) as fresh:
            for suffix in _SUFFIXES:
                Path(f"{fresh.path}{suffix}").unlink(missing_ok=True)
            _salvage(db.path, fresh)
        with db.closed():
            kept = move_aside(db, "damaged")
            fresh.path.rename(db.path)
            db.damage = None
    except OSError as error:
        raise StoreError(f"{db.path} is damaged and cannot be replaced: {error}.") from None
    log.error("The store was damaged. It is kept as %s, and a new one has taken its place.", kept)


def finish_interrupted(db: Database) -> None:
    """The power may have failed between the two renames of `replace_damaged`."""
    fresh = db.path.with_name(_FRESH_NAME)
    if fresh.exists() and not db.exists() and damaged_files(db):
        fresh.rename(db.path)


def _salvage(damaged: Path, fresh: Database) -> None:
    names = fresh.read("SELECT name FROM sqlite_schema WHERE type = 'table'")
    tables = [name for (name,) in names if not name.startswith("sqlite_")]
    if shutil.disk_usage(damaged.parent).free < 1.2 * damaged.stat().st_size:
        tables = [table for table in tables if table not in _BULK_TABLES]
    with closing(open_read_only(damaged)) as source:
        for table in tables:
            columns = fresh.read("SELECT name, pk FROM pragma_table_info(?) ORDER BY pk", (table,))
            insert = f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(columns))})"
            rows = _readable_rows(source, table, [name for name, in_key in columns if in_key])
            while page := list(islice(rows, _PAGE_ROWS)):
                with fresh.transaction() as transaction, suppress(*_BAD_ROW):
                    transaction.executemany(insert, page)
    with fresh.transaction() as transaction:
        for statement in _MENDS:
            transaction.execute(statement)


def _readable_rows(source: sqlite3.Connection, table: str, key: list[str]) -> Iterator[Row]:
    """A table's rows, stepping over the pages that cannot be read. Some may come twice."""
    try:
        [(last,)] = source.execute(f"SELECT coalesce(max(rowid), 0) FROM {table}")
        [(first,)] = source.execute(f"SELECT coalesce(min(rowid), 0) FROM {table}")
    except sqlite3.Error:
        # It has no row ids or no readable end: take it from each end, as far as it goes.
        for direction in ("ASC", "DESC"):
            order = ", ".join(f"{column} {direction}" for column in key or ["rowid"])
            with suppress(sqlite3.Error):
                yield from source.execute(f"SELECT * FROM {table} ORDER BY {order}")
                return
        return
    # A damaged id must not make this endless.
    for start in range(max(first, last - 10**9), last + 1, _PAGE_ROWS):
        yield from _rows_between(source, table, start, start + _PAGE_ROWS)


def _rows_between(source: sqlite3.Connection, table: str, start: int, end: int) -> list[Row]:
    try:
        sql = f"SELECT * FROM {table} WHERE rowid >= ? AND rowid < ?"
        return source.execute(sql, (start, end)).fetchall()
    except sqlite3.Error:
        if end - start == 1:
            return []
    middle = (start + end) // 2
    return _rows_between(source, table, start, middle) + _rows_between(source, table, middle, end)
