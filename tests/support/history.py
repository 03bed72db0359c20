"""Readings made by hand, for tests of what is drawn and reported from the store."""

from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.store import readings, rollups

MARCH_MS = 1_772_323_200_000  # 2026-03-01T00:00:00Z


def reading(time_ms, bx=6.5, verdict="pass", tank="T1", covers_s=10, limits=(6, 7), **fields):
    estimate = Estimate(
        bx_percent=bx,
        bx_uncertainty_percent=None if bx is None else 0.2,
        quality="bad" if bx is None else "good",
        **fields,
    )
    return Reading(tank, time_ms, 1, covers_s, Raw(), estimate, *limits, verdict)


def store(db, new_readings):
    last_id, _ = readings.counters(db)
    with db.transaction() as transaction:
        readings.insert(transaction, list(enumerate(new_readings, start=last_id + 1)))


def fold_and_prune(db):
    """Leaves the store as it will be when the readings have aged out."""
    while rollups.catch_up(db):
        pass
    with db.transaction() as transaction:
        transaction.execute("DELETE FROM readings")
