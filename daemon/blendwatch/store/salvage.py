"""Sets a damaged store aside, and starts a new one with whatever can still be read from it."""

import json
import logging
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

from blendwatch.store import rollups, state
from blendwatch.store.database import Database, Row
from blendwatch.store.errors import StoreError
from blendwatch.store.files import open_read_only
from blendwatch.times import file_stamp, now

log = logging.getLogger(__name__)

_SUFFIXES = ("", "-wal", "-shm")
_BULK_TABLES = ("readings", *rollups.POSITION_COLUMNS)
_FRESH_NAME = "salvage.sqlite"
_PAGE_ROWS = 2000
_BAD_ROW = (sqlite3.IntegrityError, sqlite3.ProgrammingError)
# The schema says so in a column's comment if it holds JSON.
_JSON_COLUMN = re.compile(r"^ *(\w+) TEXT\b.*-- JSON", re.MULTILINE)

# What makes the salvaged rows a consistent store again.
_MENDS = (
    "DELETE FROM requests",
    "INSERT OR IGNORE INTO latest SELECT tank, max(id), seq FROM readings GROUP BY tank",
    # Keeps one row: the old positions, or failing those, ones that count no reading twice.
    "DELETE FROM rollup_position WHERE rowid < (SELECT max(rowid) FROM rollup_position)",
    *(
        f"""UPDATE rollup_position SET {column} = iif(
            EXISTS (SELECT * FROM {table}), min(iif({column}, {column}, last_id), last_id), 0)
        FROM (SELECT max((SELECT coalesce(max(reading_id), 0) FROM latest),
            (SELECT coalesce(max(id), 0) FROM readings)) AS last_id)"""
        for table, column in rollups.POSITION_COLUMNS.items()
    ),
    # With the delivery positions lost, all is sent again rather than any of it skipped.
    f"""INSERT INTO state SELECT '{state.POSITIONS_LOST}', 'true'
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
    """Copies every table that the schema has. The damaged store may be of an older format."""
    tables = fresh.read(
        "SELECT name, sql FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    )
    cramped = shutil.disk_usage(damaged.parent).free < 1.2 * damaged.stat().st_size
    with closing(open_read_only(damaged)) as source:
        for table, definition in tables:
            if not (cramped and table in _BULK_TABLES):
                _copy_table(source, fresh, table, _JSON_COLUMN.findall(definition))
    with fresh.transaction() as transaction:
        for statement in _MENDS:
            transaction.execute(statement)
        state.save(transaction, {state.RESTORED_MS: now().wall_ms})


def _copy_table(
    source: sqlite3.Connection, fresh: Database, table: str, json_columns: list[str]
) -> None:
    known = fresh.columns(table)
    key = fresh.read("SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk", (table,))
    rows = _readable_rows(source, table, [name for (name,) in key])
    while page := list(islice(rows, _PAGE_ROWS)):
        # Later formats only add columns, so an older row holds the first of them.
        columns = known[: len(page[0])]
        names, marks = ", ".join(columns), ", ".join("?" * len(columns))
        checked = [place for place, name in enumerate(columns) if name in json_columns]
        intact = [row for row in page if all(_is_json(row[place]) for place in checked)]
        with fresh.transaction() as transaction, suppress(*_BAD_ROW):
            sql = f"INSERT OR IGNORE INTO {table} ({names}) VALUES ({marks})"
            transaction.executemany(sql, intact)


def _is_json(stored: str | None) -> bool:
    try:
        json.loads("null" if stored is None else stored)
    except (ValueError, TypeError):
        return False
    return True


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
