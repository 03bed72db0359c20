"""A period's deliveries and receipts, set against each other."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from blendwatch.inventory.checking import CheckedDelivery, check_delivery
from blendwatch.inventory.draws import HABIT_MS, is_usually_shut
from blendwatch.inventory.matching import FARTHEST_MATCH_MS, match_receipts
from blendwatch.inventory.suppliers import SupplierSummary, supplier_summaries
from blendwatch.site import Site
from blendwatch.site.alarms import AlarmSettings
from blendwatch.store import Database, deliveries, receipts
from blendwatch.store.deliveries import Delivery
from blendwatch.store.receipts import ALL_TIME_MS, Receipt
from blendwatch.times import DAY_MS
from blendwatch.units import Units

# Records this far outside a period can bear on a match within it.
_MARGIN_MS = FARTHEST_MATCH_MS + 3 * DAY_MS


class Reconciliation(NamedTuple):
    """Deliveries, with or without tickets, and the receipts that have no delivery. Both by time."""

    deliveries: list[CheckedDelivery]
    unmatched: list[Receipt]

    def suppliers(self) -> list[SupplierSummary]:
        return supplier_summaries(self.deliveries, self.unmatched)

    def delivery_ids(self) -> dict[int, int]:
        """The delivery of each matched receipt, by the receipt's id."""
        return {r.id: checked.delivery.id for checked in self.deliveries for r in checked.receipts}

    def published(self) -> dict[str, object]:
        return {
            "deliveries": [checked.published() for checked in self.deliveries],
            "unmatched_receipts": [receipt.published() for receipt in self.unmatched],
            "suppliers": [summary.published() for summary in self.suppliers()],
        }


def reconcile(
    site: Site,
    db: Database,
    tanks: Iterable[str] | None = None,
    start_ms: int = 0,
    end_ms: int = ALL_TIME_MS,
) -> Reconciliation:
    """What ended from `start_ms` up to `end_ms`. None stands for every tank of the site."""
    found = Reconciliation([], [])
    if not db.exists():
        return found
    around = (start_ms - HABIT_MS - _MARGIN_MS, end_ms + _MARGIN_MS)
    for tank_id in site.tanks if tanks is None else tanks:
        tank = site.tanks.get(tank_id)
        settings = site.alarms_of(tank) if tank else site.alarms
        gauged = deliveries.between(db, tank_id, *around)
        standing = receipts.standing(db, tank_id, *around)
        matched = match_receipts(gauged, standing)
        wanted = (each for each in gauged if start_ms - HABIT_MS <= each.time_ms < end_ms)
        checked = _checked_in_turn(wanted, matched, settings, site.units)
        found.deliveries.extend(each for each in checked if each.delivery.time_ms >= start_ms)
        placed = {receipt.id for each in matched.values() for receipt in each}
        found.unmatched.extend(
            receipt
            for receipt in standing
            if receipt.id not in placed and start_ms <= receipt.time_ms < end_ms
        )
    found.deliveries.sort(key=lambda each: (each.delivery.time_ms, each.delivery.id))
    found.unmatched.sort(key=lambda receipt: (receipt.time_ms, receipt.id))
    return found


def _checked_in_turn(
    gauged: Iterable[Delivery],
    matched: dict[int, list[Receipt]],
    settings: AlarmSettings,
    units: Units,
) -> Iterator[CheckedDelivery]:
    """One tank's deliveries, each by what those before it have shown of the outlet."""
    recent: list[CheckedDelivery] = []
    for delivery in gauged:
        recent = [each for each in recent if each.delivery.time_ms >= delivery.time_ms - HABIT_MS]
        shut = is_usually_shut(each.outlet_shut for each in recent)
        recent.append(check_delivery(delivery, matched[delivery.id], settings, units, shut))
        yield recent[-1]


def delivery_for(site: Site, db: Database, receipt: Receipt) -> CheckedDelivery | None:
    """The delivery that a receipt is matched to."""
    around = (receipt.time_ms - _MARGIN_MS, receipt.time_ms + _MARGIN_MS)
    for checked in reconcile(site, db, [receipt.tank], *around).deliveries:
        if any(each.id == receipt.id for each in checked.receipts):
            return checked
    return None
