"""`calibrate`: a tank's response to temperature, its baselines, and the record of each step."""

from typing import Annotated

import typer

from blendwatch.cli.calibrate_sensors import sensor_commands
from blendwatch.cli.common import AsJson, By, SiteFile, author, print_json, print_table
from blendwatch.cli.lab_common import (
    AnyTank,
    Note,
    TankOption,
    number_option,
    print_record,
    site_and_store,
)
from blendwatch.times import local_text, now

app = typer.Typer()
_commands = typer.Typer(no_args_is_help=True, help="Calibrate a tank, or undo a calibration.")
_commands.add_typer(sensor_commands)
app.add_typer(_commands, name="calibrate")


@_commands.command()
def temperature(
    site_file: SiteFile,
    tank: TankOption,
    days: Annotated[float, number_option("--days", "How much history to use.", 2, 90)] = 7,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Measure the response to temperature now. The daemon also does so by itself."""
    from blendwatch.calibration import Declined, calibrate_temperature

    with site_and_store(site_file, tank) as (site, db):
        try:
            record = calibrate_temperature(site, db, tank, author(by), now().wall_ms, days, note)
        except Declined as reason:
            raise Declined(f"Declined, and {tank} keeps its calibration. {reason}") from None
    print_record(record, as_json, site.units)


@_commands.command()
def baseline(
    site_file: SiteFile, tank: TankOption, by: By = None, note: Note = None, as_json: AsJson = False
) -> None:
    """Take the present sound and loss as those of clean fuel."""
    from blendwatch.calibration import calibrate_baseline

    with site_and_store(site_file, tank) as (site, db):
        record = calibrate_baseline(site, db, tank, author(by), now().wall_ms, note)
    print_record(record, as_json, site.units)


@_commands.command()
def restart(
    site_file: SiteFile,
    tank: TankOption,
    new_cell: Annotated[
        bool, typer.Option("--new-cell", help="Forget the cell's constants too.")
    ] = False,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Set the samples aside, for another base fuel or cell."""
    from blendwatch import calibration

    with site_and_store(site_file, tank) as (site, db):
        record = calibration.restart(site, db, tank, author(by), now().wall_ms, new_cell, note)
    print_record(record, as_json, site.units)


@_commands.command()
def refit(
    site_file: SiteFile, tank: TankOption, by: By = None, note: Note = None, as_json: AsJson = False
) -> None:
    """Keep the samples after an edit of the site file."""
    from blendwatch import calibration

    with site_and_store(site_file, tank) as (site, db):
        record = calibration.refit(site, db, tank, author(by), now().wall_ms, note)
    print_record(record, as_json, site.units)


@_commands.command()
def rollback(
    site_file: SiteFile,
    tank: TankOption,
    to: Annotated[
        int | None,
        typer.Option(metavar="ID", help="The calibration to go back to; 0 is uncalibrated."),
    ] = None,
    by: By = None,
    note: Note = None,
    as_json: AsJson = False,
) -> None:
    """Undo the last step, or go back to an earlier calibration."""
    from blendwatch import calibration

    with site_and_store(site_file, tank) as (site, db):
        record = calibration.rollback(site, db, tank, author(by), now().wall_ms, to, note)
    print_record(record, as_json, site.units)


@_commands.command()
def history(site_file: SiteFile, tank: AnyTank = None, as_json: AsJson = False) -> None:
    """List the calibrations, newest first. A tank's newest is in force."""
    from blendwatch import calibration

    with site_and_store(site_file, tank) as (site, db):
        records = calibration.history(db, tank) if db.exists() else []
    if as_json:
        print_json([record.published() for record in records])
    elif records:
        rows = []
        for record in records:
            what = f"{record.summary} Note: {record.note}" if record.note else record.summary
            made = local_text(record.time_ms, site.zone)
            rows.append((str(record.id), record.tank, made, record.by, record.kind, what))
        print_table(("Id", "Tank", "Made", "By", "Kind", "What"), rows)
    else:
        print("There are no calibrations. Begin with `blendwatch sample add`.")
