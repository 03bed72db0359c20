"""The columns that `convert` reads, and the measurements in them."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
_NEIGHBOURS = 128


class Measurements:
    """The values in some rows. NaN stands for one that is absent or cannot be read."""

    def __init__(self, table: Table, rows: Sequence[Row]) -> None:
        self._table = table
        self._rows = rows
        # What is wrong with a row, by its index.
        self.problems = {index: [row.problem] for index, row in enumerate(rows) if row.problem}
        self.time_ms = self._times() if table.time_positions else np.full(len(rows), np.nan)
        self.permittivity = self._numbers("permittivity", required=True)
        scale = next(name for name in _SCALES if name in table.positions)
        zero, degrees = _SCALES[scale]
        self.temperature_c = (self._numbers(scale, required=True) - zero) / degrees
        self.sound_speed_m_s = self._numbers("sound_speed_m_s", required=False)

    def _times(self) -> NDArray[np.float64]:
        return self._column(self._table.plain_times, partial(self._table.time_ms, date_alone=True))

    def _numbers(self, name: str, required: bool) -> NDArray[np.float64]:
        def number(row: Row) -> float | None:
            value = self._table.number(row, name)
            if value is None and required:
                raise CellError(f"{name} is missing")
            return value

        if name not in self._table.positions:
            return np.full(len(self._rows), np.nan)
        return self._column(partial(self._table.plain_numbers, name=name), number)

    def _column(
        self,
        read_plain: Callable[[Sequence[Row]], ArrayLike | None],
        read_one: Callable[[Row], float | None],
    ) -> NDArray[np.float64]:
        """All rows at once where it can, so that an odd row slows only its neighbours."""
        values = np.full(len(self._rows), np.nan)

        def at_once(part: range) -> bool:
            place = slice(part.start, part.stop)
            if self.problems and not self.problems.keys().isdisjoint(part):
                return False
            if (plain := read_plain(self._rows[place])) is not None:
                values[place] = plain
            return plain is not None

        every = range(len(self._rows))
        if at_once(every):
            return values
        parts = (every[start : start + _NEIGHBOURS] for start in every[::_NEIGHBOURS])
        for index in chain.from_iterable(part for part in parts if not at_once(part)):
            row = self._rows[index]
            try:
                if not row.problem and (value := read_one(row)) is not None:
                    values[index] = value
            except CellError as error:
                self.problems.setdefault(index, []).append(str(error))
        return values
