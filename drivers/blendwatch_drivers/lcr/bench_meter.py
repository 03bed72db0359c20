"""What the bench LCR meters share."""

from typing import ClassVar

from pydantic import Field

from blendwatch_drivers.driver import same_setting
from blendwatch_drivers.errors import LinkFault, unreadable
from blendwatch_drivers.lcr.meter import LcrMeter, MeterOptions
from blendwatch_drivers.read_back import OFF, ON, ReadBackOptions, ReadsBack


class BenchMeterOptions(MeterOptions, ReadBackOptions):
    """Options of a bench LCR meter."""

    load_correction: bool = Field(
        False,
        description="Whether the meter's load correction is meant to be on. It is checked, and "
        "never changed.",
    )


class BenchMeter(ReadsBack, LcrMeter):
    """An LCR meter with a load correction, which scales every reading."""

    load_query: ClassVar[str]

    def configure(self) -> None:
        self.frequency_hz = None
        super().configure()

    def verify(self) -> None:
        self._check_load_correction()
        super().verify()

    def _check_load_correction(self) -> None:
        """It may be part of the calibration, and switching it on again needs the standard."""
        found = self.ask_setting(self.load_query)
        if found is None:
            return
        is_on = any(same_setting(found, spelling) for spelling in ON)
        if not is_on and not any(same_setting(found, spelling) for spelling in OFF):
            raise unreadable(found, self.load_query)
        if is_on != self.options.load_correction:
            state, other = ("on", "off") if is_on else ("off", "on")
            raise LinkFault(
                f"the meter's load correction is {state} ({self.load_query})",
                f"Turn it {other} at the meter. If the tanks were calibrated with it {state}, set "
                f"load_correction = {str(is_on).lower()} instead.",
            )
