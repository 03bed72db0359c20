"""Keeps the record of deliveries up to date, and says which of its findings call for an alarm."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from blendwatch import tracking
from blendwatch.estimate.batches import Batch
from blendwatch.inventory.checking import CheckedDelivery
from blendwatch.inventory.gauging import rebalance, record_delivery
from blendwatch.inventory.reconciliation import reconcile
from blendwatch.site import Site
from blendwatch.store import Database, StoreError, deliveries, receipts
from blendwatch.times import DAY_MS, local_text

log = logging.getLogger(__name__)

_OLDEST_MS = 35 * DAY_MS  # A finding on an older delivery is history, and raises no alarm.
_SHORTEST_MS = DAY_MS
_LONGEST_MS = 7 * DAY_MS
_CAUGHT_UP_BATCHES = 3


class Finding(NamedTuple):
    """A load that disagrees with its ticket, for as long as that calls for an alarm."""

    kind: str
    delivery_id: int
    message: str
    since_ms: int
    until_ms: int


class DeliveryWatch:
    """Follows all of a site's tanks. All that it knows is in the store, so a restart loses nothing.

    `upkeep` is for one thread. `configure` and `findings` may be called from another.
    """

    def __init__(self, site: Site, db: Database) -> None:
        self._site, self._db = site, db
        self._judged_site: Site | None = None
        self._revision: tuple[tuple[int, ...], int] | None = None
        self._unrecorded: dict[tuple[str, int], Batch] = {}
        self._unjudged: set[str] = set()
        self._findings: dict[str, list[Finding]] = {}

    def configure(self, site: Site) -> None:
        self._site = site

    def findings(self, tank_id: str, now_ms: int) -> dict[str, Finding] | None:
        """The newest standing finding of each kind. None until the store has been read."""
        if (found := self._findings.get(tank_id)) is None:
            return None
        return {each.kind: each for each in found if now_ms < each.until_ms}

    def upkeep(self, now_ms: int, stored: Iterable[tuple[str, Batch]] = ()) -> None:
        """Takes up the batches that the trackers have `stored`, and what people have entered."""
        self._unrecorded |= {(tank_id, batch.start_ms): batch for tank_id, batch in stored}
        if self._db.exists():
            with suppress(StoreError):  # What is left undone is tried again next time.
                self._take_up(self._site, now_ms)

    def _take_up(self, site: Site, now_ms: int) -> None:
        db = self._db
        if site is not self._judged_site:
            for tank_id in site.tanks.keys() - self._findings.keys():
                for batch in tracking.stored_batches(
                    db, tank_id, now_ms, now_ms, _CAUGHT_UP_BATCHES
                ):
                    self._unrecorded.setdefault((tank_id, batch.start_ms), batch)
            self._unjudged, self._judged_site = set(site.tanks), site
        for (tank_id, start_ms), batch in list(self._unrecorded.items()):
            if tank_id in site.tanks:
                self._record(site, tank_id, batch)
            del self._unrecorded[tank_id, start_ms]
        self._take_up_entries(site)
        self._unjudged &= site.tanks.keys()
        for tank_id in sorted(self._unjudged):
            recent = reconcile(site, db, [tank_id], now_ms - _OLDEST_MS, now_ms + DAY_MS)
            found = _findings(site, recent.deliveries)
            self._findings[tank_id] = sorted(found, key=lambda each: each.since_ms)
            self._unjudged.remove(tank_id)

    def _take_up_entries(self, site: Site) -> None:
        db = self._db
        revision = receipts.revision(db), deliveries.last_draw_id(db)
        if self._revision and revision != self._revision:
            for receipt in receipts.changed_since(db, self._revision[0]):
                # Whoever changed it does this too, but may not have finished yet.
                if receipt.match or receipt.status == "withdrawn":
                    rebalance(site, db, receipt)
                self._unjudged.add(receipt.tank)
            if revision[1] != self._revision[1]:
                self._unjudged |= site.tanks.keys()
        self._revision = revision

    def _record(self, site: Site, tank_id: str, batch: Batch) -> None:
        try:
            recorded = record_delivery(site, self._db, tank_id, batch)
        except (ValueError, ArithmeticError):  # One tank's odd fuel must not stop the others.
            log.exception("%s: its delivery could not be gauged.", tank_id)
            return
        # Until it has settled, all that a delivery can do is to end an earlier one's finding.
        standing = self.findings(tank_id, batch.start_ms)
        if recorded and (batch.settled_ms is not None or standing):
            self._unjudged.add(tank_id)


def _findings(site: Site, recent: Sequence[CheckedDelivery]) -> Iterator[Finding]:
    """Each stands until the next delivery begins, but for a day at least and a week at most."""
    for checked, following in zip(recent, [*recent[1:], None], strict=False):
        delivery = checked.delivery
        since_ms = max(
            delivery.gauging.settled_ms or 0,
            delivery.draw.declared.time_ms if delivery.draw else 0,
            *(r.match.declared.time_ms if r.match else r.entered_ms for r in checked.receipts),
        )
        until_ms = since_ms + _LONGEST_MS
        if following:
            until_ms = min(until_ms, max(following.delivery.start_ms, since_ms + _SHORTEST_MS))
        which = f"Delivery {delivery.id}, which ended {local_text(delivery.time_ms, site.zone)}."
        for kind, sentence in checked.findings.items():
            yield Finding(kind, delivery.id, f"{which} {sentence}", since_ms, until_ms)
