"""What LCR meters share: a main frequency and a sweep."""

from abc import abstractmethod
from typing import Any, ClassVar

from pydantic import Field

from blendwatch_drivers.driver import SWEEP_HZ, AnyOptions, Driver
from blendwatch_drivers.errors import BadValue
from blendwatch_drivers.options import NumberedOptions
from blendwatch_drivers.values import Request

CELL_ADVICE = "Check the cell and its leads for a break, a short circuit or water."


class MeterOptions(NumberedOptions):
    """Options of every LCR meter."""

    frequency_hz: float | None = Field(
        None,
        gt=0,
        description="The main test frequency; by default 100 kHz, or the highest the model has.",
    )


class LcrMeter(Driver):
    """A meter of capacitance and dissipation, at a main frequency and over a sweep."""

    quantities = ("capacitance_pf",)
    range_hz: ClassVar[tuple[float, float]]

    highest_hz = SWEEP_HZ[-1]
    """Lowered by `identify` for a model that stops short of the sweep's top."""
    frequency_hz: float | None = None

    @classmethod
    def check_request(cls, options: Any, request: Request) -> None:
        super().check_request(options, request)
        for frequency_hz in (options.frequency_hz, request.frequency_hz):
            if frequency_hz is not None:
                cls.check_frequency(frequency_hz)

    @classmethod
    def check_frequency(cls, frequency_hz: float) -> None:
        low, high = cls.range_hz
        if not low <= frequency_hz <= high:
            raise ValueError(
                f"{cls.name} measures from {low:.0f} to {high:.0f} Hz, not at {frequency_hz:g} Hz"
            )

    @classmethod
    def seconds(cls, options: AnyOptions, request: Request) -> float:
        parsed = cls.parse_options(options)
        main_hz = request.frequency_hz or parsed.frequency_hz or SWEEP_HZ[-1]
        points = len({main_hz, *SWEEP_HZ}) if request.sweep else 1
        skipped_s = cls.reading_s if cls.free_running and request.channel is not None else 0.0
        return points * cls.point_seconds(parsed, request) + skipped_s

    @classmethod
    @abstractmethod
    def point_seconds(cls, options: Any, request: Request) -> float:
        """The time spent at each frequency."""

    def tune(self, request: Request, frequency_hz: float | None) -> float | None:
        wanted: float = frequency_hz or self.options.frequency_hz or self.highest_hz
        if wanted != self.frequency_hz:
            if self.highest_hz < wanted <= SWEEP_HZ[-1]:
                raise BadValue(
                    f"this model stops at {self.highest_hz:g} Hz, short of {wanted:g} Hz",
                    "Lower frequency_hz or leave it out.",
                    "failure",
                )
            self.frequency_hz = wanted
            self.set_frequency(wanted)
            if self.free_running:
                self.skip_reading(request)
        return wanted

    @abstractmethod
    def set_frequency(self, frequency_hz: float) -> None: ...

    def sweep_frequencies(self, request: Request) -> tuple[float, ...]:
        return tuple(hz for hz in SWEEP_HZ if hz <= self.highest_hz)
