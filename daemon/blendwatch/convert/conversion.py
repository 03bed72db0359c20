"""A table of measurements to a table of readings, a few thousand rows at a time."""

from collections.abc import Iterator
from datetime import tzinfo
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blendwatch.convert.formatting import lines, numbers, text, times
from blendwatch.convert.inputs import Measurements
from blendwatch.estimate import FLAGS, Estimator
from blendwatch.limits import Limits, verdict
from blendwatch.reading import DECIMALS
from blendwatch.tables import Row, Table
from blendwatch.times import MINUTE_MS, local_date

# A table's own columns of these names are kept as they are.
_NOT_ESTIMATED = ("dissipation", "level_mm")
_MEASURED = ("temperature_c", "permittivity", "sound_speed_m_s")
_NUMBERS = tuple(name for name in DECIMALS if name not in _NOT_ESTIMATED)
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


@cache
def _flags_cell(flags: tuple[str, ...]) -> str:
    return text(",".join(flags))


class Conversion:
    """Rows without a time are held to the limits in force at `now_ms`."""

    def __init__(
        self, table: Table, estimator: Estimator, limits: Limits, zone: tzinfo, now_ms: int
    ) -> None:
        self._table = table
        self._estimator = estimator
        self._limits = limits
        self._zone = zone
        self._now_ms = now_ms
        used = {table.positions.get(name) for name in _MEASURED} | set(table.time_positions)
        self._kept = [position for position in range(len(table.header)) if position not in used]

    def __iter__(self) -> Iterator[Piece]:
        """The header comes with the first rows, so a table that is refused gives no output."""
        header = lines([[name] for name in self._header()])
        rows = iter(self._table)
        at_once = _CELLS_AT_ONCE // (len(_FIELDS) + len(self._table.header)) + 1
        while chunk := list(islice(rows, at_once)):
            piece = self._convert(chunk)
            yield piece._replace(csv=header + piece.csv)
            header = ""
        if header:
            yield Piece(header, 0, [])

    def _header(self) -> list[str]:
        names = list(_FIELDS)
        for position in self._kept:
            name = self._table.header[position] or f"column_{position + 1}"
            while name.lower() in map(str.lower, names):
                name = f"input_{name}"
            names.append(name)
        return [text(name) for name in names]

    def _convert(self, rows: list[Row]) -> Piece:
        measured = Measurements(self._table, rows)
        # Without its permittivity, a row that has any fault gives no result.
        usable = measured.permittivity.copy()
        usable[list(measured.problems)] = np.nan
        found = self._estimator.estimate_columns(
            usable, measured.temperature_c, measured.sound_speed_m_s
        )
        found["permittivity"] = measured.permittivity

        flags = list(map(_flags_cell, found["flags"].tolist()))
        problems = [""] * len(rows)
        bad = []
        for index in np.flatnonzero(found["quality"] == "bad").tolist():
            if index in measured.problems:
                problem = "; ".join(measured.problems[index]) + "."
                flags[index] = "unreadable"
            else:
                problem = " ".join(FLAGS[flag] for flag in found["flags"][index])
            bad.append((rows[index].line, problem))
            problems[index] = text(f"Line {rows[index].line}: {problem}")

        bounds = self._bounds(measured.time_ms)
        judged = (found["bx_percent"], found["bx_uncertainty_percent"], *bounds)
        columns = [
            times(measured.time_ms),
            numbers((found[name], DECIMALS[name]) for name in _NUMBERS),
            [risk or "" for risk in found["cloud_risk"].tolist()],
            found["quality"].tolist(),
            flags,
            [str(self._estimator.calibration.id or "")] * len(rows),
            numbers((bound.astype(float), DECIMALS["bx_percent"]) for bound in bounds),
            list(map(verdict, *(column.tolist() for column in judged))),
            problems,
            *([text(row.cells[position]) for row in rows] for position in self._kept),
        ]
        return Piece(lines(columns), len(rows), bad)

    def _bounds(self, time_ms: _Array) -> _Array:
        """The lowest and the highest Bx that each row may have; None where there is no limit."""
        quarters = np.nan_to_num(time_ms, nan=self._now_ms).astype(np.int64) // _QUARTER_HOUR_MS
        distinct, of_row = np.unique(quarters, return_inverse=True)
        days = (local_date(int(quarter) * _QUARTER_HOUR_MS, self._zone) for quarter in distinct)
        bands = [self._limits.on(day) for day in days]
        bounds = np.array([(band.bx_min, band.bx_max) for band in bands], dtype=object)[of_row]
        if self._table.time_positions:
            bounds[np.isnan(time_ms)] = None
        return bounds.T
