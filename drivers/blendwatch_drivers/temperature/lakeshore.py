"""Lake Shore 218 monitor and 336 controller. They keep their inputs' set-up through a restart."""

import re
from typing import ClassVar

from blendwatch_drivers.driver import AnyOptions
from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.link import Link
from blendwatch_drivers.options import (
    COARSE_FROZEN_S,
    BaudRate,
    DataBits,
    FrozenAfter,
    Parity,
    Pause,
    SerialOptions,
)
from blendwatch_drivers.read_back import ReadBackOptions, ReadsBack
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


class Model218Options(ReadBackOptions, SerialOptions):
    """Options of a Model 218."""

    frozen_after_s: FrozenAfter = COARSE_FROZEN_S
    data_bits: DataBits = 7
    parity: Parity = "odd"
    pause_s: Pause = 0.05


class Model336Options(Model218Options):
    """Options of a Model 336."""

    baud_rate: BaudRate = 57600


class _LakeShore(ReadsBack):
    """It changes no setting: the inputs' types and curves belong to the probes."""

    quantities = ("temperature_c",)
    terminator = b"\r\n"
    input_query: ClassVar[str]
    """Its reply begins with 0 for an input that is off."""

    def __init__(self, link: Link, options: Model218Options) -> None:
        super().__init__(link, options)
        link.pause_s = options.pause_s
        self._inputs_checked: set[str] = set()

    @classmethod
    def seconds(cls, options: AnyOptions, request: Request) -> float:
        pause_s: float = cls.parse_options(options).pause_s
        return request.repeats * 2 * (pause_s + 0.03)

    def wake(self) -> None:
        """End a half-typed command."""
        if self.link.serial:
            self.link.interrupt(self.terminator)

    def verify(self) -> None:
        """Each input is checked when it is next read, so that one which is off stops no other."""
        self._inputs_checked.clear()

    def read(self, request: Request) -> Sample:
        channel = request.channel or self.channels[0]
        if channel not in self._inputs_checked:
            self._check_input(channel)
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

    def _check_input(self, channel: str) -> None:
        """The 218 has no status bit for an input that is off or has no curve."""
        for header, fault in ((self.input_query, "is switched off"), ("INCRV?", "has no curve")):
            query = f"{header} {channel}"
            if (reply := self.ask_setting(query)) is None:
                continue
            if not _STATUS.fullmatch(first := reply.partition(",")[0]):
                raise unreadable(reply, query)
            if int(first) == 0:
                raise BadValue(f"input {channel} {fault} ({query})", _ADVICE, "failure")
        self._inputs_checked.add(channel)

    def _ask(self, query: str, form: re.Pattern[str]) -> str:
        reply = self.link.query(query)
        if not form.fullmatch(reply):
            raise unreadable(reply, query)
        return reply


class LakeShore218(_LakeShore):
    """The driver of a Model 218."""

    name = "lakeshore-218"
    summary = "Lake Shore 218 eight-input temperature monitor"
    sourcing = "manual pages and a published capture"
    Options = Model218Options
    channels = tuple("12345678")
    input_query = "INPUT?"
    model = r",\s*MODEL218[ES]?\s*,"


class LakeShore336(_LakeShore):
    """The driver of a Model 336. Inputs D1 to D5 are those of its 3062 scanner card."""

    name = "lakeshore-336"
    summary = "Lake Shore 336 four-input temperature controller"
    sourcing = "manual pages, the maker's own driver and two others; no captured reply"
    Options = Model336Options
    channels = (*"ABCD", "D1", "D2", "D3", "D4", "D5")
    input_query = "INTYPE?"
    model = r",\s*MODEL ?336\s*,"
