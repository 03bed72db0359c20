"""Hioki IM3536 and IM3533."""

import re
from typing import Literal

from pydantic import Field

from blendwatch_drivers.errors import BadValue, unreadable
from blendwatch_drivers.lcr.bench_meter import BenchMeter, BenchMeterOptions
from blendwatch_drivers.lcr.meter import CELL_ADVICE
from blendwatch_drivers.options import SerialOptions
from blendwatch_drivers.read_back import OFF, ON, Setting
from blendwatch_drivers.values import Request, Sample

# Cp (16) and D (32); power-on resets the masks to whatever is displayed.
_IM3536_ITEMS = "48,0,0"
_IM3533_ITEMS = "48,0"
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


class HiokiOptions(BenchMeterOptions, SerialOptions):
    """Options of a Hioki meter."""

    level_v: float = Field(1.0, ge=0.01, le=5, description="Test signal, in volts rms.")
    speed: Literal["fast", "medium", "slow", "slow2"] = Field(
        "slow", description="Measurement speed."
    )


class HiokiIM3536(BenchMeter):
    """The driver of an IM3536 or IM3533, which triggers each reading."""

    name = "hioki-im3536"
    summary = "Hioki IM3536 and IM3533 bench LCR meters"
    sourcing = "each model's command manual; factory line settings, port and timings are unverified"
    Options = HiokiOptions
    options: HiokiOptions
    model = r",\s*IM353[36](-01)?\s*,"
    terminator = b"\r\n"
    range_hz = (4.0, 8e6)
    load_query = ":CORR:LOAD?"

    _items = _IM3536_ITEMS

    @classmethod
    def point_seconds(cls, options: HiokiOptions, request: Request) -> float:
        return request.repeats * (_SPEEDS[options.speed][1] + 0.1)

    def wake(self) -> None:
        """End a half-typed command, and a stream of readings that would bury every reply."""
        self.link.interrupt(self.terminator)
        self.link.interrupt(b":MEAS:OUTP:AUTO OFF" + self.terminator)

    def identify(self) -> str:
        identity = super().identify()
        self._items = _IM3533_ITEMS if "IM3533" in identity.upper() else _IM3536_ITEMS
        return identity

    def settings(self) -> list[Setting]:
        speed, level_v = _SPEEDS[self.options.speed][0], round(self.options.level_v, 3)
        return [
            Setting(":HEAD", "OFF"),
            Setting(":FORM:DATA", "ASC"),
            Setting(":MODE", "LCR", ("LCR",)),
            Setting(":TRIG", "EXT", ("EXT", "EXTERNAL")),
            Setting(":TRIG:DEL", "0"),
            Setting(":COMP", "OFF", OFF),  # with either on, a reply holds what is being judged
            Setting(":BIN", "OFF", OFF),
            Setting(":CORR:SCAL", "OFF", OFF),
            Setting(":RANG:SYNC", "OFF"),  # or each range has its own speed and delay
            Setting(":RANG:LOWZ", "OFF"),
            Setting(":RANG:AUTO", "ON", ON),
            Setting(":RANG:AUTO:LIM", "RST"),
            Setting(":HIZ", "OFF"),  # a cell is a high impedance
            Setting(":WAVE", "OFF"),
            Setting(":AVER", "OFF"),
            Setting(":SPEE", speed, (speed, self.options.speed)),
            Setting(":DCB", "OFF", OFF),
            Setting(":LIM", "OFF"),
            Setting(":LEV", "V", ("V",)),
            Setting(":LEV:VOLT", f"{level_v:.3f}", (level_v,)),
            Setting(":MEAS:ITEM", self._items, (self._items,)),
            Setting(":MEAS:VAL", str(_FIELDS), (_FIELDS,)),
        ]

    def confirm(self) -> None:
        # A serial port outlives a restart, and a reading does not say what it is of.
        self.read_back(":MEAS:ITEM?", self._items)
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
