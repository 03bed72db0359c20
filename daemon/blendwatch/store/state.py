"""Small JSON values by name."""

import json
from collections.abc import Mapping
from typing import Any

from blendwatch.store.database import Database, Transaction

POSITIONS_LOST = "positions_lost"  # True once a salvage has found no destination's position.
RESTORED_MS = "restored_ms"  # When the store was last put back from a backup, or salvaged.
OUT_OF_ORDER = "out_of_order"  # True once a recording has been replayed behind a later history.


def load(db: Database) -> dict[str, Any]:
    return {key: db.parse_json(value) for key, value in db.read("SELECT key, value FROM state")}


def save(transaction: Transaction, values: Mapping[str, object]) -> None:
    transaction.executemany(
        "INSERT OR REPLACE INTO state VALUES (?, ?)",
        [(key, json.dumps(value, allow_nan=False)) for key, value in values.items()],
    )
