"""What the calibration, sample and receipt commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from blendwatch.cli.common import print_json, print_table
from blendwatch.errors import InputError
from blendwatch.quantities import LABORATORY_RANGES
from blendwatch.text import printable
from blendwatch.units import METRIC, Units

if TYPE_CHECKING:
    from blendwatch.calibration import Record
    from blendwatch.site import Site
    from blendwatch.store import Database

TankOption = Annotated[str, typer.Option("--tank", metavar="ID", help="The tank.")]
AnyTank = Annotated[str | None, typer.Option("--tank", metavar="ID", help="Only this tank.")]
Note = Annotated[str | None, typer.Option(help="A remark for the record.")]


def number_option(name: str, help_text: str, low: float, high: float) -> Any:
    """An option for a finite number in a range, with either decimal mark."""

    def parse(text: str | float) -> float:
        from blendwatch.tables import CellError, parse_number

        try:
            return parse_number(str(text), low, high)
        except CellError as error:
            raise InputError(f"{name}: {error}.") from None

    return typer.Option(name, help=help_text, parser=parse, metavar="NUMBER")


def result_option(name: str, field: str, help_text: str) -> Any:
    """An option for what a laboratory or a ticket states."""
    return number_option(name, help_text, *LABORATORY_RANGES[field])


def typed_time_ms(text: str, zone: tzinfo, now_ms: int) -> int:
    """The value of `--time`."""
    from blendwatch.tables import CellError, parse_time

    try:
        return now_ms if text.strip().lower() == "now" else parse_time(text, zone)
    except CellError as error:
        raise InputError(f"--time: {error}.") from None


@contextmanager
def site_and_store(site_file: Path, tank_id: str | None) -> Iterator[tuple["Site", "Database"]]:
    from blendwatch.site import load_site
    from blendwatch.store import Database

    site = load_site(site_file)
    if tank_id is not None:
        site.tank(tank_id)
    with Database(site.data_dir) as db:
        yield site, db


def figure(value: float | None, field: str = "", units: Units = METRIC) -> str:
    """A field's value. In US units it has its symbol, since the field's name says otherwise."""
    if value is None:
        return "-"
    unit = None if units is METRIC else units.of(field)
    return unit.text(value) if unit else f"{value:.10g}"


def print_record(record: "Record", as_json: bool = False, units: Units = METRIC) -> None:
    if as_json:
        print_json(record.published())
        return
    print(printable(f"Calibration {record.id} of {record.tank} is in force. {record.summary}"))
    if record.effect:
        rows = [
            (name, figure(before, name, units), figure(after, name, units))
            for name, before, after in record.effect
        ]
        print_table(("", "Before", "After"), rows)
