"""What is known of one tank beyond its site file.

These records are stored as JSON under their field names, so a field may be added but never changed,
and the names of earlier versions (`blend`, `density`, `cloud_point`) are not used again.
Every `u` is a standard uncertainty.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

from blendwatch.site.fuels import Fuel
from blendwatch.site.tanks import Tank

# A calibration of an earlier version is fitted again from its evidence before it is used.
MODEL_VERSION = 2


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
    """The measured constants of a capacitance cell."""

    cell_pf: float
    stray_pf: float
    u_permittivity: float


@dataclass(frozen=True)
class Probe:
    """The measured error of a temperature probe."""

    offset_k: float = 0.0  # Added to what the probe says.
    u_k: float = 0.15  # A class B Pt100 is within 0.3 K at 0 C (IEC 60751).


@dataclass(frozen=True)
class SoundBaseline:
    """The speed of sound in one fuel of the tank's, against which other fuels are compared."""

    speed_m_s: float
    temperature_c: float
    bx_percent: float  # Apparent.
    slope_m_s_k: float
    u_slope_m_s_k: float


@dataclass(frozen=True)
class Posterior:
    """What the evidence says of a model's terms, in the batch of the newest sample."""

    time_ms: int | None  # When that sample was drawn.
    mean: tuple[float, ...]
    root: tuple[tuple[float, ...], ...]  # The covariance's Cholesky factor, without its zeros.
    per_load: tuple[float, ...]  # The variance of each term from one load to the next.
    per_day: tuple[float, ...]  # The variance that each term gains in a day.


@dataclass(frozen=True)
class SoundState:
    """What sound said of a batch's base fuel."""

    residual_m_s: float = 0.0  # Against the baseline, with temperature and blend allowed for.
    temperature_c: float = 15.0
    known: float = 1.0  # The share of the batch that the sensor had measured.


@dataclass(frozen=True)
class LabValue:
    """One laboratory result."""

    time_ms: int
    value: float
    u: float


@dataclass(frozen=True)
class Calibration:
    """A tank's sensor constants and all that its samples taught. By default, uncalibrated."""

    id: int | None = None
    checked_ms: int | None = None  # When the newest laboratory Bx sample in it was drawn.
    setup: Setup | None = None
    cell: Cell | None = None
    probe: Probe | None = None
    sound_factor: float = 1.0  # The true length of the sound path over the assumed one.
    sound: SoundBaseline | None = None
    loss: float | None = None  # These two are the clean fuel's.
    sweep_spread_pf: float | None = None
    model_version: int = 1
    blend_terms: Posterior | None = None  # Bx and density.
    cloud_terms: Posterior | None = None
    bx_samples: int = 0
    bx_range_percent: tuple[float, float] = (-5.0, 105.0)  # Beyond these two, it extrapolates.
    temperature_range_c: tuple[float, float] | None = None
    slope_measured: bool = False
    sampled_sound: SoundState = SoundState()  # In the batch that `blend_terms` is of.
    sampled_bx_percent: float | None = None  # The newest laboratory Bx.
    lab_density: LabValue | None = None  # The newest, at 15 C.
    lab_cloud_point: LabValue | None = None
    ticket_variance_factor: float = 1.0  # How this tank's tickets scatter, against the usual.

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
        if self.other_cell(setup):
            return self._without_cell()
        if self._other_fuel(setup):
            return replace(self, cloud_terms=None, lab_cloud_point=None)
        return self

    def _other_fuel(self, setup: Setup) -> bool:
        if not (self.setup and (self.checked_ms or self.lab_density or self.lab_cloud_point)):
            return False
        # With a Bx sample the model is the physical one, whatever `coefficients` says.
        ignored = {"coefficients": None} if self.checked_ms else {}
        return self.setup.fuel | ignored != setup.fuel | ignored

    def _without_cell(self) -> Self:
        return type(self)(
            self.id,
            self.checked_ms,
            self.setup,
            probe=self.probe,
            sound_factor=self.sound_factor,
            model_version=self.model_version,
        )


def _same_cell(known: Setup | Cell, setup: Setup) -> bool:
    # As near as the constants are printed.
    return max(abs(known.cell_pf - setup.cell_pf), abs(known.stray_pf - setup.stray_pf)) < 1e-3
