"""What is known of one tank beyond its site file.

These records are stored as JSON under their field names, so a field may be added but never changed.
Every `u` is a standard uncertainty.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

from blendwatch.site.fuels import Fuel
from blendwatch.site.tanks import Tank


@dataclass(frozen=True)
class Setup:
    """What the site file said when a calibration was made."""

    cell_pf: float
    stray_pf: float
    fuel: dict[str, Any]

    @classmethod
    def of(cls, fuel: Fuel, tank: Tank | None) -> Self:
        described = fuel.model_dump(exclude_defaults=True)
        for part in ("diesel", "biodiesel"):
            # No calibration depends on viscosity.
            described.setdefault(part, {}).pop("viscosity_40c_mm2_s", None)
        if tank is None:
            return cls(1.0, 0.0, described)
        return cls(tank.permittivity.cell_pf, tank.permittivity.stray_pf, described)


@dataclass(frozen=True)
class Cell:
    cell_pf: float
    stray_pf: float
    u_permittivity: float


@dataclass(frozen=True)
class Probe:
    offset_k: float = 0.0  # Added to what the probe says.
    u_k: float = 0.15  # A class B Pt100 is within 0.3 K at 0 C (IEC 60751).


@dataclass(frozen=True)
class BlendFit:
    """Corrections to the permittivity model, in the order of `blend.basis`."""

    corrections: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    u_batch_percent: float  # How much the fuel and the cell wander between samples.
    samples: int
    slope_measured: bool
    bx_range_percent: tuple[float, float]  # Beyond these two, a reading is extrapolated.
    temperature_range_c: tuple[float, float]


@dataclass(frozen=True)
class Correction:
    """A laboratory's result less the model's, and the blend at which that was found."""

    offset: float
    u: float
    bx_percent: float


@dataclass(frozen=True)
class SoundBaseline:
    speed_m_s: float
    temperature_c: float
    bx_percent: float
    slope_m_s_k: float
    u_slope_m_s_k: float


@dataclass(frozen=True)
class Calibration:
    """With no arguments, the uncalibrated state."""

    id: int | None = None
    checked_ms: int | None = None  # When the newest laboratory Bx sample in it was drawn.
    setup: Setup | None = None
    cell: Cell | None = None
    probe: Probe | None = None
    sound_factor: float = 1.0  # The true length of the sound path over the assumed one.
    blend: BlendFit | None = None
    density: Correction | None = None  # In kg/m3 at 15 C.
    cloud_point: Correction | None = None  # In kelvin.
    sound: SoundBaseline | None = None
    loss: float | None = None  # These two are the clean fuel's.
    sweep_spread_pf: float | None = None

    def is_stale(self, setup: Setup) -> bool:
        """Whether the site file has since changed something that this rests on."""
        return self.other_cell(setup) or self._other_fuel(setup)

    def other_cell(self, setup: Setup) -> bool:
        if self.setup is None or self == self._without_cell():
            return False
        # To copy the measured constants into the site file changes nothing.
        return not any(known and _same_cell(known, setup) for known in (self.setup, self.cell))

    def still_valid(self, setup: Setup) -> Self:
        """The parts that survive whatever has changed in the site file since."""
        if self.setup is None or not self.is_stale(setup):
            return self
        if self.other_cell(setup):
            return self._without_cell()
        kept = replace(self, density=None, cloud_point=None)
        if self.setup.fuel.get("coefficients") == setup.fuel.get("coefficients"):
            return kept
        return replace(kept, blend=None, sound=None)

    def _other_fuel(self, setup: Setup) -> bool:
        fitted = self.blend or self.density or self.cloud_point or self.sound
        return bool(self.setup and fitted and self.setup.fuel != setup.fuel)

    def _without_cell(self) -> Self:
        return type(self)(
            self.id, self.checked_ms, self.setup, probe=self.probe, sound_factor=self.sound_factor
        )


def _same_cell(known: Setup | Cell, setup: Setup) -> bool:
    # As near as the constants are printed.
    return max(abs(known.cell_pf - setup.cell_pf), abs(known.stray_pf - setup.stray_pf)) < 1e-3
