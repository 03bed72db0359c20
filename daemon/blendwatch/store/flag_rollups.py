"""For how long readings were bad or uncertain, and why. Like the rollups, this outlives them."""

from collections import defaultdict
from typing import NamedTuple

from blendwatch.reading import Quality
from blendwatch.store.database import Database
from blendwatch.store.rollups import FLAG_TALLY, SLOT_MS


class FlaggedTime(NamedTuple):
    """The time for which a tank's readings had one quality and one set of flags."""

    quality: Quality
    flags: tuple[str, ...]
    seconds: float


def by_tank(db: Database, start_ms: int, end_ms: int) -> dict[str, list[FlaggedTime]]:
    """Every tank's time in the range, widened to whole quarter hours.

    Readings that were pruned while the store had format 1 are missing from it.
    """
    # One statement, so that a reading that is folded in meanwhile counts exactly once.
    rows = db.read(
        f"""SELECT tank, quality, flags, sum(covered_ms) FROM (
            SELECT * FROM flag_rollups WHERE slot >= :first AND slot < :end
            UNION ALL
            SELECT {FLAG_TALLY} FROM readings NOT INDEXED
            WHERE id > (SELECT flags_reading_id FROM rollup_position)
            AND time_ms >= :first * {SLOT_MS} AND time_ms < :end * {SLOT_MS}
        ) GROUP BY 1, 2, 3""",
        {"first": start_ms // SLOT_MS, "end": -(-end_ms // SLOT_MS)},
    )
    found = defaultdict(list)
    for tank, quality, flags, covered_ms in rows:
        names = tuple(flags.split(",")) if flags else ()
        found[tank].append(FlaggedTime(quality, names, covered_ms / 1000))
    return dict(found)
