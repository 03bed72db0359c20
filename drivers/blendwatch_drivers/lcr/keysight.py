"""Keysight E4980A and E4980AL."""

import re
from typing import Literal

from pydantic import Field

from blendwatch_drivers.errors import BadValue, setting_lost, unreadable
from blendwatch_drivers.lcr.meter import CELL_ADVICE, LcrMeter, MeterOptions
from blendwatch_drivers.values import Request, Sample

# One IEEE 488.2 compound message, so each reading arrives with the settings it was taken under.
_MEASURE = ":TRIG:IMM;*OPC?;:FETC?;:FUNC:IMP?;:FREQ?"
_NUMBER = r"([+-]\d\.(?:\d{5}|\d{9})E[+-]\d{2,3})"
_REPLY = re.compile(rf"\+?1;{_NUMBER},{_NUMBER},([+-]\d)(?:,[+-]\d+)?;(\w+);([^;]+)")
_STATUS = {-1: "no data", 1: "overload", 3: "source overloaded", 4: "level control failed"}
_APERTURES = {"short": ("SHOR", 0.03), "medium": ("MED", 0.12), "long": ("LONG", 0.25)}


class E4980Options(MeterOptions):
    level_v: float = Field(1.0, ge=0.005, le=2, description="Test signal, in volts rms.")
    speed: Literal["short", "medium", "long"] = Field("medium", description="Measurement time.")


class KeysightE4980(LcrMeter):
    name = "keysight-e4980"
    summary = "Keysight E4980A and E4980AL bench LCR meters"
    sourcing = "manual pages and three open-source drivers; port 5025 and timings are unverified"
    Options = E4980Options
    options: E4980Options
    model = r",\s*E4980AL?\s*,"
    range_hz = (20.0, 2e6)

    @classmethod
    def point_seconds(cls, options: E4980Options, request: Request) -> float:
        return request.repeats * _APERTURES[options.speed][1]

    def configure(self) -> None:
        self.link.write(
            "*CLS",
            "FORM ASC",
            "FUNC:IMP CPD",
            "FUNC:IMP:RANG:AUTO ON",
            f"VOLT {self.options.level_v:g}",
            f"APER {_APERTURES[self.options.speed][0]},1",
            "DISP:PAGE MEAS",
            "TRIG:SOUR BUS",
            "INIT:CONT ON",
        )

    def verify(self) -> None:
        self.expect("FUNC:IMP?", "CPD")
        self.expect("FUNC:IMP:RANG:AUTO?", 1)
        self.expect("VOLT?", self.options.level_v)
        self.expect("TRIG:SOUR?", "BUS")
        aperture, found = _APERTURES[self.options.speed][0], self.link.query("APER?")
        if not found.startswith(aperture):
            raise setting_lost("APER?", found, aperture)

    def set_frequency(self, frequency_hz: float) -> None:
        self.link.write(f"FREQ {frequency_hz:.10g}")

    def read(self, request: Request) -> Sample:
        reply = self.link.query(_MEASURE)
        match = _REPLY.fullmatch(reply)
        if not match:
            raise unreadable(reply, "FETC?")
        farads, dissipation, status, function, frequency = match.groups()
        if function != "CPD":
            raise setting_lost("FUNC:IMP?", function, "CPD")
        self.check_frequency_reply(frequency)
        if status != "+0":  # +3 and +4 come with ordinary-looking numbers
            meaning = _STATUS.get(int(status), "a fault")
            raise BadValue(f"the meter reports {meaning} (status {status})", CELL_ADVICE)
        return Sample(float(farads) * 1e12, float(dissipation))
