"""A simulated tank that obeys none of the estimator's equations."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

CELL_PF = 50.0
STRAY_PF = 1.2


@dataclass(frozen=True)
class Liquid:
    """A permittivity that is a parabola in temperature."""

    at_20c: float
    per_k: float
    per_k2: float

    def permittivity(self, temperature_c: Array) -> Array:
        warmer = temperature_c - 20.0
        return self.at_20c + self.per_k * warmer + self.per_k2 * warmer**2


@dataclass(frozen=True)
class TrueTank:
    """A tank's fuels, weather and sensor errors."""

    diesel: Liquid
    ester: Liquid
    mixing_power: float  # 1 is linear, and 1/3 is Looyenga's rule.
    mean_c: float
    waves: tuple[tuple[float, float, float], ...]  # Amplitude in K, period in hours, and phase.
    probe_lag_h: float
    cell_lag_h: float
    probe_error_k: float
    cell_pf: float
    stray_pf: float
    drift_pf_h: float

    @classmethod
    def drawn(cls, random: np.random.Generator) -> Self:
        # Most diesels follow thermal expansion; some lie anywhere up to the paper's slope.
        steepest = -1.5e-3 if random.random() < 0.7 else -4.2e-3
        return cls(
            diesel=Liquid(
                random.uniform(2.07, 2.25), random.uniform(steepest, -1e-3), random.normal(0, 2e-6)
            ),
            ester=Liquid(
                random.uniform(3.15, 3.47), random.uniform(-8e-3, -5e-3), random.uniform(0, 2e-5)
            ),
            mixing_power=random.uniform(0.05, 1.0),
            mean_c=random.uniform(0.0, 30.0),
            waves=(
                (random.uniform(0.5, 3.0), 24.0, random.uniform(0, 2 * np.pi)),
                (random.uniform(1.0, 4.0), random.uniform(70, 200), random.uniform(0, 2 * np.pi)),
            ),
            probe_lag_h=random.uniform(0.0, 0.75),
            cell_lag_h=random.uniform(0.0, 0.5),
            probe_error_k=random.normal(0, 0.15),
            cell_pf=CELL_PF * random.normal(1, 0.005),
            stray_pf=STRAY_PF + random.normal(0, 0.2),
            drift_pf_h=random.normal(0, 0.02) / 168,
        )

    def temperature_c(self, hours: Array, lag_h: float) -> Array:
        """As something sees it that follows the weather with that time constant."""
        temperature_c = np.full(hours.shape, self.mean_c)
        for amplitude_k, period_h, phase in self.waves:
            rate = 2 * np.pi / period_h
            delay = np.arctan(rate * lag_h)
            temperature_c += amplitude_k * np.cos(delay) * np.sin(rate * hours + phase - delay)
        return temperature_c

    def measure(
        self, random: np.random.Generator, hours: Array, bx: Array, batch: Array
    ) -> tuple[Array, Array]:
        """Capacitance and probe temperature. `batch` adds to the diesel's permittivity."""
        in_cell_c = self.temperature_c(hours, self.cell_lag_h)
        diesel = (self.diesel.permittivity(in_cell_c) + batch) ** self.mixing_power
        ester = self.ester.permittivity(in_cell_c) ** self.mixing_power
        permittivity = (diesel + bx / 100 * (ester - diesel)) ** (1 / self.mixing_power)
        capacitance_pf = self.cell_pf * permittivity + self.stray_pf + self.drift_pf_h * hours
        probe_c = self.temperature_c(hours, self.probe_lag_h) + self.probe_error_k
        return random.normal(capacitance_pf, 0.01), random.normal(probe_c, 0.03)


def laboratory_bx(random: np.random.Generator, bx: float) -> float:
    """With the reproducibility of EN 14078, reported to one decimal."""
    return round(random.normal(bx, (0.0793 * bx - 0.0413) / 2.77), 1)
