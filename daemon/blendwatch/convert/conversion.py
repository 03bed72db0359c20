"""A table of measurements to a table of readings, a few thousand rows at a time."""

from collections.abc import Iterator
from datetime import UTC
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blendwatch.convert.tanks import tank_settings
from blendwatch.errors import InputError
from blendwatch.estimate import FLAGS, Estimator
from blendwatch.limits import Limits, verdict
from blendwatch.quantities import QUANTITIES, SENSOR_ROLES
from blendwatch.site import Site
from blendwatch.tables import Block, Table, csv_cell
from blendwatch.times import MINUTE_MS, local_date

# What only the daemon's other sensors give. A table's own columns of these names are kept.
_NOT_ESTIMATED = {"dissipation", "volume_l", "standard_volume_l", "mass_kg"} | {
    role.field for role in SENSOR_ROLES.values() if not role.required and role.key != "sound"
}
_NUMBERS = tuple(name for name in QUANTITIES if name not in _NOT_ESTIMATED)
_FIELDS = (
    *("time", *_NUMBERS, "cloud_risk", "quality", "flags", "calibration"),
    *("bx_min_percent", "bx_max_percent", "verdict", "problem"),
)
_CELLS_AT_ONCE = 200_000
# Every time zone's day begins on one of these.
_QUARTER_HOUR_MS = 15 * MINUTE_MS

_Array = NDArray[Any]


class Piece(NamedTuple):
    """Some rows of the output."""

    csv: str
    rows: int
    bad: list[tuple[int, str]]  # The line of each bad row, and what is wrong with it.
    remarks: list[tuple[int, str]]  # The same for each cell that was left out of a good row.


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
        self._now_ms = now_ms
        self._settings = cache(partial(tank_settings, site))
        self._kept = table.other_columns("capacitance_pf", "measured_density_kg_m3")

    def __iter__(self) -> Iterator[Piece]:
        """The header comes with the first rows, so a table that is refused gives no output."""
        header = ",".join(self._header()) + "\n"
        for block in self._table.blocks(_CELLS_AT_ONCE // (len(_FIELDS) + len(self._kept))):
            piece = self._convert(block)
            yield piece._replace(csv=header + piece.csv)
            header = ""
        if header:
            yield Piece(header, 0, [], [])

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

    def _convert(self, block: Block) -> Piece:
        tanks = np.array(block.tanks, object)
        output = np.full(len(tanks), "", object)
        bad = {}
        for tank_id in dict.fromkeys(block.tanks):
            if self._only_tank and tank_id not in (self._only_tank, None):
                self._table.account.note(f"{self._table.name}: the rows of {tank_id} are left out.")
                continue
            rows = np.flatnonzero(tanks == tank_id)
            output[rows], problems = self._lines(tank_id, block, rows)
            bad.update(problems)
        written = list(filter(None, output.tolist()))
        remarks = [(line, each) for line, its in block.remarks.items() for each in its]
        return Piece("\n".join([*written, ""]), len(written), sorted(bad.items()), remarks)

    def _lines(
        self, tank_id: str | None, block: Block, rows: _Array
    ) -> tuple[list[str], dict[int, str]]:
        """The output for one tank's rows, and the problem of each line that gives no result."""
        estimator, limits = self._settings(tank_id)
        lines = np.array(block.lines)[rows]
        measured = {name: np.array(values)[rows] for name, values in block.values.items()}
        found, problems = _estimates(estimator, measured, lines, block.problems)
        times_ms = np.array(block.times_ms, float)[rows]
        bounds = self._bounds(limits, times_ms)
        judged = (found["bx_percent"], found["bx_uncertainty_percent"], *bounds)
        said = {line: csv_cell(f"Line {line}: {problem}") for line, problem in problems.items()}
        cells = [block.cells[row] for row in rows.tolist()]
        columns = [
            _times(times_ms),
            *(_numbers(found[name], name) for name in _NUMBERS),
            [risk or "" for risk in found["cloud_risk"].tolist()],
            found["quality"].tolist(),
            map(_flags_cell, found["flags"].tolist()),
            [str(estimator.calibration.id or "")] * len(rows),
            *(_numbers(bound.astype(float), "bx_percent") for bound in bounds),
            map(verdict, *(column.tolist() for column in judged)),
            [said.get(line, "") for line in lines.tolist()],
            *([csv_cell(each[position].strip()) for each in cells] for position in self._kept),
        ]
        return list(map(",".join, zip(*columns, strict=True))), problems

    def _bounds(self, limits: Limits, times_ms: _Array) -> _Array:
        """The lowest and the highest Bx that each row may have; None where there is no limit."""
        dated = "time" in self._table.fields
        if limits.entries and not dated:
            name = self._table.name
            self._table.account.note(f"{name}: has no time, so today's limits apply to every row.")
        quarters = np.nan_to_num(times_ms, nan=self._now_ms).astype(np.int64) // _QUARTER_HOUR_MS
        distinct, of_row = np.unique(quarters, return_inverse=True)
        days = (local_date(int(quarter) * _QUARTER_HOUR_MS, self._zone) for quarter in distinct)
        bands = [limits.on(day) for day in days]
        bounds = np.array([(band.bx_min, band.bx_max) for band in bands], dtype=object)[of_row]
        if dated:
            bounds[np.isnan(times_ms)] = None
        return bounds.T


def _estimates(
    estimator: Estimator, measured: dict[str, _Array], lines: _Array, unreadable: dict[int, str]
) -> tuple[dict[str, _Array], dict[int, str]]:
    """An array for each of a reading's fields, and the problem of each line that is bad."""
    permittivity = measured.pop("permittivity", np.full(len(lines), np.nan))
    if "capacitance_pf" in measured:
        by_cell = (measured.pop("capacitance_pf") - estimator.stray_pf) / estimator.cell_pf
        permittivity = np.where(np.isnan(permittivity), by_cell, permittivity)
    # Without its permittivity, a row that has any fault gives no result.
    usable = np.where(np.isin(lines, list(unreadable)), np.nan, permittivity)
    found = estimator.estimate_columns(usable, **measured) | {"permittivity": permittivity}
    problems = {}
    for row in np.flatnonzero(found["quality"] == "bad").tolist():
        line = int(lines[row])
        missing = [name for name in ("permittivity", "temperature_c") if np.isnan(found[name][row])]
        if line in unreadable or missing:
            found["flags"][row] = ("unreadable",)
            problems[line] = (
                unreadable.get(line) or "; ".join(f"{name} is missing" for name in missing) + "."
            )
        else:
            problems[line] = " ".join(FLAGS[flag] for flag in found["flags"][row])
    return found, problems


@cache
def _flags_cell(flags: tuple[str, ...]) -> str:
    return csv_cell(",".join(flags))


def _numbers(values: _Array, quantity: str) -> list[str]:
    """With the quantity's decimals, and NaN left empty. A value that recurs is written once."""
    distinct, of_row = np.unique(values, return_inverse=True)
    form = f"%.{QUANTITIES[quantity].decimals}f"
    cells = [form % value if value == value else "" for value in distinct.tolist()]
    return list(np.array(cells, object)[of_row].tolist())


def _times(times_ms: _Array) -> list[str]:
    """RFC 3339 in UTC, as a reading has it, and NaN left empty."""
    stamps = np.datetime_as_string(times_ms.astype("datetime64[ms]"), timezone="UTC")
    return ["" if stamp == "NaT" else stamp for stamp in stamps.tolist()]
