"""A tank's sensors: which instrument measures what."""

from dataclasses import dataclass, field, replace
from typing import Annotated, ClassVar, Self, cast

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from blendwatch.quantities import SENSOR_ROLES, SensorRole
from blendwatch.site.base import Context, Section, check_known, context
from blendwatch.site.instruments import InstrumentSettings
from blendwatch_drivers import Quantity, Request, driver_class


@dataclass(frozen=True)
class WiringContext(Context):
    """The context with the site's instruments, against which each sensor is checked."""

    # None stands for an instrument that is named but has mistakes of its own.
    instruments: dict[str, InstrumentSettings | None] = field(default_factory=dict)


def _instruments(info: ValidationInfo) -> dict[str, InstrumentSettings | None]:
    known = context(info)
    return known.instruments if isinstance(known, WiringContext) else {}


def _known_instrument(name: str, info: ValidationInfo) -> str:
    return check_known("instrument", name, _instruments(info))


def _as_text(channel: object) -> object:
    return str(channel) if type(channel) is int else channel


InstrumentId = Annotated[str, AfterValidator(_known_instrument)]


class Sensor(Section):
    """One sensor of a tank: the instrument that reads it, and how."""

    role: ClassVar[SensorRole]

    instrument: InstrumentId
    channel: Annotated[str, BeforeValidator(_as_text)] | None = None
    repeats: int = Field(3, ge=1, le=100)

    @property
    def quantity(self) -> Quantity:
        return cast(Quantity, self.role.driver_quantity)

    @property
    def via(self) -> str | None:
        """The switch that connects the instrument to this sensor, if there is one."""
        return None

    def request(self) -> Request:
        return Request(self.quantity, self.channel, self.repeats)

    def own_request(self) -> Request:
        """The request as the measuring instrument sees it: a switch takes the channel."""
        return replace(self.request(), channel=None) if self.via else self.request()

    @model_validator(mode="after")
    def _instruments_can_serve_it(self, info: ValidationInfo) -> Self:
        instruments = _instruments(info)
        if meter := instruments.get(self.instrument):
            driver_class(meter.driver).check(meter.options, self.own_request())
        if self.via and (switch := instruments.get(self.via)):
            if not driver_class(switch.driver).can_switch:
                raise ValueError(f"{self.via!r} is a {switch.driver}, which is not a switch.")
            if self.channel is None:
                raise ValueError(
                    f"add `channel`: the channel of {self.via!r} that this cell is on."
                )
            driver_class(switch.driver).check_switch(switch.options, self.channel)
        return self


class PermittivitySensor(Sensor):
    """The capacitance cell in the fuel."""

    role = SENSOR_ROLES["permittivity"]

    repeats: int = Field(5, ge=1, le=100)
    switch: InstrumentId | None = None
    cell_pf: float = Field(ge=0.1, le=100_000)
    stray_pf: float = Field(0, ge=-1000, le=100_000)
    sweep_interval_s: float = Field(600, ge=0, le=604_800)  # 0 turns the sweep off.
    height_mm: float | None = Field(None, ge=0, le=100_000)  # Its top, on the level's scale.

    @property
    def via(self) -> str | None:
        return self.switch


class TemperatureSensor(Sensor):
    """The probe beside the cell."""

    role = SENSOR_ROLES["temperature"]


class SoundSensor(Sensor):
    """A sensor of the speed of sound in the fuel."""

    role = SENSOR_ROLES["sound"]


class LevelSensor(Sensor):
    """The gauge of the liquid's surface."""

    role = SENSOR_ROLES["level"]


class DensitySensor(Sensor):
    """A density meter, which reads at the fuel's own temperature."""

    role = SENSOR_ROLES["density"]


class WaterSensor(Sensor):
    """The gauge of the free water under the fuel, on the level's scale."""

    role = SENSOR_ROLES["water"]


class TankSensors(Section):
    """The keys of a tank's section that name its sensors: one for each of SENSOR_ROLES."""

    permittivity: PermittivitySensor
    temperature: TemperatureSensor
    sound: SoundSensor | None = None
    level: LevelSensor | None = None
    density: DensitySensor | None = None
    water: WaterSensor | None = None

    @property
    def sensors(self) -> dict[str, Sensor]:
        """The sensors that the tank has, by their key."""
        return {key: sensor for key in SENSOR_ROLES if (sensor := getattr(self, key))}

    @property
    def instruments(self) -> set[str]:
        """Every instrument that a reading of this tank needs, switches included."""
        return {name for s in self.sensors.values() for name in (s.instrument, s.via) if name}
