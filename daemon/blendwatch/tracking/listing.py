"""A tank's batches for people: when each came, how much it renewed, and whether it was sampled."""

from typing import NamedTuple

from blendwatch.calibration import list_samples
from blendwatch.calibration.timelines import stored_batches, tickets_since
from blendwatch.estimate.batches import Batch, Timeline
from blendwatch.site import Site
from blendwatch.store import Database
from blendwatch.store.lab import ALL_TIME_MS
from blendwatch.times import rfc3339


class ListedBatch(NamedTuple):
    """A batch with its paperwork."""

    batch: Batch
    until_ms: int | None  # When the next began.
    verified: bool  # A Bx sample of it is in use.
    samples: list[int]
    receipts: list[int]

    def published(self) -> dict[str, object]:
        batch = self.batch
        return {
            "start": rfc3339(batch.start_ms),
            "end": rfc3339(batch.end_ms),
            "until": None if self.until_ms is None else rfc3339(self.until_ms),
            "cause": batch.cause,
            "settled": batch.settled_ms is not None,
            "renewed_percent": None if batch.cause == "start" else round(100 * (1 - batch.heel), 1),
            "verified": self.verified,
            "samples": self.samples,
            "receipts": self.receipts,
        }


def list_batches(site: Site, db: Database, tank_id: str, limit: int) -> list[ListedBatch]:
    """The newest batches, newest first."""
    tank = site.tank(tank_id)
    seen = stored_batches(db, tank_id, ALL_TIME_MS, earlier=limit)
    if not seen:
        return []
    start_ms = seen[0].start_ms
    timeline = Timeline(seen, tickets_since(db, tank_id, start_ms), tank.volume_l, tank.capacity_l)
    shown = timeline.delivered(start_ms, ALL_TIME_MS)[-limit:]
    samples = [
        s for s in list_samples(db, tank_id, start_ms=shown[0].start_ms) if s.status != "withdrawn"
    ]
    listed, until_ms = [], None
    for batch in reversed(shown):
        own = [s for s in samples if batch.start_ms < s.time_ms <= (until_ms or ALL_TIME_MS)]
        verified = any(s.status == "used" and s.results.bx_percent is not None for s in own)
        receipts = [ticket.receipt for ticket in timeline.tickets.get(batch.start_ms, ())]
        listed.append(ListedBatch(batch, until_ms, verified, sorted(s.id for s in own), receipts))
        until_ms = batch.start_ms
    return listed
