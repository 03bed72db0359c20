"""Folds readings into rollups, which outlive them, and removes the rollups that are too old."""

import math

from blendwatch.store import tallies
from blendwatch.store.database import Database, Row, Transaction
from blendwatch.times import DAY_MS, MINUTE_MS

# Every time zone is a whole number of quarter hours from UTC, so local days begin with a slot.
SLOT_MS = 15 * MINUTE_MS
# Rows of four hours are kept as well. They add a sixteenth, and make years as quick as weeks.
LONG_SPAN = 16

_PRUNED_AT_ONCE = 5000

# A quarter hour that has no rollup yet needs no merging.
_BEGUN = "EXISTS (SELECT 1 FROM rollups WHERE tank = fresh.tank AND span = 1 AND slot = quarter)"
# NOT INDEXED keeps SQLite to the range of ids, where it might walk the whole index by tank.
_FOLD = f"""
    WITH fresh AS (
        SELECT tank, time_ms / {SLOT_MS} AS quarter, {tallies.of_readings()}
        FROM readings NOT INDEXED WHERE id > ? AND id <= ? GROUP BY 1, 2
    ), keyed AS NOT MATERIALIZED (
        SELECT span, quarter / span * span AS slot, fresh.*
        FROM fresh, (SELECT 1 AS span UNION SELECT {LONG_SPAN})
        WHERE span > 1 OR {_BEGUN}
    ), parts AS (
        SELECT * FROM keyed
        UNION ALL
        SELECT span, slot, tank, NULL, {tallies.of_rollup()}
        FROM (SELECT DISTINCT tank, span, slot FROM keyed)
        CROSS JOIN rollups USING (tank, span, slot)
    )
    INSERT OR REPLACE INTO rollups (tank, span, slot, {", ".join(tallies.as_rollup())})
    SELECT tank, span, slot, {", ".join(tallies.as_rollup().values())}
    FROM (
        SELECT span, slot, tank, NULL, {tallies.merged()} FROM parts GROUP BY tank, span, slot
        UNION ALL
        SELECT 1, quarter, fresh.* FROM fresh WHERE NOT {_BEGUN}
    )
"""

# A reading as a row of `flag_rollups`.
FLAG_TALLY = f"time_ms / {SLOT_MS}, tank, iif({tallies.VALID}, quality, 'bad'), flags, covers_s"
_FOLD_FLAGS = f"""
    INSERT INTO flag_rollups SELECT {FLAG_TALLY} FROM readings NOT INDEXED WHERE id > ? AND id <= ?
    ON CONFLICT DO UPDATE SET covered_ms = covered_ms + excluded.covered_ms
"""

# Each table of summaries, and its column in `rollup_position`: the last reading that it holds.
POSITION_COLUMNS = {"rollups": "reading_id", "flag_rollups": "flags_reading_id"}
_FOLDS = {"rollups": _FOLD, "flag_rollups": _FOLD_FLAGS}


def position(db: Database) -> int:
    """The id of the last reading that has been folded in. Later ones must not be pruned."""
    [reading_ids] = db.read(f"SELECT {', '.join(POSITION_COLUMNS.values())} FROM rollup_position")
    return int(min(reading_ids))


def catch_up(db: Database, limit: int = 2000) -> bool:
    """Folds in up to `limit` more readings, in one transaction. True if more remain."""
    with db.transaction() as transaction:
        more = [_fold(transaction, table, limit) for table in _FOLDS]
    return any(more)


def _fold(transaction: Transaction, table: str, limit: int) -> bool:
    column = POSITION_COLUMNS[table]
    [(done,)] = transaction.execute(f"SELECT {column} FROM rollup_position").fetchall()
    [(last, newest)] = transaction.execute(
        "SELECT max(id), (SELECT max(id) FROM readings)"
        " FROM (SELECT id FROM readings WHERE id > ? ORDER BY id LIMIT ?)",
        (done, limit),
    ).fetchall()
    if last is None:
        return False
    transaction.execute(_FOLDS[table], (done, last))
    transaction.execute(f"UPDATE rollup_position SET {column} = ?", (last,))
    return bool(newest > last)


def prune(db: Database, keep_years: float, now_ms: int) -> None:
    """Removes rollups that are older than `keep_years`.

    Each tank also keeps that many years' worth of its newest rows, whatever their date, so a clock
    that jumps ahead erases nothing.
    """
    kept_slots = math.ceil(keep_years * 365.25 * DAY_MS / SLOT_MS)
    cutoff = now_ms // SLOT_MS - kept_slots
    for (tank,) in db.read(
        "SELECT tank FROM latest WHERE EXISTS"
        " (SELECT 1 FROM rollups WHERE tank = latest.tank AND span = 1 AND slot < ?)",
        (cutoff,),
    ):
        for (oldest_kept,) in db.read(
            "SELECT slot FROM rollups WHERE tank = ? AND span = 1"
            " ORDER BY slot DESC LIMIT 1 OFFSET ?",
            (tank, kept_slots - 1),
        ):
            first_kept = min(cutoff, oldest_kept)
            _remove(db, "flag_rollups", "tank = ?", (tank,), first_kept - 1)
            for span in (1, LONG_SPAN):
                _remove(db, "rollups", "tank = ? AND span = ?", (tank, span), first_kept - span)


def _remove(db: Database, table: str, which: str, values: Row, last_slot: int) -> None:
    """Removes the rows that meet the SQL `which` up to that slot, a few at a time."""
    removed = _PRUNED_AT_ONCE
    while removed >= _PRUNED_AT_ONCE:
        with db.transaction() as transaction:
            removed = transaction.execute(
                f"DELETE FROM {table} WHERE {which} AND slot <= (SELECT max(slot) FROM"
                f" (SELECT slot FROM {table} WHERE {which} AND slot <= ? ORDER BY slot LIMIT ?))",
                (*values, *values, last_slot, _PRUNED_AT_ONCE),
            ).rowcount
