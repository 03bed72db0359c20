"""What period a tank's history already covers, for whoever would add a recording to it."""

from blendwatch.store import trends
from blendwatch.store.database import Database
from blendwatch.store.rollups import SLOT_MS


def first_stored_ms(db: Database, tank: str, since_ms: int) -> int | None:
    """The time of the tank's first reading at or after `since_ms`, if it has or had one.

    Of a pruned reading only the quarter hour is known, and all of that counts as taken.
    """
    [(reading_ms, slot)] = db.read(
        "SELECT (SELECT min(time_ms) FROM readings WHERE tank = :tank AND time_ms >= :since),"
        " (SELECT min(slot) FROM rollups WHERE tank = :tank AND span = 1 AND slot >= :slot)",
        {"tank": tank, "since": since_ms, "slot": since_ms // SLOT_MS},
    )
    if slot is None or (reading_ms is not None and reading_ms < slot * SLOT_MS):
        return None if reading_ms is None else int(reading_ms)
    start_ms, end_ms = slot * SLOT_MS, (slot + 1) * SLOT_MS
    if not trends.readings_are_whole(db, tank, start_ms, end_ms):
        return int(max(since_ms, start_ms))
    if reading_ms is not None and reading_ms < end_ms:
        return int(reading_ms)
    return first_stored_ms(db, tank, end_ms)  # That quarter hour's readings all came earlier.
