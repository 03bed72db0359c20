"""Small JSON values by name."""

import json
from collections.abc import Mapping
from typing import Any

from blendwatch.store.database import Database, Transaction


def load(db: Database) -> dict[str, Any]:
    return {key: db.parse_json(value) for key, value in db.read("SELECT key, value FROM state")}


def save(transaction: Transaction, values: Mapping[str, object]) -> None:
    transaction.executemany(
        "INSERT OR REPLACE INTO state VALUES (?, ?)",
        [(key, json.dumps(value, allow_nan=False)) for key, value in values.items()],
    )
