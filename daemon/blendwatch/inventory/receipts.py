"""Entering, withdrawing and listing delivery tickets."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from blendwatch import tracking
from blendwatch.calibration.results import check_range, check_text
from blendwatch.errors import InputError
from blendwatch.inventory.gauging import rebalance
from blendwatch.inventory.stock import volume_factor
from blendwatch.quantities import LABORATORY_RANGES, QUANTITIES
from blendwatch.site import Site
from blendwatch.store import Database, receipts
from blendwatch.store.receipts import ALL_TIME_MS, Receipt, Ticket
from blendwatch.times import DAY_MS, local_text

_VOLUME_RANGE = (1.0, QUANTITIES["volume_l"].high)
TICKET_RANGES = {
    "volume_l": _VOLUME_RANGE,
    "standard_volume_l": _VOLUME_RANGE,
    **{
        name: LABORATORY_RANGES[name]
        for name in ("bx_percent", "density_15c_kg_m3", "density_20c_kg_m3", "cloud_point_c")
    },
}
TICKET_TEXTS = ("supplier", "reference", "note")
MAX_DAYS_AHEAD = 7

_EARLIEST_MS = 946_684_800_000  # The year 2000.
_LOAD_TEMPERATURES_C = (-40.0, 70.0)


class Entered(NamedTuple):
    """The outcome of entering a ticket. A repeat is one that was on record already."""

    receipt: Receipt
    repeat: bool = False

    @property
    def message(self) -> str:
        receipt = self.receipt
        if self.repeat:
            return f"This is receipt {receipt.id}, which is {receipt.status} already."
        if receipt.query:
            return (
                f"Receipt {receipt.id} is queried. {receipt.query} "
                "If it is mistyped, withdraw it and enter it again."
            )
        return f"Receipt {receipt.id} is entered for {receipt.tank}."


def add_receipt(
    site: Site, db: Database, tank_id: str, time_ms: int, ticket: Ticket, by: str, now_ms: int
) -> Entered:
    """Checks a ticket and stores it, unless it is on record already."""
    with db.transaction() as transaction:
        entered = checked_receipt(site, db, tank_id, time_ms, ticket, by, now_ms)
        if entered.repeat:
            return entered
        receipt = receipts.insert(transaction, entered.receipt)
    rebalance(site, db, receipt)
    return Entered(receipt)


def checked_receipt(
    site: Site, db: Database, tank_id: str, time_ms: int, ticket: Ticket, by: str, now_ms: int
) -> Entered:
    """What entering the ticket would give. It stores nothing, so a new receipt's id is 0."""
    site.tank(tank_id)
    ticket = checked_ticket(ticket)
    if not _EARLIEST_MS <= time_ms <= now_ms + MAX_DAYS_AHEAD * DAY_MS:
        raise InputError(
            f"{local_text(time_ms, site.zone)} cannot be the end of a delivery. "
            f"A ticket may be entered up to {MAX_DAYS_AHEAD} days ahead."
        )
    same_time = receipts.standing(db, tank_id, time_ms, time_ms + 1)
    receipt = Receipt(0, tank_id, time_ms, now_ms, by, ticket)
    if earlier := repeat_among(receipt, same_time):
        return Entered(earlier, repeat=True)
    query = _volume_query(site, receipt) or tracking.receipt_query(site, db, receipt)
    return Entered(replace(receipt, query=query))


def checked_ticket(ticket: Ticket) -> Ticket:
    """The ticket with its texts trimmed. Raises InputError for a figure that none can have."""
    for name, (low, high) in TICKET_RANGES.items():
        if (value := getattr(ticket, name)) is not None:
            check_range(name, value, low, high)
    texts: dict[str, Any] = {
        name: (getattr(ticket, name) or "").strip() or None for name in TICKET_TEXTS
    }
    for name, text in texts.items():
        check_text(name, text)
    return replace(ticket, **texts)


def repeat_among(receipt: Receipt, others: Iterable[Receipt]) -> Receipt | None:
    """The receipt that this one repeats. Raises InputError if it contradicts one instead.

    Two tickets are for one load if they have the same tank, time and reference. Without a
    reference they must have the same volume too, since two trucks may unload together.
    """
    ticket = receipt.ticket
    for other in others:
        if (other.tank, other.time_ms) != (receipt.tank, receipt.time_ms):
            continue
        if replace(other.ticket, note=ticket.note) == ticket:
            return other
        if other.ticket.reference == ticket.reference and (
            ticket.reference or other.ticket.volume_l == ticket.volume_l
        ):
            which = f"Receipt {other.id}" if other.id else "An earlier row"
            raise InputError(
                f"{which} has the same tank, time and reference, with other figures. Withdraw "
                "the wrong one or, if this is another load, give it its own reference."
            )
    return None


def _volume_query(site: Site, receipt: Receipt) -> str | None:
    ticket, text = receipt.ticket, site.units.volume.text
    capacity_l = site.tanks[receipt.tank].capacity_l
    if capacity_l and ticket.volume_l > 2 * capacity_l:
        return f"It is for {text(ticket.volume_l)}, and the tank holds {text(capacity_l)}."
    most, least = (volume_factor(celsius, None, None) for celsius in _LOAD_TEMPERATURES_C)
    if ticket.standard_volume_l and not least <= ticket.standard_volume_l / ticket.volume_l <= most:
        return (
            f"No temperature turns its volume of {text(ticket.volume_l)} into a standard volume "
            f"of {site.units.standard_volume.text(ticket.standard_volume_l)}."
        )
    return None


def withdraw_receipt(
    site: Site, db: Database, number: int, by: str, now_ms: int, reason: str | None = None
) -> Receipt:
    """Takes a receipt out of use. It stays on record."""
    check_text("reason", reason)
    receipt = known_receipt(db, number)
    if receipt.status == "withdrawn":
        raise InputError(f"Receipt {number} is withdrawn already.")
    with db.transaction() as transaction:
        receipts.insert_withdrawal(transaction, number, now_ms, by, reason)
    rebalance(site, db, receipt)
    return known_receipt(db, number)


def known_receipt(db: Database, number: int) -> Receipt:
    receipt = receipts.by_id(db, number) if db.exists() else None
    if receipt is None:
        raise InputError(f"There is no receipt {number}.")
    return receipt


def list_receipts(
    db: Database, tanks: Iterable[str] | None = None, start_ms: int = 0, end_ms: int = ALL_TIME_MS
) -> list[Receipt]:
    """The period's receipts by time, withdrawn ones too. None stands for every tank."""
    if not db.exists():
        return []
    found = [
        receipt
        for tank_id in (receipts.tanks(db) if tanks is None else tanks)
        for receipt in receipts.between(db, tank_id, start_ms, end_ms)
    ]
    return sorted(found, key=lambda receipt: (receipt.time_ms, receipt.id))
