"""Failures of the store, told apart by what the daemon must do about them."""

import sqlite3
from pathlib import Path

from blendwatch.errors import BlendwatchError


class StoreError(BlendwatchError):
    """The store cannot be used just now: the disk is full, read-only, busy or failing."""


class DamagedStoreError(StoreError):
    """The file is not a sound store, and trying again will not help."""


class NewerStoreError(BlendwatchError):
    """A later version wrote the store, so this one must leave it untouched."""


def translated(error: sqlite3.Error, path: Path) -> StoreError:
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if str(error).startswith("Could not decode"):  # Python's own, with no code, and the text in it.
        return DamagedStoreError(f"{path} is damaged: some of its text is not UTF-8.")
    if primary_code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return DamagedStoreError(f"{path} is damaged: {error}.")
    return StoreError(f"{path} cannot be used: {error}. Check the disk's space and permissions.")
