"""A table of measurements to a table of readings, a few thousand rows at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC
from functools import cache, lru_cache, partial
from itertools import islice
from math import nan
from typing import Any, NamedTuple

from blendwatch.convert.tanks import TankSettings, tank_settings
from blendwatch.errors import InputError
from blendwatch.estimate import FLAGS
from blendwatch.limits import verdict
from blendwatch.quantities import QUANTITIES, SENSOR_ROLES
from blendwatch.site import Site
from blendwatch.tables import Record, Table, csv_cell
from blendwatch.times import MINUTE_MS, local_date, rfc3339

# What only the daemon's other sensors give. A table's own columns of these names are kept.
_NOT_ESTIMATED = {"dissipation", "volume_l", "standard_volume_l", "mass_kg"} | {
    role.field for role in SENSOR_ROLES.values() if not role.required and role.key != "sound"
}
_NUMBERS = tuple(name for name in QUANTITIES if name not in _NOT_ESTIMATED)
_NUMBERS_FORMAT = ",".join(f"%.{QUANTITIES[name].decimals}f" for name in _NUMBERS)
_FIELDS = (
    *("time", *_NUMBERS, "cloud_risk", "quality", "flags", "calibration"),
    *("bx_min_percent", "bx_max_percent", "verdict", "problem"),
)
_CELLS_AT_ONCE = 100_000
# Every time zone's day begins on one of these.
_QUARTER_HOUR_MS = 15 * MINUTE_MS


class Piece(NamedTuple):
    """Some rows of the output."""

    csv: str
    rows: int
    bad: list[tuple[int, str]]  # The line of each bad row, and what is wrong with it.
    remarks: list[tuple[int, str]]  # The same for each cell that was left out of a good row.


class _Bounds(NamedTuple):
    """The lowest and the highest Bx that a row may have, and their two cells."""

    low: float | None = None
    high: float | None = None
    cells: str = ","


class Conversion:
    """Each row is judged as of its own tank, or is passed over if that is not `only_tank`.

    Rows without a time are held to the limits in force at `now_ms`.
    """

    def __init__(self, table: Table, site: Site | None, only_tank: str | None, now_ms: int) -> None:
        if site is None and "permittivity" not in table.fields:
            raise InputError(
                f"{table.name}: has capacitance and no permittivity. Give --site, for the cell "
                "constants of the tank."
            )
        self._table = table
        self._only_tank = only_tank
        self._zone = site.zone if site else UTC
        self._undated_ms = None if "time" in table.fields else now_ms
        self._settings = cache(partial(tank_settings, site))
        self._bounds = lru_cache(maxsize=1024)(self._bounds_in_quarter)
        self._kept = table.other_columns("tank", "capacitance_pf", "measured_density_kg_m3")

    def __iter__(self) -> Iterator[Piece]:
        """The header comes with the first rows, so a table that is refused gives no output."""
        header = ",".join(self._header()) + "\n"
        records = filter(self._is_wanted, self._table)
        at_once = _CELLS_AT_ONCE // (len(_FIELDS) + len(self._kept)) + 1
        while chunk := list(islice(records, at_once)):
            piece = self._convert(chunk)
            yield piece._replace(csv=header + piece.csv)
            header = ""
        if header:
            yield Piece(header, 0, [], [])

    def _is_wanted(self, record: Record) -> bool:
        if self._only_tank is None or record.tank in (self._only_tank, None):
            return True
        self._table.account.note(f"{self._table.name}: the rows of {record.tank} are left out.")
        return False

    def _header(self) -> list[str]:
        names = list(_FIELDS)
        taken = set(names)
        for position, label in self._kept.items():
            name = label or f"column_{position + 1}"
            while name.lower() in taken:
                name = f"input_{name}"
            taken.add(name.lower())
            names.append(name)
        return list(map(csv_cell, names))

    def _convert(self, records: list[Record]) -> Piece:
        by_tank = defaultdict(list)
        for record in records:
            by_tank[record.tank].append(record)
        lines = {tank: self._lines(tank, its) for tank, its in by_tank.items()}
        text = "".join(next(lines[record.tank]) for record in records)
        bad = [(record.line, record.problem) for record in records if record.problem]
        remarks = [(record.line, remark) for record in records for remark in record.remarks]
        return Piece(text, len(records), bad, remarks)

    def _lines(self, tank_id: str | None, records: Sequence[Record]) -> Iterator[str]:
        """The output for one tank's records. One that gives no result gets its problem."""
        settings = self._settings(tank_id)
        found = _estimates(settings, records)
        calibration = settings.estimator.calibration.id or ""
        numbers = zip(*(found[name] for name in _NUMBERS), strict=True)
        judged = ("bx_percent", "bx_uncertainty_percent", "cloud_risk", "quality", "flags")
        for record, values, bx, uncertainty, risk, quality, flags in zip(
            records, numbers, *map(found.__getitem__, judged), strict=True
        ):
            if record.problem:
                flags = ("unreadable",)
            elif quality == "bad":
                record.problem = " ".join(FLAGS[flag] for flag in flags)
            time_ms = record.time_ms or self._undated_ms
            bounds = self._bounds(tank_id, time_ms // _QUARTER_HOUR_MS) if time_ms else _Bounds()
            cells = [
                rfc3339(record.time_ms) if record.time_ms else "",
                (_NUMBERS_FORMAT % values).replace("nan", ""),
                f"{risk or ''},{quality},{_flags_cell(flags)},{calibration},{bounds.cells}",
                verdict(bx, uncertainty, bounds.low, bounds.high),
                csv_cell(f"Line {record.line}: {record.problem}") if record.problem else "",
            ]
            for position in self._kept:
                cells.append(csv_cell(record.cells[position].strip()))
            yield ",".join(cells) + "\n"

    def _bounds_in_quarter(self, tank_id: str | None, quarter: int) -> _Bounds:
        limits = self._settings(tank_id).limits
        if limits.entries and self._undated_ms:
            name = self._table.name
            self._table.account.note(f"{name}: has no time, so today's limits apply to every row.")
        band = limits.on(local_date(quarter * _QUARTER_HOUR_MS, self._zone))
        decimals = QUANTITIES["bx_percent"].decimals
        cells = (
            "" if each is None else f"{each:.{decimals}f}" for each in (band.bx_min, band.bx_max)
        )
        return _Bounds(band.bx_min, band.bx_max, ",".join(cells))


@cache
def _flags_cell(flags: tuple[str, ...]) -> str:
    return csv_cell(",".join(flags))


def _estimates(settings: TankSettings, records: Sequence[Record]) -> dict[str, list[Any]]:
    """A list for each of a reading's fields. NaN stands for a number that is not known."""
    estimator = settings.estimator
    for record in records:
        values = record.values
        if "permittivity" not in values and "capacitance_pf" in values:
            values["permittivity"] = (
                values["capacitance_pf"] - estimator.stray_pf
            ) / estimator.cell_pf
        if not record.problem and not ("permittivity" in values and "temperature_c" in values):
            missing = (name for name in ("permittivity", "temperature_c") if name not in values)
            record.problem = "; ".join(f"{name} is missing" for name in missing) + "."

    def column(name: str) -> list[float]:
        return [record.values.get(name, nan) for record in records]

    # Without its permittivity, a row that has any fault gives no result.
    usable = [nan if record.problem else record.values["permittivity"] for record in records]
    others = ("temperature_c", "sound_speed_m_s", "measured_density_kg_m3")
    found = estimator.estimate_columns(usable, **{name: column(name) for name in others})
    lists = {name: values.tolist() for name, values in found.items()}
    return lists | {"permittivity": column("permittivity")}
