"""Keysight 3446x multimeters with a four-wire platinum probe."""

from pydantic import Field, field_validator

from blendwatch_drivers.driver import AnyOptions, Driver
from blendwatch_drivers.errors import setting_lost
from blendwatch_drivers.options import NumberedOptions
from blendwatch_drivers.temperature.rtd import Probe, parse_ohms
from blendwatch_drivers.values import Request, Sample

# At 50 Hz, doubled by autozero.
_SECONDS_PER_NPLC = 0.04


class MultimeterOptions(Probe, NumberedOptions):
    nplc: float = Field(10, description="Integration time in mains cycles: 0.02, 0.2, 1, 10, 100.")

    @field_validator("nplc")
    @classmethod
    def _offered(cls, nplc: float) -> float:
        if nplc not in (0.02, 0.2, 1, 10, 100):
            raise ValueError("use 0.02, 0.2, 1, 10 or 100")
        return nplc


class Keysight3446x(Driver):
    name = "keysight-3446x"
    summary = "Keysight 34460A/34461A/34465A/34470A multimeters with a four-wire platinum probe"
    sourcing = "open-source drivers and a recorded session; timings are unverified"
    Options = MultimeterOptions
    options: MultimeterOptions
    quantities = ("temperature_c",)
    model = r",\s*344(6[015]|70)A\s*,"

    @classmethod
    def seconds(cls, options: AnyOptions, request: Request) -> float:
        nplc: float = cls.parse_options(options).nplc
        return request.repeats * (nplc * _SECONDS_PER_NPLC + 0.01)

    def configure(self) -> None:
        self.link.write("*CLS", "CONF:FRES DEF,DEF", f"FRES:NPLC {self.options.nplc:g}")

    def verify(self) -> None:
        self.expect("FUNC?", "FRES")
        self.expect("FRES:NPLC?", self.options.nplc)

    def read(self, request: Request) -> Sample:
        # Two-wire ohms would look right and read high, so each reading names its function.
        reply = self.link.query("READ?;:FUNC?", extra_s=self.options.nplc * _SECONDS_PER_NPLC)
        number, _, function = reply.partition(";")
        ohms = parse_ohms(number, "READ?")
        if function.strip('"') != "FRES":
            raise setting_lost("FUNC?", function, "FRES")
        return Sample(self.options.temperature_c(ohms))
