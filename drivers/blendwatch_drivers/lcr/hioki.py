"""Hioki IM3536 and IM3533."""

import re
from typing import Literal

from pydantic import Field

from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.lcr.meter import CELL_ADVICE, LcrMeter, MeterOptions
from blendwatch_drivers.options import SerialOptions
from blendwatch_drivers.read_back import ReadBackOptions, ReadsBack
from blendwatch_drivers.values import Request, Sample

_ITEMS = "48,0,0"  # Cp (16) and D (32); power-on resets this to whatever is displayed
_FIELDS = 18  # status (16) and values (2)

_DUMMY = r"-?9{6,10}E\+\d\d"
_REPLY = re.compile(
    rf" *(-?\d+), *(-?\d+\.\d{{3,}}E[+-]\d\d|{_DUMMY}), *(-?\d+\.\d+(?:E[+-]\d\d)?|{_DUMMY})"
)
_STATUS = {
    1: "that nothing has been measured",
    2: "that its accuracy is not guaranteed",
    3: "a value beyond its display range",
    5: "a high-impedance reject",
    7: "an overflow",
    -7: "an underflow",
    9: "a sampling error",
}
_CONTACT_ERRORS = range(12, 18)
# The times are allowances: the command manual gives none.
_SPEEDS = {
    "fast": ("FAST", 0.02),
    "medium": ("MED", 0.05),
    "slow": ("SLOW", 0.2),
    "slow2": ("SLOW2", 1.0),
}


class HiokiOptions(MeterOptions, ReadBackOptions, SerialOptions):
    level_v: float = Field(1.0, ge=0.01, le=5, description="Test signal, in volts rms.")
    speed: Literal["fast", "medium", "slow", "slow2"] = Field(
        "slow", description="Measurement speed."
    )


class HiokiIM3536(ReadsBack, LcrMeter):
    name = "hioki-im3536"
    summary = "Hioki IM3536 and IM3533 bench LCR meters"
    sourcing = "the IM3536 command manual; factory line settings, port and timings are unverified"
    Options = HiokiOptions
    options: HiokiOptions
    model = r",\s*IM353[36](-01)?\s*,"
    terminator = b"\r\n"
    range_hz = (4.0, 8e6)

    @classmethod
    def point_seconds(cls, options: HiokiOptions, request: Request) -> float:
        return request.repeats * (_SPEEDS[options.speed][1] + 0.1)

    def configure(self) -> None:
        self.frequency_hz = None
        self.link.write(
            ":HEAD OFF",
            ":MEAS:OUTP:AUTO OFF",
            ":MODE LCR",
            ":TRIG EXT",
            f":SPEE {_SPEEDS[self.options.speed][0]}",
            ":LEV V",
            f":LEV:VOLT {self.options.level_v:.3f}",
            f":MEAS:ITEM {_ITEMS}",
            f":MEAS:VAL {_FIELDS}",
        )

    def verify(self) -> None:
        self.read_back(":MODE?", "LCR")
        self.read_back(":TRIG?", "EXT", "EXTERNAL")
        self.read_back(":SPEE?", _SPEEDS[self.options.speed][0], self.options.speed)
        self.read_back(":LEV?", "V")
        self.read_back(":LEV:VOLT?", round(self.options.level_v, 3))
        self.read_back(":MEAS:ITEM?", _ITEMS)
        self.read_back(":MEAS:VAL?", _FIELDS)

    def confirm(self) -> None:
        # A serial port outlives a restart, and a reading does not say what it is of.
        self.read_back(":MEAS:ITEM?", _ITEMS)
        self.expect(":FREQ?", self.frequency_hz or 0.0)

    def set_frequency(self, frequency_hz: float) -> None:
        self.link.write(f":FREQ {frequency_hz:.10g}")

    def read(self, request: Request) -> Sample:
        reply = self.link.query("*TRG;:MEAS?")
        match = _REPLY.fullmatch(reply)
        if not match:
            raise unreadable(reply, ":MEAS?")
        status, farads, dissipation = match.groups()
        if int(status) in _CONTACT_ERRORS:
            message = f"the meter reports a contact error (status {status})"
            raise BadValue(message, CELL_ADVICE, "failure")
        if int(status):
            meaning = _STATUS.get(int(status), "a fault")
            raise BadValue(f"the meter reports {meaning} (status {status})", CELL_ADVICE)
        return Sample(float(farads) * 1e12, float(dissipation))
