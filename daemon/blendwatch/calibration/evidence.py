"""What a calibration rests on.

It is kept in the instruments' own units, so that a better cell constant or probe offset applies to
all of it. It is stored as JSON under these field names: add fields, and change none.
"""

from dataclasses import dataclass, replace
from math import hypot
from typing import Self

from blendwatch.estimate.calibration import Cell, Probe
from blendwatch.reading import Raw

# Diesels differ in thermal expansion by about a tenth, and so do their slopes.
_U_OTHER_FUEL_SLOPE = 0.1


@dataclass(frozen=True)
class Observed:
    """What a tank's instruments said at one time."""

    time_ms: int
    capacitance_pf: float
    probe_c: float
    loss: float | None = None
    sweep_spread_pf: float | None = None
    sound_m_s: float | None = None

    @property
    def raw(self) -> Raw:
        return Raw(
            capacitance_pf=self.capacitance_pf,
            loss=self.loss,
            sweep_spread_pf=self.sweep_spread_pf,
            probe_c=self.probe_c,
            sound_m_s=self.sound_m_s,
        )

    @property
    def bare(self) -> Raw:
        """Without the witnesses, whose doubts would widen the uncertainty."""
        return Raw(capacitance_pf=self.capacitance_pf, probe_c=self.probe_c)


@dataclass(frozen=True)
class Rate:
    """A change per kelvin, and its standard uncertainty."""

    per_k: float
    u: float

    def for_other_fuel(self) -> Self:
        return replace(self, u=hypot(self.u, _U_OTHER_FUEL_SLOPE * self.per_k))


@dataclass(frozen=True)
class Slope:
    """How the readings followed temperature between deliveries."""

    capacitance_pf: Rate
    sound_m_s: Rate | None
    at: Observed  # The middle of the swing, at the end of the history.
    probe_range_c: tuple[float, float]
    hours: float
    lag_s: float

    def for_other_fuel(self) -> Self:
        sound = self.sound_m_s.for_other_fuel() if self.sound_m_s else None
        return replace(self, capacitance_pf=self.capacitance_pf.for_other_fuel(), sound_m_s=sound)


@dataclass(frozen=True)
class Evidence:
    cell: Cell | None = None
    probe: Probe | None = None
    sound_factor: float = 1.0
    epoch_ms: int | None = None  # What came before was another fuel, or another sensor.
    sensor_changed_ms: int | None = None
    sample_ids: tuple[int, ...] = ()
    slope: Slope | None = None
    baseline: Observed | None = None

    def restarted(self, epoch_ms: int, *, new_cell: bool) -> Self:
        """What still holds for another base fuel, or for another cell."""
        fresh = replace(self, epoch_ms=epoch_ms, sample_ids=(), baseline=None)
        if new_cell:
            return replace(fresh, sensor_changed_ms=epoch_ms, cell=None, slope=None)
        return replace(fresh, slope=self.slope.for_other_fuel() if self.slope else None)
