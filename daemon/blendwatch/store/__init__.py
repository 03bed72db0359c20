"""The SQLite store: history and outbox. Each module serves one kind of record."""

from blendwatch.store.database import Database
from blendwatch.store.errors import DamagedStoreError, NewerStoreError, StoreError

__all__ = ["DamagedStoreError", "Database", "NewerStoreError", "StoreError"]
