"""`backup`, `restore`, `backfill` and `refused`."""

from pathlib import Path
from typing import Annotated

import typer

from blendwatch.cli.common import SiteFile
from blendwatch.errors import InputError

app = typer.Typer()


@app.command()
def backup(
    site_file: SiteFile,
    file: Annotated[Path, typer.Argument(help="The file to write, or a folder for it.")] = Path(),
) -> None:
    """Copy the store to one file, also while the daemon runs."""
    from blendwatch.site import load_site
    from blendwatch.store import Database
    from blendwatch.store.backup import back_up
    from blendwatch.times import file_stamp, now

    site = load_site(site_file)
    if file.is_dir():
        file /= f"{site.id}-{file_stamp(now().wall_ms)}.sqlite"
    with Database(site.data_dir) as db:
        back_up(db, file)
    print(f"Wrote {file} ({file.stat().st_size / 1e6:.1f} MB). Keep the site file with it.")


@app.command()
def restore(
    site_file: SiteFile, file: Annotated[Path, typer.Argument(help="A file that `backup` wrote.")]
) -> None:
    """Put a backup in the store's place. The daemon must be stopped."""
    from blendwatch.site import load_site
    from blendwatch.store import Database
    from blendwatch.store.backup import restore as put_back

    with Database(load_site(site_file).data_dir) as db:
        kept = put_back(db, file)
    print(f"Restored {file}." + (f" The store that it replaced is kept as {kept}." if kept else ""))


@app.command()
def backfill(
    site_file: SiteFile,
    destination: Annotated[
        str, typer.Argument(help="A destination that gets readings, such as influxdb.")
    ],
    since: Annotated[
        str | None, typer.Option(help="A date or time at the site.", show_default="all")
    ] = None,
) -> None:
    """Send stored readings and alarm events to a destination that is new or has lost them."""
    from blendwatch.monitor import control
    from blendwatch.site import load_site
    from blendwatch.tables import parse_time

    site = load_site(site_file)
    try:
        since_ms = 0 if since is None else parse_time(since, site.zone, date_alone=True)
    except ValueError as error:
        raise InputError(f"--since: {error}.") from None
    waiting = control.backfill(site, destination, since_ms)
    print(
        f"{waiting} readings and alarm events are waiting for the daemon to send to {destination}."
    )


@app.command()
def refused(site_file: SiteFile) -> None:
    """Print the lines that a destination refused for good, each under its reason."""
    from blendwatch.site import load_site
    from blendwatch.store import Database, refusals
    from blendwatch.text import printable
    from blendwatch.times import rfc3339

    with Database(load_site(site_file).data_dir) as db:
        rows = refusals.listed(db) if db.exists() else []
    for destination, time_ms, line, reason in rows:
        print(printable(f"# {rfc3339(time_ms)} {destination}: {reason}\n{line}"))
    if not rows:
        print("# No line has been refused.")
