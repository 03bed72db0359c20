"""The apparent Bx: what permittivity and temperature give before anything is learnt of the tank."""

from typing import Protocol

from blendwatch.estimate.arithmetic import Number, at_least
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.models import PERMITTIVITY_RANGE_C, Coefficients, physical

_COLDEST_C = PERMITTIVITY_RANGE_C[0]
_DIESEL_PER_K = -0.0014  # By Clausius-Mossotti, and as saturated hydrocarbons were measured.
# The paper's diesel has no stated density, and is three times as steep as others.
_U_PAPER_DIESEL_PERCENT = 2.5
_U_PAPER_PERCENT_PER_K = 0.17
_PAPER_MIDDLE_C = 40.0


class PermittivityModel(Protocol):
    """A relation between permittivity, temperature and Bx."""

    follows_density: bool  # Whether a denser base diesel is known to read higher.
    range_c: tuple[float, float]

    def solve(self, permittivity: Number, temperature_c: Number) -> tuple[Number, Number, Number]:
        """Bx, and the rise in permittivity there per point and per kelvin."""

    def permittivity(self, bx: float, temperature_c: float) -> float:
        """The inverse of `solve`."""

    def variances(self, temperature_c: Number) -> dict[str, Number]:
        """What it adds to the variance of Bx, beyond the physical model's, by source."""


class PhysicalModel:
    """The model of `blendwatch.models.physical`, for the fuel's certified diesel."""

    follows_density = True
    range_c = (-20.0, 60.0)

    def __init__(self, fuel: FuelProperties) -> None:
        self._diesel_kg_m3 = fuel.diesel.density_15c_kg_m3

    def solve(self, permittivity: Number, temperature_c: Number) -> tuple[Number, Number, Number]:
        found: tuple[Number, Number, Number]
        found = physical.blend_content(permittivity, temperature_c, self._diesel_kg_m3)
        return found

    def permittivity(self, bx: float, temperature_c: float) -> float:
        return physical.blend_permittivity(bx, temperature_c, self._diesel_kg_m3)

    def variances(self, temperature_c: Number) -> dict[str, Number]:
        return {}


class PaperModel:
    """The published model, continued with the physical slopes below the range of its data."""

    follows_density = False
    range_c = PERMITTIVITY_RANGE_C

    def __init__(self, coefficients: Coefficients) -> None:
        self._coefficients = coefficients

    def solve(self, permittivity: Number, temperature_c: Number) -> tuple[Number, Number, Number]:
        diesel, per_point = self._line(temperature_c)
        bx = (permittivity - diesel) / per_point
        diesel_warmer, per_point_warmer = self._line(temperature_c + 1.0)
        return bx, per_point, diesel_warmer - diesel + (per_point_warmer - per_point) * bx

    def permittivity(self, bx: float, temperature_c: float) -> float:
        diesel, per_point = self._line(float(temperature_c))
        return float(diesel + per_point * bx)

    def variances(self, temperature_c: Number) -> dict[str, Number]:
        from_middle_k = at_least(temperature_c, _COLDEST_C) - _PAPER_MIDDLE_C
        return {
            "base_fuel": _U_PAPER_DIESEL_PERCENT**2,
            "temperature_response": (_U_PAPER_PERCENT_PER_K * from_middle_k) ** 2,
        }

    def _line(self, temperature_c: Number) -> tuple[Number, Number]:
        """The permittivity of B0, and its rise per point."""
        a, b, c, d = self._coefficients
        in_range_c = at_least(temperature_c, _COLDEST_C)
        kelvin, below_k = in_range_c + 273.15, temperature_c - in_range_c
        return (
            a + b * kelvin + _DIESEL_PER_K * below_k,
            c + d * kelvin + (physical.ESTER_PER_K - _DIESEL_PER_K) / 100.0 * below_k,
        )


def model_for(fuel: FuelProperties, has_bx_samples: bool) -> PermittivityModel:
    if has_bx_samples or fuel.coefficients is None:
        return PhysicalModel(fuel)
    return PaperModel(fuel.coefficients)
