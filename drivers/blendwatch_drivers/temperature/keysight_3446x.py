"""Keysight 3446x multimeters with a four-wire platinum probe."""

from pydantic import Field, field_validator

from blendwatch_drivers.driver import AnyOptions
from blendwatch_drivers.link import Link
from blendwatch_drivers.read_back import OFF, ReadBackOptions, ReadsBack, Setting
from blendwatch_drivers.temperature.rtd import OhmsParser, Probe
from blendwatch_drivers.values import Request, Sample

# At 50 Hz, doubled by autozero.
_SECONDS_PER_NPLC = 0.04


class MultimeterOptions(Probe, ReadBackOptions):
    """Options of a 3446x and its probe."""

    nplc: float = Field(10, description="Integration time in mains cycles: 0.02, 0.2, 1, 10, 100.")

    @field_validator("nplc")
    @classmethod
    def _offered(cls, nplc: float) -> float:
        if nplc not in (0.02, 0.2, 1, 10, 100):
            raise ValueError("use 0.02, 0.2, 1, 10 or 100")
        return nplc


class Keysight3446x(ReadsBack):
    """The driver of a Truevolt multimeter, which reads ohms and converts them here."""

    name = "keysight-3446x"
    summary = "Keysight 34460A/34461A/34465A/34470A multimeters with a four-wire platinum probe"
    sourcing = "manual pages, open-source drivers and a recorded session; timings are unverified"
    Options = MultimeterOptions
    options: MultimeterOptions
    quantities = ("temperature_c",)
    # SYST:IDEN makes it pose as a 34401A, 34410A or 34411A, but its six revisions give it away.
    model = r",\s*344(6[015]|70)A\s*,|,\s*344(01|1[01])A\s*,[^,]*,\s*\w\.[\d.]+(-[\d.]+){5}"

    def __init__(self, link: Link, options: MultimeterOptions) -> None:
        super().__init__(link, options)
        self._ohms = OhmsParser()

    @classmethod
    def seconds(cls, options: AnyOptions, request: Request) -> float:
        nplc: float = cls.parse_options(options).nplc
        return request.repeats * (nplc * _SECONDS_PER_NPLC + 0.01)

    def settings(self) -> list[Setting]:
        return [
            Setting("FRES:NPLC", f"{self.options.nplc:g}", (self.options.nplc,)),
            Setting("FRES:NULL:STAT", "OFF", OFF),
            Setting("CALC:SCAL:STAT", "OFF", OFF),
            Setting("TRIG:SOUR", "IMM"),
            Setting("TRIG:COUN", "1"),
            Setting("TRIG:DEL:AUTO", "ON"),
            Setting("SAMP:COUN", "1"),
            Setting("FORM:DATA", "ASC"),
            Setting("CALC:SMO:STAT", "OFF"),
        ]

    def configure(self) -> None:
        self.link.write("ABOR", "CONF:FRES DEF,DEF")
        super().configure()
        self.link.write("*CLS")  # not every model has binary data and smoothing

    def verify(self) -> None:
        self.confirm()
        super().verify()

    def confirm(self) -> None:
        # Two-wire ohms, chosen at the panel, would look right and read high.
        self.read_back("FUNC?", "FRES", "FRESISTANCE")

    def read(self, request: Request) -> Sample:
        reply = self.link.query("READ?", extra_s=self.options.nplc * _SECONDS_PER_NPLC)
        return Sample(self.options.temperature_c(self._ohms.parse(reply, "READ?")))
