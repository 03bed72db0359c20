"""Keysight E4980A and E4980AL."""

import re
from typing import Literal

from pydantic import Field

from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.lcr.bench_meter import BenchMeter, BenchMeterOptions
from blendwatch_drivers.lcr.meter import CELL_ADVICE
from blendwatch_drivers.read_back import OFF, ON, Setting
from blendwatch_drivers.values import Request, Sample

_NUMBER = r"([+-]\d\.(?:\d{5}|\d{9})E[+-]\d{2,3})"
_REPLY = re.compile(rf"{_NUMBER},{_NUMBER},([+-]\d)(?:,[+-]?\d+)?")
_STATUS = {-1: "no data", 1: "overload", 3: "source overloaded", 4: "level control failed"}
_APERTURES = {"short": ("SHOR", 0.03), "medium": ("MED", 0.12), "long": ("LONG", 0.25)}


class E4980Options(BenchMeterOptions):
    """Options of an E4980."""

    level_v: float = Field(1.0, ge=0.005, le=2, description="Test signal, in volts rms.")
    speed: Literal["short", "medium", "long"] = Field("medium", description="Measurement time.")


class KeysightE4980(BenchMeter):
    """The driver of an E4980, which triggers each reading."""

    name = "keysight-e4980"
    summary = "Keysight E4980A and E4980AL bench LCR meters"
    sourcing = "manual pages and open-source drivers; port 5025 and timings are unverified"
    Options = E4980Options
    options: E4980Options
    model = r",\s*E4980AL?\s*,"
    range_hz = (20.0, 2e6)
    load_query = "CORR:LOAD:STAT?"

    @classmethod
    def point_seconds(cls, options: E4980Options, request: Request) -> float:
        return request.repeats * _APERTURES[options.speed][1]

    def settings(self) -> list[Setting]:
        aperture = _APERTURES[self.options.speed][0]
        return [
            Setting("FORM", "ASC"),
            Setting("FUNC:IMP", "CPD", ("CPD",)),
            Setting("FUNC:IMP:RANG:AUTO", "ON", ON),
            Setting("FUNC:DEV1:MODE", "OFF", OFF),  # or a reading is less a reference
            Setting("FUNC:DEV2:MODE", "OFF", OFF),
            Setting("AMPL:ALC", "OFF"),
            Setting("BIAS:STAT", "OFF", OFF),
            Setting("VOLT", f"{self.options.level_v:g}", (self.options.level_v,)),
            Setting("APER", f"{aperture},1", (aperture, self.options.speed)),
            Setting("DISP:PAGE", "MEAS"),  # or a trigger runs the list sweep
            Setting("TRIG:TDEL", "0"),
            Setting("TRIG:DEL", "0"),
            Setting("TRIG:SOUR", "BUS", ("BUS",)),
            Setting("INIT:CONT", "ON"),
        ]

    def configure(self) -> None:
        self.link.write("ABOR", "*CLS")
        super().configure()

    def confirm(self) -> None:
        # A reading does not say what it is of, and the panel can change that at any time.
        self.read_back("FUNC:IMP?", "CPD")
        self.read_back("FREQ?", self.frequency_hz or 0.0)

    def set_frequency(self, frequency_hz: float) -> None:
        self.link.write(f"FREQ {frequency_hz:.10g}")

    def read(self, request: Request) -> Sample:
        self.wait_until_done("TRIG:IMM;*OPC?")
        reply = self.link.query("FETC?")
        match = _REPLY.fullmatch(reply)
        if not match:
            raise unreadable(reply, "FETC?")
        farads, dissipation, status = match.groups()
        if status != "+0":  # +3 and +4 come with ordinary-looking numbers
            meaning = _STATUS.get(int(status), "a fault")
            raise BadValue(f"the meter reports {meaning} (status {status})", CELL_ADVICE)
        return Sample(float(farads) * 1e12, float(dissipation))
