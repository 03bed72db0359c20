"""The volume that a tank holds up to a level, by its `strapping` table."""

from array import array
from bisect import bisect_left
from itertools import pairwise
from typing import Literal, NamedTuple, Self

from pydantic import Field, PrivateAttr, model_validator

from blendwatch.errors import InputError
from blendwatch.site.base import ReadableFile, Section


class _Row(NamedTuple):
    level_mm: float
    volume_l: float
    line: int


class Strapping(Section):
    """A strapping table, and how to read its file. The file's name alone will do."""

    file: ReadableFile
    columns: list[str] = Field(default_factory=list)  # Each is FIELD=HEADER[:UNIT].
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    # For a table of ullages: the height above the tank's bottom from which they are measured.
    ullage_from_mm: float | None = Field(None, gt=0, le=100_000)

    _levels_mm: "array[float]" = PrivateAttr()
    _volumes_l: "array[float]" = PrivateAttr()
    _account: list[str] = PrivateAttr()

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: object) -> object:
        return {"file": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _read(self) -> Self:
        try:
            rows, self._account = self._rows()
        except InputError as error:
            raise ValueError(str(error)) from None
        _check_rising(self.file.name, rows)
        self._levels_mm = array("d", (row.level_mm for row in rows))
        self._volumes_l = array("d", (row.volume_l for row in rows))
        return self

    def _rows(self) -> tuple[list[_Row], list[str]]:
        from blendwatch.tables import STRAPPING, TableOptions, open_table

        options = TableOptions(
            columns=tuple(self.columns),
            decimal=self.decimal,
            encoding=self.encoding,
            sheet=self.sheet,
            column_advice='columns = ["{}"]',
        )
        rows = []
        with open_table(self.file, STRAPPING, options, name=self.file.name) as table:
            for record in table:
                if record.problem:
                    raise InputError(f"{table.name}:{record.line}: {record.problem}")
                level_mm = record.values["level_mm"]
                if self.ullage_from_mm:
                    level_mm = self.ullage_from_mm - level_mm
                rows.append(_Row(level_mm, record.values["volume_l"], record.line))
            return sorted(rows), table.account.lines()

    @property
    def account(self) -> list[str]:
        """How the file was understood, in sentences."""
        return self._account

    @property
    def bottom_mm(self) -> float:
        return self._levels_mm[0]

    @property
    def top_mm(self) -> float:
        return self._levels_mm[-1]

    def volume_l(self, level_mm: float) -> float | None:
        """Interpolated between two rows. None beyond the table: it is never extrapolated."""
        levels, volumes = self._levels_mm, self._volumes_l
        if not levels[0] <= level_mm <= levels[-1]:
            return None
        above = bisect_left(levels, level_mm)
        if levels[above] == level_mm:
            return volumes[above]
        share = (level_mm - levels[above - 1]) / (levels[above] - levels[above - 1])
        return volumes[above - 1] + share * (volumes[above] - volumes[above - 1])


def _check_rising(name: str, rows: list[_Row]) -> None:
    """`rows` are in order of level. A row may be repeated, as at the top of a printed page."""
    if rows[0].level_mm == rows[-1].level_mm or len({row.volume_l for row in rows}) < 2:
        raise ValueError(f"{name}: needs at least two different levels and volumes.")
    if all(lower.volume_l >= upper.volume_l for lower, upper in pairwise(rows)):
        raise ValueError(
            f"{name}: its volumes fall as its heights rise. If they are ullages, give "
            "`ullage_from_mm`, the height that they are measured from; if not, leave it out."
        )
    for lower, upper in pairwise(rows):
        lines = f"{name}: lines {lower.line} and {upper.line}"
        if lower.level_mm == upper.level_mm and lower.volume_l != upper.volume_l:
            raise ValueError(f"{lines} give two volumes for one level.")
        if lower.volume_l > upper.volume_l:
            raise ValueError(f"{lines} give less volume at the higher level. One is mistyped.")
