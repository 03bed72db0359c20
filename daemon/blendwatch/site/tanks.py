"""The [tanks.X] sections."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from blendwatch.site.alarms import TankAlarmSettings
from blendwatch.site.base import check_known, context
from blendwatch.site.fuels import Alcohol
from blendwatch.site.limits import TankLimits
from blendwatch.site.sensors import TankSensors
from blendwatch.site.shapes import Shape
from blendwatch.site.strapping import Strapping


def _known_fuel(name: str, info: ValidationInfo) -> str:
    return check_known("fuel", name, context(info).fuels)


class Tank(TankSensors):
    """One tank: its fuel, limits, sensors and size."""

    name: str | None = Field(None, max_length=200)
    fuel: Annotated[str, AfterValidator(_known_fuel)] | None = None
    limits: TankLimits = Field([], validate_default=True)
    interval_s: float = Field(10, ge=0.1, le=86_400)
    shape: Shape | None = None
    strapping: Strapping | None = None
    safe_fill_l: float | None = Field(None, gt=0, le=1e9)
    drawn_while_filling: bool = True  # False where the outlet is shut for every delivery.
    modbus_block: int | None = Field(None, ge=1, le=500)
    alcohol: Alcohol | None = None
    alarms: TankAlarmSettings = Field(default_factory=TankAlarmSettings)

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.shape and self.strapping:
            raise ValueError("give `shape` or `strapping`, not both.")
        return self

    def volume_l(self, level_mm: float | None) -> float | None:
        """All that lies below a level. None without a shape or table, or beyond its range."""
        size = self.shape or self.strapping
        return size.volume_l(level_mm) if size and level_mm is not None else None

    @property
    def capacity_l(self) -> float | None:
        """The most that the tank may hold, if that is known."""
        size = self.shape or self.strapping
        return self.safe_fill_l or self.volume_l(size.top_mm if size else None)
