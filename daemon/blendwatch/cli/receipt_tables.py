"""Receipts, deliveries and suppliers as the `receipt` commands print them, in the site's units."""

from blendwatch.cli.common import print_table
from blendwatch.inventory import (
    TICKET_RANGES,
    CheckedDelivery,
    Receipt,
    Reconciliation,
    delivery_for,
)
from blendwatch.quantities import QUANTITIES
from blendwatch.site import Site
from blendwatch.store import Database
from blendwatch.text import printable
from blendwatch.times import local_text
from blendwatch.units import Unit

_PERCENT = Unit("%", 2)


def print_match(site: Site, db: Database, receipt: Receipt) -> None:
    if checked := delivery_for(site, db, receipt):
        print_deliveries(site, [checked])
    else:
        print(f"Receipt {receipt.id} is matched to no gauged delivery.")


def _cell(unit: Unit, value: float | None, uncertainty: float | None = None) -> str:
    return "-" if value is None else unit.number(value, uncertainty)


def print_receipts(site: Site, receipts: list[Receipt], delivery_ids: dict[int, int]) -> None:
    units = site.units
    shown = {
        name: units.of(name) or _PERCENT
        for name in TICKET_RANGES
        if any(getattr(receipt.ticket, name) is not None for receipt in receipts)
    }
    figures = [f"{units.label(QUANTITIES[n].label)}, {unit.symbol}" for n, unit in shown.items()]
    print_table(
        ("Id", "Tank", "Time", "Status", "Delivery", *figures, "Supplier", "Ref", "By"),
        (
            (
                str(receipt.id),
                receipt.tank,
                local_text(receipt.time_ms, site.zone),
                receipt.status,
                str(delivery_ids.get(receipt.id, "-")),
                *(_cell(unit, getattr(receipt.ticket, name)) for name, unit in shown.items()),
                receipt.ticket.supplier or "",
                receipt.ticket.reference or "",
                receipt.by,
            )
            for receipt in receipts
        ),
    )
    for receipt in receipts:
        if receipt.status == "queried":
            print(printable(f"Receipt {receipt.id}: {receipt.query}"))


def print_deliveries(site: Site, found: list[CheckedDelivery]) -> None:
    if not found:
        print("No delivery has been gauged.")
        return
    volume = site.units.volume
    rows = [
        (
            str(checked.delivery.id),
            checked.delivery.tank,
            local_text(checked.delivery.time_ms, site.zone),
            _cell(volume, checked.load.volume_l),
            _cell(_PERCENT, *(checked.load.bx or (None, None))),
            ", ".join(str(receipt.id) for receipt in checked.receipts) or "none",
            _cell(volume, checked.ticket.volume_l if checked.ticket else None),
            _cell(_PERCENT, checked.ticket.bx_percent if checked.ticket else None),
            ", ".join(checked.findings),
        )
        for checked in found
    ]
    gauged, ticket = ((f"{of}, {volume.symbol}", f"{of} Bx, %") for of in ("Load", "Ticket"))
    print_table(("Delivery", "Tank", "Ended", *gauged, "Receipts", *ticket, "Findings"), rows)
    for checked in found:
        if checked.message:
            print(printable(f"Delivery {checked.delivery.id}: {checked.message}"))


def print_suppliers(site: Site, found: Reconciliation) -> None:
    volume = site.units.volume
    rows = [
        (
            each.supplier or "(not named)",
            str(each.loads),
            volume.number(each.volume_l),
            _cell(
                _PERCENT,
                each.mean_bx_difference_percent,
                each.mean_bx_difference_uncertainty_percent,
            ),
            _cell(_PERCENT, each.mean_volume_difference_percent),
            str(each.off_spec),
            str(each.variances),
        )
        for each in found.suppliers()
    ]
    if rows:
        print("\nSuppliers, with the mean of gauged less ticket:")
        heads = ("Loads", f"Volume, {volume.symbol}", "Bx, points", "Volume, %")
        print_table(("Supplier", *heads, "Off spec", "Variances"), rows)
