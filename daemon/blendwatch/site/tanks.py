"""The [tanks.X] sections."""

from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo

from blendwatch.site.alarms import TankAlarmSettings
from blendwatch.site.base import check_known, context
from blendwatch.site.fuels import Alcohol
from blendwatch.site.limits import TankLimits
from blendwatch.site.sensors import TankSensors
from blendwatch.site.shapes import Shape


def _known_fuel(name: str, info: ValidationInfo) -> str:
    return check_known("fuel", name, context(info).fuels)


class Tank(TankSensors):
    """One tank: its fuel, limits, sensors and size."""

    name: str | None = Field(None, max_length=200)
    fuel: Annotated[str, AfterValidator(_known_fuel)] | None = None
    limits: TankLimits = Field([], validate_default=True)
    interval_s: float = Field(10, ge=0.1, le=86_400)
    shape: Shape | None = None
    safe_fill_l: float | None = Field(None, gt=0, le=1e9)
    drawn_while_filling: bool = True  # False where the outlet is shut for every delivery.
    modbus_block: int | None = Field(None, ge=1, le=500)
    alcohol: Alcohol | None = None
    alarms: TankAlarmSettings = Field(default_factory=TankAlarmSettings)

    def volume_l(self, level_mm: float | None) -> float | None:
        """All that lies below a level. None without a shape or table, or beyond its range."""
        return None if level_mm is None or not self.shape else self.shape.volume_l(level_mm)

    @property
    def capacity_l(self) -> float | None:
        """The most that the tank may hold, if that is known."""
        return self.safe_fill_l or self.volume_l(self.shape.top_mm if self.shape else None)
