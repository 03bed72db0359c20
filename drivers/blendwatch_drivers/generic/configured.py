"""What the generic drivers share: values that the options describe, one for each channel."""

from typing import Any, ClassVar, Self, get_args

from pydantic import Field, field_validator, model_validator

from blendwatch_drivers.driver import Driver
from blendwatch_drivers.errors import BadValue
from blendwatch_drivers.link import Link
from blendwatch_drivers.options import Table
from blendwatch_drivers.values import Quantity, Request


class Value(Table):
    """How a raw number becomes a quantity, and which numbers are refused."""

    quantity: Quantity | None = Field(
        None, description="What the value is. If given, any other use of it is refused."
    )
    scale: float = Field(1.0, description="The value is the raw number x scale + offset.")
    offset: float = Field(0.0, description="Added after scaling, in the quantity's unit.")
    invalid: list[float] = Field([], description="Raw numbers that stand for a fault.")
    minimum: float | None = Field(None, description="Refuse a scaled value below this.")
    maximum: float | None = Field(None, description="Refuse a scaled value above this.")

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("a scale of 0 would make every reading the same")
        return scale

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.minimum is not None and self.maximum is not None and self.minimum >= self.maximum:
            raise ValueError("minimum must be below maximum")
        return self

    def scaled(self, raw: float) -> float:
        if raw in self.invalid:
            raise fault_code(raw)
        value = raw * self.scale + self.offset
        if self.minimum is not None and value < self.minimum:
            raise BadValue(f"{value:g} is below the minimum of {self.minimum:g}", SENSOR_ADVICE)
        if self.maximum is not None and value > self.maximum:
            raise BadValue(f"{value:g} is above the maximum of {self.maximum:g}", SENSOR_ADVICE)
        return value


SENSOR_ADVICE = "Check the sensor and its own diagnostics, and the options that describe its value."


def fault_code(raw: float) -> BadValue:
    return BadValue(f"the instrument sent the fault value {raw:g}", SENSOR_ADVICE)


def described_values(options: Any) -> dict[str | None, Any]:
    """The options as they apply to each channel, which inherits the keys at top level."""
    values: dict[str | None, Any] = {None: options}
    for name, channel in options.channels.items():
        values[name] = options.model_copy(update=channel.model_dump(exclude_unset=True))
    return values


class ConfiguredDriver(Driver):
    """A driver whose channels are described by its options."""

    quantities = get_args(Quantity)
    required_key: ClassVar[str]
    """The key without which a table describes no value."""

    def __init__(self, link: Link, options: Any) -> None:
        super().__init__(link, options)
        self.values = described_values(options)

    @classmethod
    def check_request(cls, options: Any, request: Request) -> None:
        value = described_values(options).get(request.channel)
        known = ", ".join(options.channels)
        if value is None:
            mend = f"use one of {known}" if known else "leave it out, or add it under channels"
            raise ValueError(f"there is no channel {request.channel!r} in the options; {mend}")
        what = "the instrument" if request.channel is None else f"channel {request.channel!r}"
        if getattr(value, cls.required_key) is None:
            if request.channel is None and known:
                raise ValueError(f"a channel is needed; use one of {known}")
            raise ValueError(f"{what} needs the option {cls.required_key}")
        if value.quantity not in (None, request.quantity):
            raise ValueError(f"{what} is described as {value.quantity}, not {request.quantity}")
        cls.check_value(value, request)

    @classmethod
    def check_value(cls, value: Any, request: Request) -> None:
        if request.frequency_hz is not None:
            raise ValueError(f"{cls.name} cannot set a frequency; leave it out")
