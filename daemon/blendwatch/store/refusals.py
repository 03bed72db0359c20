"""Lines that a destination refused for good, kept with its reason."""

from blendwatch.store.database import Database, Row

MOST_KEPT = 10_000


def add(db: Database, destination: str, time_ms: int, lines: list[str], reason: str) -> None:
    with db.transaction() as transaction:
        transaction.executemany(
            "INSERT INTO refusals VALUES (NULL, ?, ?, ?, ?)",
            [(destination, time_ms, line, reason) for line in lines],
        )
        transaction.execute(
            "DELETE FROM refusals WHERE id <= last_insert_rowid() - ?", (MOST_KEPT,)
        )


def listed(db: Database) -> list[Row]:
    """Destination, time, line and reason of each, oldest first."""
    return db.read("SELECT destination, time_ms, line, reason FROM refusals ORDER BY id")
