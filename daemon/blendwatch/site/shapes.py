"""The volume that a tank holds up to a level, by its `shape`."""

from functools import cached_property
from math import acos, pi, sqrt
from typing import Literal, Self

from pydantic import Field, model_validator

from blendwatch.site.base import Section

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
