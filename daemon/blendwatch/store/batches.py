"""Each tank's batches, and the state from which following it goes on. Both are JSON here."""

from collections.abc import Iterable

from blendwatch.store.database import Database, Transaction


def between(db: Database, tank: str, start_ms: int, end_ms: int, earlier: int = 0) -> list[str]:
    """Those that began from `start_ms` up to `end_ms`, after the `earlier` before them, by time."""
    before = db.read(
        "SELECT batch FROM batches WHERE tank = ? AND start_ms < ? ORDER BY start_ms DESC LIMIT ?",
        (tank, start_ms, earlier),
    )
    within = db.read(
        "SELECT batch FROM batches WHERE tank = ? AND start_ms >= ? AND start_ms < ?"
        " ORDER BY start_ms",
        (tank, start_ms, end_ms),
    )
    return [batch for (batch,) in before[::-1] + within]


def save(transaction: Transaction, batches: Iterable[tuple[str, int, str]]) -> None:
    """Each is a tank, a start and the batch."""
    transaction.executemany("INSERT OR REPLACE INTO batches VALUES (?, ?, ?)", batches)


def state(db: Database, tank: str) -> str | None:
    rows = db.read("SELECT state FROM tracker_states WHERE tank = ?", (tank,))
    return str(rows[0][0]) if rows else None


def save_states(transaction: Transaction, states: Iterable[tuple[str, str]]) -> None:
    transaction.executemany("INSERT OR REPLACE INTO tracker_states VALUES (?, ?)", states)
