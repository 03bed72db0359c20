"""The store's format: its version, and how an empty or older file is brought up to it."""

import sqlite3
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


def upgrade(connection: sqlite3.Connection, path: Path) -> None:
    if stored_version(connection, path) == FORMAT_VERSION:
        return
    connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        # Asked again under the lock: another process may have been first.
        scripts = sorted((files("blendwatch.store") / "schema").iterdir(), key=lambda s: s.name)
        for version in range(stored_version(connection, path) + 1, FORMAT_VERSION + 1):
            for script in scripts:
                if script.name.startswith(f"{version}-"):
                    _run(connection, script.read_text(encoding="utf-8"))
        connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _run(connection: sqlite3.Connection, script: str) -> None:
    """Like executescript, which would commit the open transaction first."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            connection.execute(statement)
            statement = ""
