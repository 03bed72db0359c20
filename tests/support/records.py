"""Readings and a store writer for tests that need no instruments."""

from contextlib import contextmanager

from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.store import Database
from blendwatch.store.lock import DataLock
from blendwatch.store.writer import StoreWriter

START_MS = 1_780_000_000_000


@contextmanager
def open_writer(folder):
    with Database(folder) as db, DataLock(folder) as lock:
        yield StoreWriter(db, lock)


def record_readings(writer, count, tank="T1", **estimate):
    """Plausible readings ten seconds apart, which carry on from the last."""
    values = {"bx_percent": 6.25, "temperature_c": 20.5, "quality": "good"} | estimate
    made = [
        Reading(
            tank, START_MS + 10_000 * seq, seq, 10.0, Raw(), Estimate(**values), None, 7.0, "pass"
        )
        for seq in (writer.next_seq(tank) for _ in range(count))
    ]
    writer.record(made, [])
    return made
