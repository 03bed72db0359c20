"""A tank's sensors: which instrument measures what."""

from dataclasses import replace
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from blendwatch.site.base import Section, check_known, context
from blendwatch_drivers import Quantity, Request, driver_class


def _known_instrument(name: str, info: ValidationInfo) -> str:
    return check_known("instrument", name, context(info).instruments)


def _as_text(channel: object) -> object:
    return str(channel) if type(channel) is int else channel


InstrumentId = Annotated[str, AfterValidator(_known_instrument)]


class Sensor(Section):
    quantity: ClassVar[Quantity]

    instrument: InstrumentId
    channel: Annotated[str, BeforeValidator(_as_text)] | None = None
    repeats: int = Field(3, ge=1, le=100)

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
        instruments = context(info).instruments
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
    quantity = "capacitance_pf"

    repeats: int = Field(5, ge=1, le=100)
    switch: InstrumentId | None = None
    cell_pf: float = Field(ge=0.1, le=100_000)
    stray_pf: float = Field(0, ge=-1000, le=100_000)
    sweep_interval_s: float = Field(600, ge=0, le=604_800)  # 0 turns the sweep off.

    @property
    def via(self) -> str | None:
        return self.switch


class TemperatureSensor(Sensor):
    quantity = "temperature_c"


class SoundSensor(Sensor):
    quantity = "sound_speed_m_s"


class LevelSensor(Sensor):
    quantity = "level_mm"
