"""Removes old readings: by age once they are delivered, and past the disk budget in any case."""

from collections.abc import Sequence

from blendwatch.store import positions, rollups
from blendwatch.store.database import WAL_BYTES, Database
from blendwatch.store.writer import StoreWriter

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


def mark_running_time(writer: StoreWriter, elapsed_s: float) -> None:
    """Age is counted in hours that the daemon has run, so that no wrong clock can age anything."""
    hour_before = writer.get("running_s", 0) // 3600
    writer.add("running_s", elapsed_s)
    hour = writer.get("running_s") // 3600
    if hour > hour_before:
        with writer.db.transaction() as transaction:
            transaction.execute(
                "INSERT OR REPLACE INTO marks VALUES (?, ?)", (int(hour), writer.last_reading_id)
            )


def prune_by_age(writer: StoreWriter, raw_days: float, destinations: Sequence[str]) -> bool:
    """Removes one chunk. True if there may be more."""
    [(old_id,)] = writer.db.read(
        "SELECT coalesce(max(reading_id), 0) FROM marks WHERE running_h + 1 <= ?",
        (writer.get("running_s", 0) / 3600 - raw_days * 24,),
    )
    delivered = [writer.get(positions.readings_key(name), 0) for name in destinations]
    return bool(_remove_oldest(writer, min([old_id, *delivered])))


def prune_to_budget(writer: StoreWriter, budget_bytes: int, destinations: Sequence[str]) -> bool:
    """Removes and counts one chunk if the store is too large. True if there may be more."""
    if used_bytes(writer.db) <= budget_bytes:
        return False
    removed = _remove_oldest(writer, writer.last_reading_id - _ALWAYS_KEPT)
    writer.add("dropped", len(removed))
    for name in destinations:
        position = writer.get(positions.readings_key(name), 0)
        withheld = positions.withheld(writer, "reading", name)
        owed = [n for n in removed if n > position and not any(n in span for span in withheld)]
        writer.add(positions.dropped_key(name), len(owed))
    return bool(removed)


def _remove_oldest(writer: StoreWriter, up_to_id: int) -> list[int]:
    up_to_id = min(up_to_id, rollups.position(writer.db))
    rows = writer.db.read(
        "SELECT id FROM readings WHERE id <= ? ORDER BY id LIMIT ?", (up_to_id, _CHUNK)
    )
    if rows:
        with writer.db.transaction() as transaction:
            transaction.execute("DELETE FROM readings WHERE id <= ?", rows[-1])
        writer.put(positions.PRUNED_KEY, rows[-1][0])
    return [number for (number,) in rows]


def give_back_space(db: Database) -> None:
    """Shrinks the file by up to 8 MB of free pages, and moves the WAL's pages into it."""
    with db.connection() as connection:
        # executescript steps the pragma to its end, where execute would free a single page.
        connection.executescript("PRAGMA incremental_vacuum(2000); PRAGMA wal_checkpoint(PASSIVE)")
