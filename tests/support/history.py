"""Readings made by hand, for tests of what is drawn and reported from the store."""

import re
from dataclasses import replace
from html import unescape

from blendwatch.events import Event
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.store import journal, readings, rollups

MARCH_MS = 1_772_323_200_000  # 2026-03-01T00:00:00Z


def reading(time_ms, bx=6.5, verdict="pass", tank="T1", covers_s=10, limits=(6, 7), **fields):
    usual = {"quality": "bad"} if bx is None else {"quality": "good", "bx_uncertainty_percent": 0.2}
    estimate = Estimate(bx_percent=bx, **usual | fields)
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


def words(page):
    """A page's text, with single spaces."""
    return " ".join(unescape(re.sub("<[^>]*>", " ", page.partition("<body>")[2])).split())


def record(db, *changes):
    """Fills the journal. Each change is an Event's arguments."""
    with db.transaction() as transaction:
        journal.insert(
            transaction, [replace(Event(*each), id=n) for n, each in enumerate(changes, 1)]
        )
