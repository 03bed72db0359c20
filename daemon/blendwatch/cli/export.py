"""`export`: stored records as CSV or xlsx."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from blendwatch.cli import saving
from blendwatch.cli.common import SiteFile
from blendwatch.errors import InputError

app = typer.Typer()


class Records(StrEnum):
    """The choices of --records. They repeat reports.Records, which is too heavy for --help."""

    readings = "readings"
    rollups = "rollups"
    alarms = "alarms"
    samples = "samples"
    receipts = "receipts"
    deliveries = "deliveries"


@app.command()
def export(
    site_file: SiteFile,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", help="A .csv or .xlsx file.", show_default="CSV on standard output"
        ),
    ] = saving.STANDARD_OUTPUT,
    records: Annotated[
        Records, typer.Option(help="Rollups sum up quarter hours, and go back further.")
    ] = Records.readings,
    tank: saving.Tanks = None,
    since: saving.Since = None,
    until: saving.Until = None,
    month: saving.Month = None,
) -> None:
    """Write stored records for a spreadsheet: all of them, or those of a period."""
    from blendwatch import reports
    from blendwatch.site import load_site
    from blendwatch.store import trends
    from blendwatch.times import now

    suffix = output.suffix.lower()
    if output != saving.STANDARD_OUTPUT and suffix not in (".csv", ".xlsx"):
        raise InputError(f"--output: the name of {output} must end in .csv or .xlsx.")
    site = load_site(site_file)
    now_ms = now().wall_ms
    period = saving.period_of(site, since, until, month, now_ms, default_ms=2 * now_ms)
    with saving.existing_store(site) as db:
        tanks = reports.checked_tanks(site, db, tank or [])
        file_format: reports.Format = "xlsx" if suffix == ".xlsx" else "csv"
        saving.save(reports.export(site, db, records.value, tanks, period, file_format), output)
        if records == "readings" and not all(
            trends.readings_are_whole(db, each, *period) for each in tanks or site.tanks
        ):
            print(
                "Older readings of this period are no longer kept. Their quarter-hour summaries "
                "are: add --records rollups.",
                file=sys.stderr,
            )
