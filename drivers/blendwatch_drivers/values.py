"""What is asked of an instrument, and what comes back."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Quantity = Literal[
    "capacitance_pf",
    "temperature_c",
    "sound_speed_m_s",
    "level_mm",
    "density_kg_m3",
    "water_level_mm",
]


class Scale(NamedTuple):
    """What is believable of a quantity, in its own unit."""

    low: float
    high: float
    step: float
    """A change too small to matter."""
    channel: str
    """Its name on the simulated `scpi` and `modbus` transmitters."""
    relative: bool = False
    """The step is a fraction of the value."""
    steady: bool = False
    """It may stay the same for weeks in an idle tank, so it is never called frozen."""


SCALES: dict[Quantity, Scale] = {
    "level_mm": Scale(-1000.0, 100_000.0, 5.0, "level", steady=True),
    "temperature_c": Scale(-80.0, 200.0, 0.1, "temperature"),
    "sound_speed_m_s": Scale(500.0, 2500.0, 0.3, "sound"),
    "capacitance_pf": Scale(0.1, 1e6, 5e-4, "capacitance", relative=True),
    "density_kg_m3": Scale(500.0, 1200.0, 0.2, "density"),
    "water_level_mm": Scale(-1000.0, 100_000.0, 2.0, "water", steady=True),
}

MAX_REPEATS = 1000


@dataclass(frozen=True, slots=True)
class Request:
    """One measurement to take. Without `frequency_hz` a meter uses its main frequency."""

    quantity: Quantity
    channel: str | None = None
    repeats: int = 1
    frequency_hz: float | None = None
    sweep: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.repeats <= MAX_REPEATS:
            raise ValueError(f"repeats must be from 1 to {MAX_REPEATS}, not {self.repeats}")


class Sample(NamedTuple):
    """A single reading, in the unit of its quantity."""

    value: float
    dissipation: float | None = None


@dataclass(frozen=True, slots=True)
class Measurement:
    """The mean of the repeats that were kept, in the unit of the quantity asked for."""

    value: float
    scatter: float | None = None
    """Standard uncertainty of the mean; None for one repeat."""
    dissipation: float | None = None
    sweep: dict[float, float] = field(default_factory=dict)
    """Capacitance in pF by frequency in Hz."""
    frequency_hz: float | None = None
    frozen: bool = False
    """The instrument has given exactly this value for suspiciously long."""
    expansion_per_k: float = 0.0
    reference_c: float = 20.0

    def at_temperature(self, temperature_c: float) -> float:
        """The value, corrected for the thermal expansion of a sound path if there is one."""
        return self.value * (1.0 + self.expansion_per_k * (temperature_c - self.reference_c))
