"""Delivery tickets, and the gauged deliveries that they are checked against."""

from typing import Any

from fastapi import APIRouter
from pydantic import Field

from blendwatch import inventory
from blendwatch.reports import checked_tanks, parse_period
from blendwatch.store import receipts as stored
from blendwatch.times import DAY_MS, now, rfc3339
from blendwatch.web.api.common import (
    MAX_ID,
    PREFIX,
    Limit,
    Line,
    Noted,
    Operator,
    RecordId,
    TankId,
    Tanks,
    TheDepot,
    Time,
    at_most,
    typed_time,
)
from blendwatch.web.api.quantities import Typed, si_number

router = APIRouter(prefix=PREFIX, tags=["deliveries"])

_USUAL_DAYS = 30
_MAX_DAYS = 400


class NewReceipt(Noted):
    """What a delivery ticket says."""

    time: str = Field(
        max_length=60, description="The delivery's end. Site-local without an offset."
    )
    volume_l: Typed
    standard_volume_l: Typed | None = None
    bx_percent: Typed | None = None
    density_15c_kg_m3: Typed | None = None
    density_20c_kg_m3: Typed | None = None
    cloud_point_c: Typed | None = None
    supplier: Line | None = None
    reference: Line | None = Field(None, description="The ticket's own number.")

    def ticket(self) -> inventory.Ticket:
        numbers: dict[str, Any] = {
            name: si_number(name, getattr(self, name), plausible)
            for name, plausible in inventory.TICKET_RANGES.items()
        }
        return inventory.Ticket(
            **numbers, supplier=self.supplier, reference=self.reference, note=self.note
        )


class Matching(Noted):
    """The delivery that a ticket is for."""

    delivery: int | None = Field(ge=1, le=MAX_ID, description="Its id, or null for none.")


class Drawn(Noted):
    """The fuel that left a tank during a delivery."""

    volume_l: Typed


@router.get("/deliveries")
def deliveries(
    depot: TheDepot, tank: Tanks = None, start: Time = None, end: Time = None, limit: Limit = 1000
) -> dict[str, Any]:
    """Deliveries against their tickets, newest first. Without a period, the last 30 days."""
    site = depot.site
    period = parse_period(start, end, site.zone, now().wall_ms, _USUAL_DAYS * DAY_MS)
    start_ms, end_ms = at_most(_MAX_DAYS, period)
    tanks = checked_tanks(site, depot.db, tank) if tank else None
    found = inventory.reconcile(site, depot.db, tanks, start_ms, end_ms)
    return {
        "start": rfc3339(start_ms),
        "end": rfc3339(end_ms),
        "total": len(found.deliveries),
        "deliveries": [
            each.published() | {"tickets": [receipt.published() for receipt in each.receipts]}
            for each in found.deliveries[::-1][:limit]
        ],
        "unmatched_receipts": [each.published() for each in found.unmatched[::-1][:limit]],
        "suppliers": [each.published() for each in found.suppliers()],
    }


@router.post("/deliveries/{delivery}/drawn", status_code=204)
def declare_drawn(delivery: RecordId, body: Drawn, user: Operator, depot: TheDepot) -> None:
    """Says how much fuel left the tank during a delivery, which the level could not show."""
    volume_l = si_number("volume_l", body.volume_l, (0, inventory.TICKET_RANGES["volume_l"][1]))
    assert volume_l is not None
    by = body.author(user)
    inventory.declare_drawn(depot.db, delivery, volume_l, by, now().wall_ms, body.note)


@router.get("/tanks/{tank}/receipts")
def receipts(tank_id: TankId, depot: TheDepot, limit: Limit = 1000) -> list[dict[str, Any]]:
    """A tank's tickets, withdrawn ones too, newest first."""
    return [each.published() for each in stored.newest(depot.db, tank_id, limit)]


@router.post("/tanks/{tank}/receipts")
def add_receipt(
    tank_id: TankId, body: NewReceipt, user: Operator, depot: TheDepot
) -> dict[str, Any]:
    """Records a ticket, before or after its delivery. Sending it again changes nothing."""
    site, by = depot.site, body.author(user)
    time_ms = typed_time("The ticket's time", body.time, site)
    entered = inventory.add_receipt(
        site, depot.db, tank_id, time_ms, body.ticket(), by, now().wall_ms
    )
    return {"message": entered.message, "receipt": entered.receipt.published()}


@router.post("/receipts/{receipt}/withdraw")
def withdraw_receipt(
    receipt: RecordId, body: Noted, user: Operator, depot: TheDepot
) -> dict[str, Any]:
    """Takes a ticket out of use. It stays on record."""
    by = body.author(user)
    return inventory.withdraw_receipt(
        depot.site, depot.db, receipt, by, now().wall_ms, body.note
    ).published()


@router.post("/receipts/{receipt}/match", status_code=204)
def match_receipt(receipt: RecordId, body: Matching, user: Operator, depot: TheDepot) -> None:
    """Corrects which delivery a ticket is for."""
    by = body.author(user)
    inventory.match_receipt(
        depot.site, depot.db, receipt, body.delivery, by, now().wall_ms, body.note
    )
