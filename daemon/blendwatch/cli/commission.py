"""`init`, `check`, `probe` and `drivers`."""

import sys
from collections import defaultdict
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.common import SiteFile, print_table
from blendwatch.errors import BlendwatchError, InputError
from blendwatch.text import printable

if TYPE_CHECKING:
    from blendwatch.site import Site

app = typer.Typer()


@app.command()
def init(
    site_file: Annotated[Path, typer.Argument(metavar="[SITE]", help="The file to write.")] = Path(
        "site.toml"
    ),
) -> None:
    """Write a first site file."""
    from importlib.resources import files

    from blendwatch.site.writing import create_site_file

    if site_file.is_dir():
        site_file /= "site.toml"
    template = files("blendwatch.commissioning") / "template.toml"
    create_site_file(site_file, template.read_text(encoding="utf-8"))
    print(f"Wrote {site_file}. Enter your instruments and tanks, then:")
    print(f"  blendwatch check {site_file}\n  blendwatch probe {site_file}")


@app.command()
def check(site_file: SiteFile) -> None:
    """Validate a site file, without touching any instrument or server."""
    from blendwatch import calibration
    from blendwatch.commissioning.review import review
    from blendwatch.site import load_site
    from blendwatch.store import Database, readings
    from blendwatch.times import local_date, now
    from blendwatch.web.access import check_exposure

    site = load_site(site_file)
    _check_routes(site_file, site)
    with Database(site.data_dir) as db:
        check_exposure(site, db)
        latest = readings.latest(db) if db.exists() else {}
        calibrations = calibration.current(db) if db.exists() else {}
    places = defaultdict(list)
    for place, sentence in review(site, local_date(now().wall_ms, site.zone), latest, calibrations):
        places[sentence].append(place)
    for sentence, where in places.items():
        print(printable(f"warning: {', '.join(where)}: {sentence}"))
    counts = {"tank": len(site.tanks), "instrument": len(site.instruments), "warning": len(places)}
    summary = ", ".join(f"{n} {noun}{'' if n == 1 else 's'}" for noun, n in counts.items())
    print(f"{site_file} is valid: {summary}.")


def _check_routes(site_file: Path, site: "Site") -> None:
    """Only Apprise knows its URLs, and it is too large to load for every command."""
    mistakes = []
    for name, route in site.notify.items():
        from blendwatch.outputs.notify import check_route

        try:
            check_route(route)
        except InputError as error:
            mistakes.append(f"{site_file}: notify.{name}: {error}")
    if mistakes:
        raise InputError("\n".join(mistakes))


@app.command()
def probe(
    site_file: SiteFile,
    trace: Annotated[
        bool, typer.Option("--trace", help="Show the bytes exchanged with the instruments.")
    ] = False,
) -> None:
    """Try every instrument and destination, and say what to fix."""
    from blendwatch.commissioning.probe import probe_destinations, probe_instruments
    from blendwatch.site import load_site

    site = load_site(site_file)
    failed = []
    instruments = probe_instruments(site, _print_bytes if trace else None)
    for subject, ok, (first, *rest) in chain(instruments, probe_destinations(site)):
        print(printable(f"{'ok' if ok else 'FAILED':7}{subject}: {first}"))
        for line in rest:
            print(printable(f"{'':9}{line}"))
        sys.stdout.flush()
        if not ok:
            failed.append(subject)
    if failed:
        raise BlendwatchError(f"Not working: {', '.join(failed)}.")


def _print_bytes(instrument: str, direction: str, data: bytes) -> None:
    more = f" and {len(data) - 200} more bytes" if len(data) > 200 else ""
    print(f"{'':9}{instrument} {direction} {repr(bytes(data[:200]))[1:]}{more}")


@app.command()
def drivers(
    name: Annotated[str | None, typer.Argument(help="Show this driver's own keys.")] = None,
) -> None:
    """List the drivers, or the site-file keys of one."""
    from blendwatch_drivers import driver_class, driver_names

    if name is None:
        print_table(["Driver", "Instrument", "Protocol"], map(_driver_row, driver_names()))
        print("\nNo built-in driver has been tried on real hardware.")
        return
    try:
        driver = driver_class(name)
    except ValueError as error:
        raise InputError(str(error)) from None
    print(f"{driver.summary}\n{driver.sourcing}\n")
    rows = []
    for key, field in driver.Options.model_fields.items():
        default = (
            "required" if field.is_required() else field.get_default(call_default_factory=True)
        )
        rows.append([key, "" if default in (None, {}) else str(default), field.description or ""])
    print_table(["Key", "Default", "Meaning"], rows)


def _driver_row(name: str) -> list[str]:
    from blendwatch_drivers import driver_class

    try:
        driver = driver_class(name)
    except ValueError as error:
        return [name, str(error), ""]
    return [name, driver.summary, driver.sourcing]
