"""`blendwatch limits`."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blendwatch.cli.common import AsJson, print_json, print_table
from blendwatch.errors import InputError
from blendwatch.text import printable

if TYPE_CHECKING:
    from blendwatch.limits import Band, Bound, Standard

app = typer.Typer()

_CAVEAT = (
    "Mandates change at short notice: check a figure against the text that binds you. A verdict "
    "certifies nothing; the laboratory method decides."
)


@app.command()
def limits(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="A built-in limit or a limits file, to show in full."
        ),
    ] = None,
    site_file: Annotated[
        Path | None, typer.Option("--site", help="Show what holds for each tank of this site.")
    ] = None,
    on: Annotated[
        str | None, typer.Option(help="The day, such as 2026-04-15.", show_default="today")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in limits, with their sources and what is unverified."""
    from blendwatch.limits import builtin_names, load_standard

    if site_file and name:
        raise InputError("Give a limit's name or --site, not both.")
    if site_file:
        _show_site(site_file, on, as_json)
        return
    day = _day(on) or datetime.now(UTC).astimezone().date()
    standards = [load_standard(each, Path()) for each in ([name] if name else builtin_names())]
    if as_json:
        print_json([_standard_data(standard, day) for standard in standards])
        return
    for standard in standards:
        _show_standard(standard, day)
        if name:
            _show_steps(standard)
    if not name:
        print("`blendwatch limits NAME` shows every dated step of one limit, and notes on it.")
    print(_CAVEAT)


def _day(text: str | None) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"--on: {text!r} is not a date. Write it as 2026-04-15.") from None


def _show_standard(standard: "Standard", day: date) -> None:
    band = standard.on(day)
    _say(f"{standard.name}: {standard.title}", f"  On {day}: {band}")
    _show_basis(band)
    print()


def _show_basis(band: "Band") -> None:
    from blendwatch.limits.band import DOUBTS

    _say(*(f"  Source: {source}" for source in dict.fromkeys(b.source for b in band.bounds)))
    for basis, meaning in DOUBTS.items():
        if keys := [bound.key for bound in band.bounds if bound.basis == basis]:
            _say(f"  {basis.upper()} ({meaning}): {', '.join(keys)}")


def _show_steps(standard: "Standard") -> None:
    rows = [
        (step.when, bound.key, f"{bound.value:g}", bound.basis, bound.source)
        for step in standard.steps
        for bound in step.bounds
    ]
    print_table(("When", "Bound", "Value", "Basis", "Source"), rows)
    _say("", *([standard.note, ""] if standard.note else []))


def _show_site(site_file: Path, on: str | None, as_json: bool) -> None:
    from blendwatch.site import load_site

    site = load_site(site_file)
    day = _day(on) or datetime.now(site.zone).date()
    bands = {name: tank.limits.on(day) for name, tank in site.tanks.items()}
    if as_json:
        print_json([{"tank": name, **_band_data(band, day)} for name, band in bands.items()])
        return
    for name, band in bands.items():
        _say(f"{name} on {day}: {band}")
        _show_basis(band)
        print()
    print(_CAVEAT)


def _standard_data(standard: "Standard", day: date) -> dict[str, object]:
    return {
        "name": standard.name,
        "title": standard.title,
        "note": standard.note,
        **_band_data(standard.on(day), day),
        "steps": [
            {"when": step.when, "bounds": list(map(_bound_data, step.bounds))}
            for step in standard.steps
        ],
    }


def _band_data(band: "Band", day: date) -> dict[str, object]:
    return {"date": str(day), **band.published(), "bounds": list(map(_bound_data, band.bounds))}


def _bound_data(bound: "Bound") -> dict[str, object]:
    return {"key": bound.key, "value": bound.value, "basis": bound.basis, "source": bound.source}


def _say(*lines: str) -> None:
    for line in lines:
        print(printable(line))
