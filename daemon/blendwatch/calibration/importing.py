"""Laboratory samples from a table."""

from collections import defaultdict
from itertools import islice
from typing import NamedTuple

from blendwatch.calibration import results
from blendwatch.calibration.book import open_book
from blendwatch.calibration.results import Results
from blendwatch.calibration.samples import Sample
from blendwatch.calibration.sampling import Outcome, enter, matched_sample
from blendwatch.errors import InputError
from blendwatch.site import Site
from blendwatch.store import Database
from blendwatch.tables import CellError, Column, Row, Table

MAX_ROWS = 2000
# The daemon waits while the store is held for a batch.
_BATCH = 40

_PERCENT = ("", "%", "% v/v", "% vol", "vol %", "percent")
_KG_M3 = ("", "kg/m3", "kg/m\u00b3")
_CELSIUS = ("", "C", "\u00b0C", "deg C")


def _density(quantity: results.Quantity, celsius: int, *more: str) -> Column:
    labels = [f"density {at} {celsius}{unit}" for at in ("", "at") for unit in _CELSIUS]
    return Column(quantity.field, (*labels, *more), _KG_M3, quantity.low, quantity.high)


def _uncertainty(name: str, label: str, units: tuple[str, ...]) -> Column:
    return Column(name, (f"{label} uncertainty",), units, *results.UNCERTAINTY_RANGE)


_BX_LABELS = ("bx", "fame", "fame content", "biodiesel", "biodiesel content")
_NUMBERS = (
    Column("bx_percent", _BX_LABELS, _PERCENT, results.BX.low, results.BX.high),
    _density(results.DENSITY_15C, 15, "density"),
    _density(results.DENSITY_20C, 20),
    Column(
        "cloud_point_c",
        ("cloud point",),
        _CELSIUS,
        results.CLOUD_POINT.low,
        results.CLOUD_POINT.high,
    ),
    _uncertainty("bx_uncertainty_percent", "bx", _PERCENT),
    _uncertainty("density_uncertainty_kg_m3", "density", _KG_M3),
    _uncertainty("cloud_point_uncertainty_k", "cloud point", ("", "K")),
)
COLUMNS = (
    *_NUMBERS,
    Column("tank", ("tank id", "tank no", "tank name")),
    Column("reference", ("ref", "sample id", "sample no", "lab ref", "lab reference")),
    Column("note", ("notes",)),
)


class Imported(NamedTuple):
    """What became of one row: an outcome, or the reason that it was refused."""

    line: int
    outcome: Outcome | None
    problem: str | None = None


def required_columns(tank_id: str | None) -> list[list[str]]:
    required = [["time"], [quantity.field for quantity in results.QUANTITIES]]
    return required if tank_id else [*required, ["tank"]]


def import_samples(
    site: Site, db: Database, table: Table, tank_id: str | None, by: str, now_ms: int
) -> list[Imported]:
    """Enters every row that it can, in the order of drawing. `tank_id` serves rows with none."""
    rows = list(islice(table, MAX_ROWS + 1))
    if not rows:
        raise InputError(f"{table.name}: has no samples under its header.")
    if len(rows) > MAX_ROWS:
        raise InputError(f"{table.name}: has more than {MAX_ROWS} samples. Split it.")
    report = []
    read = []
    # All of it is read first, since a fault of the whole file must stop it before any is stored.
    for row in rows:
        try:
            read.append((table.time_ms(row), row, _results(table, row)))
        except CellError as error:
            report.append(Imported(row.line, None, f"{error}."))
    by_tank: dict[str, list[tuple[int, Sample]]] = defaultdict(list)
    for time_ms, row, found in sorted(read, key=lambda each: each[0]):
        try:
            tank = _tank(site, table.text(row, "tank"), tank_id)
            sample = matched_sample(site, db, tank, time_ms, found, by, now_ms)
            by_tank[tank].append((row.line, sample))
        except InputError as error:
            report.append(Imported(row.line, None, str(error)))
    for numbered in by_tank.values():
        for start in range(0, len(numbered), _BATCH):
            report += _enter(site, db, dict(numbered[start : start + _BATCH]), by, now_ms)
    return sorted(report, key=lambda imported: imported.line)


def _results(table: Table, row: Row) -> Results:
    numbers = {column.name: table.number(row, column.name) for column in _NUMBERS}
    return Results(**numbers, reference=table.text(row, "reference"), note=table.text(row, "note"))


def _tank(site: Site, named: str, default: str | None) -> str:
    if not named:
        if default is None:
            raise InputError("The tank is missing.")
        return default
    alike = [
        tank_id
        for tank_id, tank in site.tanks.items()
        if named.casefold() in (tank_id.casefold(), (tank.name or "").casefold())
    ]
    tank_id = alike[0] if len(alike) == 1 else named
    site.tank(tank_id)
    if default and tank_id != default:
        raise InputError(f"It is for {tank_id}, and --tank says {default}.")
    return tank_id


def _enter(
    site: Site, db: Database, by_line: dict[int, Sample], by: str, now_ms: int
) -> list[Imported]:
    samples = list(by_line.values())
    try:
        with open_book(site, db, samples[0].tank, by, now_ms) as book:
            outcomes = enter(book, samples)
    except InputError as error:
        return [Imported(line, None, str(error)) for line in by_line]
    return list(map(Imported, by_line, outcomes))
