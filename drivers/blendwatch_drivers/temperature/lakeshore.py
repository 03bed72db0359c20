"""Lake Shore 218 monitor and 336 controller. They keep their inputs' set-up through a restart."""

import re

from pydantic import Field

from blendwatch_drivers.driver import AnyOptions, Driver
from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.link import Link
from blendwatch_drivers.options import (
    COARSE_FROZEN_S,
    BaudRate,
    DataBits,
    FrozenAfter,
    NumberedOptions,
    Parity,
    SerialOptions,
)
from blendwatch_drivers.values import Request, Sample

_NUMBER = re.compile(r"[+-]\d+\.\d+(?:E[+-]\d+)?")
_STATUS = re.compile(r"\+?\d{1,3}")
_STATUS_BITS = {
    1: "an invalid reading",
    16: "temperature under range",
    32: "temperature over range",
    64: "sensor units at or below zero",
    128: "sensor units over range",
}
_OUT_OF_CURVE = 16 | 32
_ADVICE = (
    "Check the probe and its leads, and that the input is on and has the right type and curve."
)


class Model218Options(NumberedOptions, SerialOptions):
    frozen_after_s: FrozenAfter = COARSE_FROZEN_S
    data_bits: DataBits = 7
    parity: Parity = "odd"
    pause_s: float = Field(0.05, ge=0, le=10, description="Silence before each command.")


class Model336Options(Model218Options):
    baud_rate: BaudRate = 57600


class _LakeShore(Driver):
    quantities = ("temperature_c",)
    terminator = b"\r\n"

    def __init__(self, link: Link, options: Model218Options) -> None:
        super().__init__(link, options)
        link.pause_s = options.pause_s

    @classmethod
    def seconds(cls, options: AnyOptions, request: Request) -> float:
        pause_s: float = cls.parse_options(options).pause_s
        return request.repeats * 2 * (pause_s + 0.03)

    def read(self, request: Request) -> Sample:
        channel = request.channel or self.channels[0]
        celsius = float(self._ask(f"CRDG? {channel}", _NUMBER))
        status = int(self._ask(f"RDGST? {channel}", _STATUS))
        if status:
            found = [text for bit, text in _STATUS_BITS.items() if status & bit] or ["a fault"]
            raise BadValue(
                f"input {channel} reports {' and '.join(found)} (status {status})",
                _ADVICE,
                "failure" if status & ~_OUT_OF_CURVE else "out_of_specification",
            )
        # Zero is a believable temperature, and also what an idle input might give.
        if celsius == 0 and abs(float(self._ask(f"KRDG? {channel}", _NUMBER)) - 273.15) > 1:
            raise BadValue(f"input {channel} gives no temperature", _ADVICE, "failure")
        return Sample(celsius)

    def _ask(self, query: str, form: re.Pattern[str]) -> str:
        reply = self.link.query(query)
        if not form.fullmatch(reply):
            raise unreadable(reply, query)
        return reply


class LakeShore218(_LakeShore):
    name = "lakeshore-218"
    summary = "Lake Shore 218 eight-input temperature monitor"
    sourcing = "manual pages and a published capture"
    Options = Model218Options
    channels = tuple("12345678")
    model = r",\s*MODEL218[ES]?\s*,"


class LakeShore336(_LakeShore):
    name = "lakeshore-336"
    summary = "Lake Shore 336 four-input temperature controller"
    sourcing = "the maker's own driver and two others; no captured reply"
    Options = Model336Options
    channels = tuple("ABCD")
    model = r",\s*MODEL ?336\s*,"
