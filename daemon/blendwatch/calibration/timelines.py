"""A tank's stored batches and receipts, as a Timeline."""

from blendwatch.calibration.records import from_json
from blendwatch.estimate.batches import Batch, TicketEvidence, Timeline
from blendwatch.models import density_at_15c_kg_m3
from blendwatch.site import Tank
from blendwatch.store import Database, batches, receipts
from blendwatch.store.lab import ALL_TIME_MS
from blendwatch.times import DAY_MS

# After so many deliveries, next to nothing is left of what came before.
REMEMBERED_BATCHES = 12
# The same, for tickets of a tank in which no delivery is seen.
REMEMBERED_MS = 60 * DAY_MS


def stored_batches(
    db: Database, tank_id: str, start_ms: int = 0, end_ms: int = ALL_TIME_MS, earlier: int = 0
) -> list[Batch]:
    """Those that began from `start_ms` up to `end_ms`, after the `earlier` before them, by time."""
    return [
        from_json(Batch, row) for row in batches.between(db, tank_id, start_ms, end_ms, earlier)
    ]


def ticket_evidence(receipt: receipts.Receipt) -> TicketEvidence:
    ticket = receipt.ticket
    density = ticket.density_15c_kg_m3
    if density is None and ticket.density_20c_kg_m3 is not None:
        density = density_at_15c_kg_m3(ticket.density_20c_kg_m3, 20.0)
    head = receipt.id, receipt.time_ms, ticket.volume_l
    stated = density, ticket.cloud_point_c, bool(receipt.query)
    return TicketEvidence(*head, *stated, receipt.delivery_ms, receipt.entered_ms)


def tickets_since(
    db: Database, tank_id: str, start_ms: int, end_ms: int = ALL_TIME_MS
) -> list[TicketEvidence]:
    """Those that may still be part of the fuel at `start_ms`, and the later ones."""
    standing = receipts.standing(db, tank_id, start_ms - REMEMBERED_MS, end_ms)
    return list(map(ticket_evidence, standing))


def load_timeline(
    db: Database, tank_id: str, tank: Tank, start_ms: int, end_ms: int = ALL_TIME_MS
) -> Timeline:
    """All that bears on the tank's fuel from `start_ms` to `end_ms`."""
    end_ms += DAY_MS  # A ticket's time may lie after its delivery's.
    known = stored_batches(db, tank_id, start_ms, end_ms, REMEMBERED_BATCHES)
    tickets = tickets_since(db, tank_id, start_ms, end_ms)
    return Timeline(known, tickets, tank.volume_l, tank.capacity_l)
