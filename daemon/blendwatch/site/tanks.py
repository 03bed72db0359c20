"""The [tanks.X] sections."""

from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo

from blendwatch.site.alarms import TankAlarmSettings
from blendwatch.site.base import Section, check_known, context
from blendwatch.site.fuels import Alcohol
from blendwatch.site.limits import TankLimits
from blendwatch.site.sensors import (
    LevelSensor,
    PermittivitySensor,
    Sensor,
    SoundSensor,
    TemperatureSensor,
)


def _known_fuel(name: str, info: ValidationInfo) -> str:
    return check_known("fuel", name, context(info).fuels)


class Tank(Section):
    name: str | None = Field(None, max_length=200)
    fuel: Annotated[str, AfterValidator(_known_fuel)] | None = None
    limits: TankLimits = Field([], validate_default=True)
    interval_s: float = Field(10, ge=0.1, le=86_400)
    permittivity: PermittivitySensor
    temperature: TemperatureSensor
    sound: SoundSensor | None = None
    level: LevelSensor | None = None
    alcohol: Alcohol | None = None
    alarms: TankAlarmSettings = Field(default_factory=TankAlarmSettings)

    @property
    def sensors(self) -> dict[str, Sensor]:
        """The sensors that the tank has, by their key."""
        by_key = {
            "permittivity": self.permittivity,
            "temperature": self.temperature,
            "sound": self.sound,
            "level": self.level,
        }
        return {key: sensor for key, sensor in by_key.items() if sensor}

    @property
    def instruments(self) -> set[str]:
        """Every instrument that a reading of this tank needs, switches included."""
        return {name for s in self.sensors.values() for name in (s.instrument, s.via) if name}
