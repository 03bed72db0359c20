"""The simulated contents of a tank, and what instruments see of them.

This is deliberately not the estimator's model: the base fuel has a permittivity of its own, and
the mixing is linear. So calibration has real work to do.
"""

import random
from dataclasses import dataclass, field

from blendwatch import models

CELL_PF = 50.0
STRAY_PF = 1.2
DIESEL_KG_M3 = 833.0
BIODIESEL_KG_M3 = 883.0

# What else a cell may hold: a calibration fluid, or water from the bottom of the tank.
OTHER_FILLS = ("air", "cyclohexane", "water")
_NOISE = {
    "capacitance_pf": 0.004,
    "temperature_c": 0.004,
    "sound_speed_m_s": 0.02,
    "level_mm": 0.4,
    "density_kg_m3": 0.02,
    "water_level_mm": 0.2,
}
_WATER_BOTTOM_MM = 8.0


@dataclass
class Contents:
    """What a simulated tank truly holds."""

    bx_percent: float
    temperature_c: float
    level_mm: float = 4000.0
    base_permittivity: float = 2.15  # Of the usual diesel alone, at 25 C.
    diesel_kg_m3: float = DIESEL_KG_M3
    fill: str = "fuel"
    noise: random.Random = field(default_factory=lambda: random.Random(1))

    @property
    def density_15c_kg_m3(self) -> float:
        return self.diesel_kg_m3 + (BIODIESEL_KG_M3 - self.diesel_kg_m3) * self.bx_percent / 100

    def read(self, quantity: str, channel: str | None = None, hz: float | None = None) -> float:
        """One noisy reading. This is a simulator's source."""
        if quantity == "dissipation":
            return 0.0006 if self.fill != "water" else 2.0
        true_value = {
            "capacitance_pf": self._permittivity() * CELL_PF + STRAY_PF,
            "temperature_c": self.temperature_c,
            "sound_speed_m_s": self._sound_speed_m_s(),
            "level_mm": self.level_mm,
            "density_kg_m3": self.density_15c_kg_m3 - 0.71 * (self.temperature_c - 15),
            "water_level_mm": _WATER_BOTTOM_MM,
        }[quantity]
        return self.noise.gauss(true_value, _NOISE[quantity])

    def _permittivity(self) -> float:
        above_25_k = self.temperature_c - 25
        if self.fill == "air":
            return 1.0005
        if self.fill == "cyclohexane":
            return 2.0165 - 1.56e-3 * above_25_k
        if self.fill == "water":
            return 78.4 - 0.36 * above_25_k
        per_point = 0.0111 - 4e-5 * above_25_k
        diesel = self.base_permittivity + 2e-3 * (self.diesel_kg_m3 - DIESEL_KG_M3)
        return diesel - 1.6e-3 * above_25_k + per_point * self.bx_percent

    def _sound_speed_m_s(self) -> float:
        if self.fill == "fuel":
            diesel = 1360.0 + 0.7 * (self.diesel_kg_m3 - DIESEL_KG_M3)
            return diesel + 0.3 * self.bx_percent - 3.65 * (self.temperature_c - 25)
        if self.fill == "water":
            return models.water_sound_speed_m_s(min(max(self.temperature_c, 0.0), 95.0))
        return float("nan")  # No echo within the sensor's range.
