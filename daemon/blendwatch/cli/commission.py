"""`init`, `check`, `probe` and `drivers`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from blendwatch.cli.common import SiteFile, print_table
from blendwatch.errors import BlendwatchError, InputError
from blendwatch.text import printable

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
    from blendwatch.commissioning.check import check_site, strapping_lines
    from blendwatch.site import load_site

    site = load_site(site_file)
    places = check_site(site_file, site)
    for line in strapping_lines(site):
        print(printable(line))
    for sentence, where in places.items():
        print(printable(f"warning: {', '.join(where)}: {sentence}"))
    counts = {"tank": len(site.tanks), "instrument": len(site.instruments), "warning": len(places)}
    summary = ", ".join(f"{n} {noun}{'' if n == 1 else 's'}" for noun, n in counts.items())
    print(f"{site_file} is valid: {summary}.")


@app.command()
def probe(
    site_file: SiteFile,
    trace: Annotated[
        bool, typer.Option("--trace", help="Show the bytes exchanged with the instruments.")
    ] = False,
    record: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Save the exchange, without addresses, serial numbers and secrets, for a report.",
        ),
    ] = None,
) -> None:
    """Try every instrument and destination, and say what to fix."""
    from blendwatch.commissioning.probe import probe_site
    from blendwatch.site import load_site

    site = load_site(site_file)
    failed = []
    for subject, ok, (first, *rest) in probe_site(site, _print_bytes if trace else None, record):
        print(printable(f"{'ok' if ok else 'FAILED':7}{subject}: {first}"))
        for line in rest:
            print(printable(f"{'':9}{line}"))
        sys.stdout.flush()
        if not ok:
            failed.append(subject)
    if record:
        print(printable(f"Wrote {record}. Read it before you pass it on."))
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
