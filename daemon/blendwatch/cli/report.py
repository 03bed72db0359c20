"""`report`: one printable HTML file for a period."""

from pathlib import Path
from typing import Annotated

import typer

from blendwatch.cli import saving
from blendwatch.cli.common import SiteFile
from blendwatch.errors import InputError

app = typer.Typer()


@app.command()
def report(
    site_file: SiteFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="An .html file, or - for standard output.",
            show_default="named after the site and the period",
        ),
    ] = None,
    tank: saving.Tanks = None,
    since: saving.Since = None,
    until: saving.Until = None,
    month: saving.Month = None,
) -> None:
    """Write a printable report for a period, by default this month so far."""
    from blendwatch import reports
    from blendwatch.site import load_site
    from blendwatch.times import now

    named = output not in (None, saving.STANDARD_OUTPUT)
    if output and named and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"--output: {output} must end in .html. For a PDF, print it from a browser."
        )
    site = load_site(site_file)
    now_ms = now().wall_ms
    period = saving.period_of(site, since, until, month, now_ms)
    with saving.existing_store(site) as db:
        tanks = reports.checked_tanks(site, db, tank or [])
        page = reports.report(site, db, tanks, period, now_ms)
    name = reports.file_name(site, "report", tanks, period, "html")
    saving.save([page.encode()], output or Path(name))
