"""The columns that `convert` reads, and the measurements in them."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from blendwatch.tables import CellError, Column, Row, Table

_PERMITTIVITY = ("permittivity", "relative permittivity", "dielectric constant", "eps", "\u03b5")
_TEMPERATURE = ("temperature", "temp", "t", "fuel temperature")
_SOUND = ("sound speed", "speed of sound", "sound velocity")

# Each range is narrow enough to tell 1,385 as a decimal from 1,385 as a thousand.
COLUMNS = (
    Column("permittivity", _PERMITTIVITY, ("", "r"), 0, 999),
    Column("temperature_c", _TEMPERATURE, ("c", "deg c", "celsius"), -100, 200),
    Column("temperature_k", _TEMPERATURE, ("k", "kelvin"), 173, 473),
    Column("temperature_f", _TEMPERATURE, ("f", "deg f", "fahrenheit"), -148, 392),
    Column("sound_speed_m_s", _SOUND, ("", "m/s"), 100, 9999),
)
# Each scale's reading at 0 C, and its degrees per kelvin.
_SCALES = {"temperature_c": (0.0, 1.0), "temperature_k": (273.15, 1.0), "temperature_f": (32, 1.8)}
REQUIRED = (("permittivity",), tuple(_SCALES))


class Measurements:
    """The values in some rows. NaN stands for one that is absent or cannot be read."""

    def __init__(self, table: Table, rows: Sequence[Row]) -> None:
        self._table = table
        self._rows = rows
        # What is wrong with a row, by its index.
        self.problems = {index: [row.problem] for index, row in enumerate(rows) if row.problem}
        self._whole = not self.problems
        self.time_ms = self._times() if table.time_positions else np.full(len(rows), np.nan)
        self.permittivity = self._numbers("permittivity", required=True)
        scale = next(name for name in _SCALES if name in table.positions)
        zero, degrees = _SCALES[scale]
        self.temperature_c = (self._numbers(scale, required=True) - zero) / degrees
        self.sound_speed_m_s = self._numbers("sound_speed_m_s", required=False)

    def _times(self) -> NDArray[np.float64]:
        if self._whole and (plain := self._table.plain_times(self._rows)) is not None:
            return plain
        return self._one_by_one(lambda row: self._table.time_ms(row, date_alone=True))

    def _numbers(self, name: str, required: bool) -> NDArray[np.float64]:
        def number(row: Row) -> float | None:
            value = self._table.number(row, name)
            if value is None and required:
                raise CellError(f"{name} is missing")
            return value

        if name not in self._table.positions:
            return np.full(len(self._rows), np.nan)
        if self._whole and (plain := self._table.plain_numbers(self._rows, name)):
            return np.array(plain, dtype=np.float64)
        return self._one_by_one(number)

    def _one_by_one(self, read: Callable[[Row], float | None]) -> NDArray[np.float64]:
        values: list[float | None] = [None] * len(self._rows)
        for index, row in enumerate(self._rows):
            try:
                values[index] = None if row.problem else read(row)
            except CellError as error:
                self.problems.setdefault(index, []).append(str(error))
        return np.array(values, dtype=np.float64)
