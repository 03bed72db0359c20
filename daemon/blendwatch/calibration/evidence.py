"""What a calibration rests on.

It is kept in the instruments' own units, so that a better cell constant or probe offset applies to
all of it. It is stored as JSON under these field names: add fields, and change none.
"""

from dataclasses import dataclass, replace
from typing import Self

from blendwatch.estimate.calibration import Cell, Probe
from blendwatch.estimate.sensors import Observed
from blendwatch.times import DAY_MS

# Of the slopes that were measured within so many kelvin of each other, the newest is kept.
_ALIKE_K = 3.0
_SLOPE_LIFE_MS = 400 * DAY_MS


@dataclass(frozen=True)
class Rate:
    """A change per kelvin, and its standard uncertainty."""

    per_k: float
    u: float


@dataclass(frozen=True)
class Slope:
    """How the readings followed temperature between deliveries."""

    capacitance_pf: Rate
    sound_m_s: Rate | None
    at: Observed  # The middle of the swing, at the end of the history.
    probe_range_c: tuple[float, float]
    hours: float
    lag_s: float
    density_meter_kg_m3: Rate | None = None


@dataclass(frozen=True)
class Evidence:
    """The measurements and the samples that one calibration is fitted to."""

    cell: Cell | None = None
    probe: Probe | None = None
    sound_factor: float = 1.0
    epoch_ms: int | None = None  # What came before was another fuel, or another sensor.
    sensor_changed_ms: int | None = None
    sample_ids: tuple[int, ...] = ()
    slope: Slope | None = None  # The newest.
    baseline: Observed | None = None
    earlier_slopes: tuple[Slope, ...] = ()  # From other temperatures.
    clean_loss: float | None = None  # These two are kept from before the epoch.
    clean_spread_pf: float | None = None

    @property
    def slopes(self) -> tuple[Slope, ...]:
        return (*self.earlier_slopes, self.slope) if self.slope else ()

    def with_slope(self, new: Slope) -> Self:
        kept = tuple(
            old
            for old in self.slopes
            if abs(old.at.probe_c - new.at.probe_c) > _ALIKE_K
            and new.at.time_ms - old.at.time_ms < _SLOPE_LIFE_MS
        )
        return replace(self, slope=new, earlier_slopes=kept)

    def restarted(self, epoch_ms: int, *, new_cell: bool) -> Self:
        """What still holds for another base fuel, or for another cell."""
        if new_cell:
            return type(self)(None, self.probe, self.sound_factor, epoch_ms, epoch_ms)
        return replace(self, epoch_ms=epoch_ms, sample_ids=(), baseline=None)
