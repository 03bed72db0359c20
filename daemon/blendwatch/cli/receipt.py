"""`receipt`: delivery tickets, and the gauged deliveries that they are checked against."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.common import AsJson, By, SiteFile, author, print_json
from blendwatch.cli.lab_common import (
    AnyTank,
    Note,
    TankOption,
    number_option,
    result_option,
    site_and_store,
    typed_time_ms,
)
from blendwatch.cli.table_options import (
    ColumnOption,
    DateOrderOption,
    DecimalOption,
    DryRunOption,
    EncodingOption,
    SheetOption,
    TimezoneOption,
    print_records,
    warn,
)
from blendwatch.errors import InputError
from blendwatch.quantities import QUANTITIES
from blendwatch.text import printable
from blendwatch.times import DAY_MS, now

if TYPE_CHECKING:
    from blendwatch.site import Site

app = typer.Typer()
_commands = typer.Typer(no_args_is_help=True, help="Enter delivery tickets, and check the loads.")
app.add_typer(_commands, name="receipt")

ReceiptId = Annotated[int, typer.Argument(metavar="ID", help="As `receipt list` shows it.")]
_MOST_L = QUANTITIES["volume_l"].high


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
        float | None, result_option("--bx", "bx_percent", "Biodiesel, % by volume.")
    ] = None,
    density_15c: Annotated[
        float | None, result_option("--density-15c", "density_15c_kg_m3", "In kg/m3 at 15 C.")
    ] = None,
    density_20c: Annotated[
        float | None, result_option("--density-20c", "density_20c_kg_m3", "In kg/m3 at 20 C.")
    ] = None,
    cloud_point_c: Annotated[
        float | None, result_option("--cloud-point-c", "cloud_point_c", "In C; not CFPP.")
    ] = None,
    supplier: Annotated[str | None, typer.Option(help="Who sent the load.")] = None,
    reference: Annotated[str | None, typer.Option(help="The ticket's number.")] = None,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Add a ticket, before or after its delivery. Exits with 1 if it is queried."""
    from blendwatch.cli.receipt_tables import print_match
    from blendwatch.inventory import Ticket, add_receipt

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
        now_ms = now().wall_ms
        time_ms = typed_time_ms(time, site.zone, now_ms)
        entered = add_receipt(site, db, tank, time_ms, ticket, author(by), now_ms)
        if as_json:
            print_json({"receipt": entered.receipt.published(), "message": entered.message})
        else:
            print(printable(entered.message))
            print_match(site, db, entered.receipt)
    _raise_alarms(site)
    if entered.receipt.status == "queried":
        raise typer.Exit(1)


@_commands.command("import")
def import_file(
    site_file: SiteFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook.")],
    tank: Annotated[
        str | None, typer.Option(metavar="ID", help="For a table with no `tank` column.")
    ] = None,
    column: ColumnOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    timezone: TimezoneOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    dry_run: DryRunOption = False,
    by: By = None,
) -> None:
    """Add a table of tickets. Exits with 2 if a row is refused, and 1 if one is queried."""
    from blendwatch.inventory.importing import import_receipts
    from blendwatch.tables import RECEIPTS, TableOptions, open_table

    options = TableOptions(column or (), date_order, decimal, timezone, encoding, sheet)
    with (
        site_and_store(site_file, tank) as (site, db),
        open_table(file, RECEIPTS, options, site=site, tank=tank, say=warn) as table,
    ):
        rows = import_receipts(site, db, table, author(by), now().wall_ms, dry_run=dry_run)
    if dry_run:
        print_records((row.record for row in rows), site.zone, site.units)
    else:
        _raise_alarms(site)
    for row in rows:
        for sentence in filter(None, (*row.record.remarks, row.message)):
            warn(f"{table.name}:{row.record.line}: {sentence}")
    fates = Counter(row.fate for row in rows)
    print(f"Receipts: {', '.join(f'{count} {fate}' for fate, count in fates.items())}.")
    if fates["refused"]:
        raise InputError("Mend the rows that were refused and import again: none counts twice.")
    if fates["queried"]:
        raise typer.Exit(1)


@_commands.command("list")
def list_all(site_file: SiteFile, tank: AnyTank = None, as_json: AsJson = False) -> None:
    """List the tickets, newest first, each with the delivery that it is matched to."""
    from blendwatch.cli.receipt_tables import print_receipts
    from blendwatch.inventory import list_receipts, reconcile

    tanks = [tank] if tank else None
    with site_and_store(site_file, tank) as (site, db):
        receipts = list_receipts(db, tanks)[::-1]
        delivery_ids = reconcile(site, db, tanks).delivery_ids()
    if as_json:
        print_json([r.published() | {"delivery": delivery_ids.get(r.id)} for r in receipts])
    elif receipts:
        print_receipts(site, receipts, delivery_ids)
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

    with site_and_store(site_file, None) as (site, db):
        receipt = withdraw_receipt(site, db, receipt_id, author(by), now().wall_ms, reason)
    _raise_alarms(site)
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
    from blendwatch.cli.receipt_tables import print_deliveries, print_receipts, print_suppliers
    from blendwatch.inventory import reconcile

    start_ms = now().wall_ms - days * DAY_MS if days else 0
    with site_and_store(site_file, tank) as (site, db):
        found = reconcile(site, db, [tank] if tank else None, start_ms)
    if as_json:
        print_json(found.published())
        return
    print_deliveries(site, found.deliveries[::-1])
    if found.unmatched:
        print("\nTickets without a delivery:")
        print_receipts(site, found.unmatched[::-1], {})
    print_suppliers(site, found)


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
    from blendwatch.cli.receipt_tables import print_match
    from blendwatch.inventory import match_receipt

    if not (delivery.isdecimal() and len(delivery) < 20) and delivery.lower() != "none":
        raise InputError("--delivery must be a delivery's id, or `none`.")
    delivery_id = int(delivery) if delivery.isdecimal() else None
    with site_and_store(site_file, None) as (site, db):
        receipt = match_receipt(site, db, receipt_id, delivery_id, author(by), now().wall_ms, note)
        print_match(site, db, receipt)
    _raise_alarms(site)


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
    from blendwatch.cli.receipt_tables import print_deliveries
    from blendwatch.inventory import declare_drawn, reconcile

    with site_and_store(site_file, None) as (site, db):
        delivery = declare_drawn(db, delivery_id, volume_l, author(by), now().wall_ms, note)
        found = reconcile(site, db, [delivery.tank], delivery.time_ms, delivery.time_ms + 1)
    print_deliveries(site, found.deliveries)
    _raise_alarms(site)


def _raise_alarms(site: "Site") -> None:
    """And clears them, if no daemon is running to do so."""
    from blendwatch.monitor.control import take_up_evidence

    take_up_evidence(site)
