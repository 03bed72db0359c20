"""The store's format: its version, and the migrations that lead from an empty file up to it.

Migration N is the files `schema/N-*.sql`, in the order of their names. One that has been released
keeps its statements for ever. It adds tables and columns and rewrites no rows, so that it takes as
little time on a full store as on an empty one.
"""

import sqlite3
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from blendwatch.store.errors import DamagedStoreError, NewerStoreError

FORMAT_VERSION = 2
APPLICATION_ID = int.from_bytes(b"BlWa")


def stored_version(connection: sqlite3.Connection, path: Path) -> int:
    """The file's format, 0 if it is empty. Reads only, and refuses what this version cannot use."""
    application, version, tables = connection.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != APPLICATION_ID:
        raise DamagedStoreError(f"{path} is not a blendwatch store.")
    if version > FORMAT_VERSION:
        raise NewerStoreError(
            f"{path} has format {version}, and this version of blendwatch reads up to "
            f"{FORMAT_VERSION}. It was left untouched. Upgrade blendwatch, or restore a backup."
        )
    return int(version)


def migrate(connection: sqlite3.Connection, path: Path) -> None:
    """Runs the migrations that the file lacks, each in one transaction with its version number."""
    version = stored_version(connection, path)
    if version == 0:
        connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        connection.execute("PRAGMA journal_mode = WAL")
    for number in range(version + 1, FORMAT_VERSION + 1):
        connection.execute("BEGIN IMMEDIATE")
        with connection:
            # Asked again under the lock: another process may have been first.
            if stored_version(connection, path) < number:
                for statement in _statements(number):
                    connection.execute(statement)
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                connection.execute(f"PRAGMA user_version = {number}")


def _statements(migration: int) -> Iterator[str]:
    """The statements one by one, since executescript would commit the open transaction first."""
    folder = files("blendwatch.store") / "schema"
    scripts = [each for each in folder.iterdir() if each.name.startswith(f"{migration}-")]
    if not scripts:
        raise LookupError(f"Format {migration} has no migration in {folder}.")
    for script in sorted(scripts, key=lambda script: script.name):
        statement = ""
        for line in script.read_text(encoding="utf-8").splitlines(keepends=True):
            statement += line
            if sqlite3.complete_statement(statement):
                yield statement
                statement = ""
        yield statement  # Nothing, a comment, or a last statement without its semicolon.
