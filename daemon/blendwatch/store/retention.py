"""Removes old readings: by age once they are delivered, and past the disk budget in any case."""

from collections.abc import Sequence

from blendwatch.store import positions, rollups
from blendwatch.store.database import WAL_BYTES, Database
from blendwatch.store.ledger import Ledger

_CHUNK = 2000
_ALWAYS_KEPT = 1000  # Should something else fill the budget, live delivery still goes on.


def used_bytes(db: Database) -> int:
    """The store's size, less the pages that are free for reuse, with an allowance for its WAL.

    The WAL's real size would mislead: a long reader swells it, and pruning only adds to that.
    """
    [(pages,)] = db.read(
        "SELECT (page_count - freelist_count) * page_size"
        " FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
    )
    return int(pages) + WAL_BYTES


def mark_running_time(ledger: Ledger, elapsed_s: float) -> None:
    """Age is counted in hours that the daemon has run, so that no wrong clock can age anything."""
    hour_before = ledger.get("running_s", 0) // 3600
    ledger.add("running_s", elapsed_s)
    hour = ledger.get("running_s") // 3600
    if hour > hour_before:
        with ledger.db.transaction() as transaction:
            transaction.execute(
                "INSERT OR REPLACE INTO marks VALUES (?, ?)", (int(hour), ledger.last_reading_id)
            )


def prune_by_age(ledger: Ledger, raw_days: float, destinations: Sequence[str]) -> bool:
    """Removes one chunk. True if there may be more."""
    [(old_id,)] = ledger.db.read(
        "SELECT coalesce(max(reading_id), 0) FROM marks WHERE running_h + 1 <= ?",
        (ledger.get("running_s", 0) / 3600 - raw_days * 24,),
    )
    delivered = [ledger.get(positions.readings_key(name), 0) for name in destinations]
    return bool(_remove_oldest(ledger, min([old_id, *delivered])))


def prune_to_budget(ledger: Ledger, budget_bytes: int, destinations: Sequence[str]) -> bool:
    """Removes and counts one chunk if the store is too large. True if there may be more."""
    if used_bytes(ledger.db) <= budget_bytes:
        return False
    removed = _remove_oldest(ledger, ledger.last_reading_id - _ALWAYS_KEPT)
    ledger.add("dropped", len(removed))
    for name in destinations:
        position = ledger.get(positions.readings_key(name), 0)
        withheld = positions.withheld(ledger, "reading", name)
        owed = [n for n in removed if n > position and not any(n in span for span in withheld)]
        ledger.add(positions.dropped_key(name), len(owed))
    return bool(removed)


def _remove_oldest(ledger: Ledger, up_to_id: int) -> list[int]:
    up_to_id = min(up_to_id, rollups.position(ledger.db))
    rows = ledger.db.read(
        "SELECT id FROM readings WHERE id <= ? ORDER BY id LIMIT ?", (up_to_id, _CHUNK)
    )
    if rows:
        with ledger.db.transaction() as transaction:
            transaction.execute("DELETE FROM readings WHERE id <= ?", rows[-1])
        ledger.put(positions.PRUNED_KEY, rows[-1][0])
    return [number for (number,) in rows]


def give_back_space(db: Database) -> None:
    """Shrinks the file by up to 8 MB of free pages, and moves the WAL's pages into it."""
    with db.connection() as connection:
        # executescript steps the pragma to its end, where execute would free a single page.
        connection.executescript("PRAGMA incremental_vacuum(2000); PRAGMA wal_checkpoint(PASSIVE)")
