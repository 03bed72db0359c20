"""`receipt`: delivery tickets, and the gauged deliveries that they are checked against."""

from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.common import AsJson, By, SiteFile, author, print_json, print_table
from blendwatch.cli.lab_common import AnyTank, Note, TankOption, number_option, site_and_store
from blendwatch.errors import InputError
from blendwatch.quantities import LABORATORY_RANGES, QUANTITIES
from blendwatch.text import printable
from blendwatch.times import DAY_MS, local_text, now
from blendwatch.units import Unit

if TYPE_CHECKING:
    from blendwatch.inventory import CheckedDelivery, Receipt, Reconciliation
    from blendwatch.site import Site
    from blendwatch.store import Database

app = typer.Typer()
_commands = typer.Typer(no_args_is_help=True, help="Enter delivery tickets, and check the loads.")
app.add_typer(_commands, name="receipt")

ReceiptId = Annotated[int, typer.Argument(metavar="ID", help="As `receipt list` shows it.")]
_MOST_L = QUANTITIES["volume_l"].high
_PERCENT = Unit("%", 2)


@_commands.command()
def add(
    site_file: SiteFile,
    tank: TankOption,
    time: Annotated[
        str, typer.Option(help="The delivery's end, as `2026-03-14 09:30` in site time, or `now`.")
    ],
    volume_l: Annotated[float, number_option("--volume-l", "In litres, as metered.", 1, _MOST_L)],
    standard_volume_l: Annotated[
        float | None, number_option("--standard-volume-l", "In litres at 15 C.", 1, _MOST_L)
    ] = None,
    bx: Annotated[
        float | None,
        number_option("--bx", "Biodiesel, % by volume.", *LABORATORY_RANGES["bx_percent"]),
    ] = None,
    density_15c: Annotated[
        float | None,
        number_option(
            "--density-15c", "In kg/m3 at 15 C.", *LABORATORY_RANGES["density_15c_kg_m3"]
        ),
    ] = None,
    density_20c: Annotated[
        float | None,
        number_option(
            "--density-20c", "In kg/m3 at 20 C.", *LABORATORY_RANGES["density_20c_kg_m3"]
        ),
    ] = None,
    cloud_point_c: Annotated[
        float | None,
        number_option("--cloud-point-c", "In C; not CFPP.", *LABORATORY_RANGES["cloud_point_c"]),
    ] = None,
    supplier: Annotated[str | None, typer.Option(help="Who sent the load.")] = None,
    reference: Annotated[str | None, typer.Option(help="The ticket's number.")] = None,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Add a ticket, before or after its delivery. Exits with 1 if it is queried."""
    from blendwatch.inventory import Ticket, add_receipt
    from blendwatch.tables import CellError, parse_time

    ticket = Ticket(
        volume_l=volume_l,
        standard_volume_l=standard_volume_l,
        bx_percent=bx,
        density_15c_kg_m3=density_15c,
        density_20c_kg_m3=density_20c,
        cloud_point_c=cloud_point_c,
        supplier=supplier,
        reference=reference,
        note=note,
    )
    with site_and_store(site_file, tank) as (site, db):
        now_ms = time_ms = now().wall_ms
        try:
            if time.strip().lower() != "now":
                time_ms = parse_time(time, site.zone)
        except CellError as error:
            raise InputError(f"--time: {error}.") from None
        entered = add_receipt(site, db, tank, time_ms, ticket, author(by), now_ms)
        if as_json:
            print_json({"receipt": entered.receipt.published(), "message": entered.message})
        else:
            print(printable(entered.message))
            _print_match(site, db, entered.receipt)
    if entered.receipt.status == "queried":
        raise typer.Exit(1)


@_commands.command("list")
def list_all(site_file: SiteFile, tank: AnyTank = None, as_json: AsJson = False) -> None:
    """List the tickets, newest first, each with the delivery that it is matched to."""
    from blendwatch.inventory import list_receipts, reconcile

    tanks = [tank] if tank else None
    with site_and_store(site_file, tank) as (site, db):
        receipts = list_receipts(db, tanks)[::-1]
        delivery_ids = reconcile(site, db, tanks).delivery_ids()
    if as_json:
        print_json([r.published() | {"delivery": delivery_ids.get(r.id)} for r in receipts])
    elif receipts:
        _print_receipts(site, receipts, delivery_ids)
    else:
        print("There are no receipts. Add one with `blendwatch receipt add`.")


@_commands.command()
def withdraw(
    site_file: SiteFile,
    receipt_id: ReceiptId,
    reason: Annotated[str | None, typer.Option(help="Why, for the record.")] = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Take a ticket out of use. It stays on record."""
    from blendwatch.inventory import withdraw_receipt

    with site_and_store(site_file, None) as (_, db):
        receipt = withdraw_receipt(db, receipt_id, author(by), now().wall_ms, reason)
    message = f"Receipt {receipt.id} is withdrawn."
    if as_json:
        print_json({"receipt": receipt.published(), "message": message})
    else:
        print(message)


@_commands.command()
def deliveries(
    site_file: SiteFile,
    tank: AnyTank = None,
    days: Annotated[
        int | None, typer.Option(min=1, max=36_500, help="Only the last so many days.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the gauged deliveries with their findings, unmatched tickets, and the suppliers."""
    from blendwatch.inventory import reconcile

    start_ms = now().wall_ms - days * DAY_MS if days else 0
    with site_and_store(site_file, tank) as (site, db):
        found = reconcile(site, db, [tank] if tank else None, start_ms)
    if as_json:
        print_json(found.published())
        return
    _print_deliveries(site, found.deliveries[::-1])
    if found.unmatched:
        print("\nTickets without a delivery:")
        _print_receipts(site, found.unmatched[::-1], {})
    _print_suppliers(site, found)


@_commands.command()
def match(
    site_file: SiteFile,
    receipt_id: ReceiptId,
    delivery: Annotated[
        str, typer.Option(metavar="ID", help="As `receipt deliveries` shows it, or `none`.")
    ],
    by: By = None,
    note: Note = None,
) -> None:
    """Say which delivery a ticket is for, where the automatic match is wrong."""
    from blendwatch.inventory import match_receipt

    if not (delivery.isdecimal() and len(delivery) < 20) and delivery.lower() != "none":
        raise InputError("--delivery must be a delivery's id, or `none`.")
    delivery_id = int(delivery) if delivery.isdecimal() else None
    with site_and_store(site_file, None) as (site, db):
        receipt = match_receipt(db, receipt_id, delivery_id, author(by), now().wall_ms, note)
        _print_match(site, db, receipt)


@_commands.command()
def drawn(
    site_file: SiteFile,
    delivery_id: Annotated[
        int, typer.Argument(metavar="DELIVERY", help="As `receipt deliveries` shows it.")
    ],
    volume_l: Annotated[float, number_option("--volume-l", "In litres; 0 for none.", 0, _MOST_L)],
    by: By = None,
    note: Note = None,
) -> None:
    """Declare how much fuel left the tank during a delivery."""
    from blendwatch.inventory import declare_drawn, reconcile

    with site_and_store(site_file, None) as (site, db):
        delivery = declare_drawn(db, delivery_id, volume_l, author(by), now().wall_ms, note)
        found = reconcile(site, db, [delivery.tank], delivery.time_ms, delivery.time_ms + 1)
    _print_deliveries(site, found.deliveries)


def _print_match(site: "Site", db: "Database", receipt: "Receipt") -> None:
    from blendwatch.inventory import delivery_for

    if checked := delivery_for(site, db, receipt):
        _print_deliveries(site, [checked])
    else:
        print(f"Receipt {receipt.id} is matched to no gauged delivery.")


def _cell(unit: Unit, value: float | None, uncertainty: float | None = None) -> str:
    return "-" if value is None else unit.number(value, uncertainty)


def _print_receipts(site: "Site", receipts: list["Receipt"], delivery_ids: dict[int, int]) -> None:
    from blendwatch.inventory import TICKET_RANGES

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


def _print_deliveries(site: "Site", found: list["CheckedDelivery"]) -> None:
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


def _print_suppliers(site: "Site", found: "Reconciliation") -> None:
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
