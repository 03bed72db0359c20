"""Keysight E4980A and E4980AL."""

import re
from typing import Literal

from pydantic import Field

from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.lcr.meter import CELL_ADVICE, LcrMeter, MeterOptions
from blendwatch_drivers.read_back import ReadBackOptions, ReadsBack
from blendwatch_drivers.values import Request, Sample

_NUMBER = r"([+-]\d\.(?:\d{5}|\d{9})E[+-]\d{2,3})"
_REPLY = re.compile(rf"{_NUMBER},{_NUMBER},([+-]\d)(?:,[+-]?\d+)?")
_STATUS = {-1: "no data", 1: "overload", 3: "source overloaded", 4: "level control failed"}
_APERTURES = {"short": ("SHOR", 0.03), "medium": ("MED", 0.12), "long": ("LONG", 0.25)}


class E4980Options(MeterOptions, ReadBackOptions):
    level_v: float = Field(1.0, ge=0.005, le=2, description="Test signal, in volts rms.")
    speed: Literal["short", "medium", "long"] = Field("medium", description="Measurement time.")


class KeysightE4980(ReadsBack, LcrMeter):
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
        self.frequency_hz = None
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
        self.read_back("FUNC:IMP?", "CPD")
        self.read_back("FUNC:IMP:RANG:AUTO?", 1, "ON")
        self.read_back("VOLT?", self.options.level_v)
        self.read_back("TRIG:SOUR?", "BUS")
        self.read_back("APER?", _APERTURES[self.options.speed][0], self.options.speed)

    def confirm(self) -> None:
        # A reading does not say what it is of, and the panel can change that at any time.
        self.read_back("FUNC:IMP?", "CPD")
        self.read_back("FREQ?", self.frequency_hz or 0.0)

    def set_frequency(self, frequency_hz: float) -> None:
        self.link.write(f"FREQ {frequency_hz:.10g}")

    def read(self, request: Request) -> Sample:
        self.link.write("TRIG:IMM")
        self.wait_until_done()
        reply = self.link.query("FETC?")
        match = _REPLY.fullmatch(reply)
        if not match:
            raise unreadable(reply, "FETC?")
        farads, dissipation, status = match.groups()
        if status != "+0":  # +3 and +4 come with ordinary-looking numbers
            meaning = _STATUS.get(int(status), "a fault")
            raise BadValue(f"the meter reports {meaning} (status {status})", CELL_ADVICE)
        return Sample(float(farads) * 1e12, float(dissipation))
