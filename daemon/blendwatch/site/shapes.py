"""The volume that a tank holds up to a level: by its `shape`, or by its `strapping` table."""

from array import array
from bisect import bisect_left
from functools import cached_property
from itertools import pairwise
from math import acos, pi, sqrt
from typing import Literal, NamedTuple, Self

from pydantic import Field, PrivateAttr, model_validator

from blendwatch.errors import InputError
from blendwatch.site.base import ReadableFile, Section

_MM3_PER_L = 1e6
_HEAD_SLICES = 200
_HEAD_LEVELS = 100


class Shape(Section):
    """An upright or a horizontal cylinder. Sizes are inside, and levels from the lowest point."""

    kind: Literal["vertical", "horizontal"]
    diameter_mm: float = Field(ge=100, le=200_000)
    height_mm: float | None = Field(None, ge=100, le=100_000)
    cone_depth_mm: float | None = Field(None, gt=0, le=20_000)
    length_mm: float | None = Field(None, ge=100, le=200_000)  # Of the shell, without the heads.
    heads: Literal["flat", "ellipsoidal", "hemispherical", "dished"] = "flat"
    head_depth_mm: float | None = Field(None, gt=0)  # By default, that of a 2:1 head.
    crown_radius_mm: float | None = Field(None, gt=0)  # By default, ASME flanged and dished.
    knuckle_radius_mm: float | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        allowed, what = {"height_mm", "cone_depth_mm"}, "a vertical tank"
        if self.kind == "horizontal":
            if self.length_mm is None:
                raise ValueError("add `length_mm`: the length of the shell, without its heads.")
            of_heads = {
                "ellipsoidal": ["head_depth_mm"],
                "dished": ["crown_radius_mm", "knuckle_radius_mm"],
            }
            allowed = {"length_mm", "heads", *of_heads.get(self.heads, [])}
            what = f"a horizontal tank with {self.heads} heads"
        if odd := sorted(self.model_fields_set - allowed - {"kind", "diameter_mm"}):
            raise ValueError(f"{what} has no `{odd[0]}`.")
        crown, knuckle = self._dish_radii_mm
        if not knuckle < self.diameter_mm / 2 <= crown:
            raise ValueError("the tank's radius must lie between the knuckle's and the crown's.")
        if (self.head_depth_mm or 0) > self.diameter_mm / 2:
            raise ValueError("`head_depth_mm` cannot be more than the tank's radius.")
        return self

    @property
    def top_mm(self) -> float | None:
        """The highest level, if it is known."""
        return self.height_mm if self.kind == "vertical" else self.diameter_mm

    def volume_l(self, level_mm: float) -> float | None:
        """None for a level that is not in the tank."""
        if level_mm < 0 or level_mm > (self.top_mm or level_mm):
            return None
        radius = self.diameter_mm / 2
        if self.length_mm is not None:
            shell = self.length_mm * _segment_area(radius, level_mm)
            return (shell + self._both_heads_mm3(level_mm)) / _MM3_PER_L
        cone = self.cone_depth_mm or 0
        height = level_mm**3 / cone**2 / 3 if level_mm < cone else level_mm - 2 * cone / 3
        return pi * radius**2 * height / _MM3_PER_L

    def _both_heads_mm3(self, level_mm: float) -> float:
        radius = self.diameter_mm / 2
        if self.heads == "dished":
            # A parabola through the three nearest levels: integrating takes too long to repeat.
            position = level_mm / self.diameter_mm * _HEAD_LEVELS
            nearest = min(max(round(position), 1), _HEAD_LEVELS - 1)
            below, at, above = self._dished_heads_mm3[nearest - 1 : nearest + 2]
            x = position - nearest
            return max(0.0, at + x * (above - below) / 2 + x * x * (above - 2 * at + below) / 2)
        usual_depth = {"flat": 0, "ellipsoidal": radius / 2, "hemispherical": radius}[self.heads]
        return pi * (self.head_depth_mm or usual_depth) * level_mm**2 * (1 - level_mm / radius / 3)

    @property
    def _dish_radii_mm(self) -> tuple[float, float]:
        diameter = self.diameter_mm
        return self.crown_radius_mm or diameter, self.knuckle_radius_mm or 0.06 * diameter

    @cached_property
    def _dished_heads_mm3(self) -> list[float]:
        """What two torispherical heads hold at evenly spaced levels, summed over thin discs."""
        radius, (crown, knuckle) = self.diameter_mm / 2, self._dish_radii_mm
        centre = sqrt((crown - knuckle) ** 2 - (radius - knuckle) ** 2)  # Inside the shell's end.
        knuckle_depth = knuckle * centre / (crown - knuckle)
        thickness = (crown - centre) / _HEAD_SLICES
        discs = [
            radius - knuckle + sqrt(knuckle**2 - x**2)
            if x < knuckle_depth
            else sqrt(crown**2 - (x + centre) ** 2)
            for x in ((n + 0.5) * thickness for n in range(_HEAD_SLICES))
        ]
        return [
            2 * thickness * sum(_segment_area(disc, level - radius + disc) for disc in discs)
            for level in (self.diameter_mm * n / _HEAD_LEVELS for n in range(_HEAD_LEVELS + 1))
        ]


def _segment_area(radius: float, depth: float) -> float:
    """The area of a circle that lies below `depth`, measured from its lowest point."""
    above_surface = radius - min(max(depth, 0), 2 * radius)
    half_chord = sqrt(max(0.0, radius**2 - above_surface**2))
    return radius**2 * acos(above_surface / radius) - above_surface * half_chord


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
