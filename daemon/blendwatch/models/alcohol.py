"""Evaporation of C1 to C5 alcohols from a vented tank.

Source: Lapuerta, Hernandez and Agudelo (2014), Eq. 1 and 2, with the Wilke-Lee diffusion
coefficient that they name. Their own fitted equation is not implemented. Antoine constants are from
Poling, Prausnitz and O'Connell; outside `Alcohol.antoine_range_c` they are extrapolated.
"""

import math
from typing import Any, NamedTuple

from blendwatch.models._numbers import (
    GAS_CONSTANT_J_MOL_K,
    ZERO_C_K,
    Real,
    any_true,
    celsius,
    choose,
    exp,
    log,
    within,
)


class Alcohol(NamedTuple):
    """A straight-chain primary alcohol."""

    molar_mass_g_mol: float
    boiling_point_k: float
    boiling_volume_cm3_mol: float
    antoine: tuple[float, float, float]  # log10(p / Pa) = A - B / (T / K + C)
    antoine_range_c: tuple[float, float]


ALCOHOLS = {
    "methanol": Alcohol(32.04, 337.6, 37.0, (10.20277, 1580.08, -33.65), (-10.0, 83.0)),
    "ethanol": Alcohol(46.07, 351.6, 59.2, (10.33675, 1648.22, -42.232), (4.0, 97.0)),
    "propanol": Alcohol(60.10, 370.2, 81.4, (9.99991, 1512.94, -67.343), (20.0, 116.0)),
    "butanol": Alcohol(74.12, 390.8, 103.6, (9.6493, 1395.14, -90.411), (37.0, 138.0)),
    "pentanol": Alcohol(88.15, 410.8, 125.8, (9.39646, 1336.01, -106.83), (53.0, 160.0)),
}

_AIR_G_MOL = 28.97
_AIR_DIAMETER_ANGSTROM = 3.62
_AIR_WELL_DEPTH_K = 97.0
_AIR_PRESSURE_PA = 101_325.0
# About that of pentadecane, in the middle of diesel's boiling range.
_FUEL_G_MOL = 210.0
_SECONDS_PER_DAY = 86_400.0


def collision_integral(reduced_temperature: Real) -> Real:
    """Neufeld's fit for diffusion (Eq. 2), for `k T / epsilon` from 0.3 to 100."""
    reduced = within("reduced_temperature", reduced_temperature, 0.3, 100.0)
    integral: Real = (
        1.06036 / reduced**0.1561
        + 0.193 * exp(-0.47635 * reduced)
        + 1.03587 * exp(-1.52996 * reduced)
        + 1.76474 * exp(-3.89411 * reduced)
    )
    return integral


def alcohol_diffusivity_cm2_s(alcohol: str, temperature_c: Real) -> Real:
    """Diffusion coefficient of one of `ALCOHOLS` in air at 101.325 kPa (Wilke-Lee)."""
    entry = choose("alcohol", alcohol, ALCOHOLS)
    diffusivity: Real = _diffusivity_cm2_s(entry, celsius(temperature_c) + ZERO_C_K)
    return diffusivity


def alcohol_vapour_pressure_pa(alcohol: str, temperature_c: Real) -> Real:
    """Vapour pressure of the pure alcohol."""
    entry = choose("alcohol", alcohol, ALCOHOLS)
    pressure: Real = _vapour_pressure_pa(entry, celsius(temperature_c) + ZERO_C_K)
    return pressure


def alcohol_loss_g_day(
    alcohol: str,
    temperature_c: Real,
    mass_percent: float,
    vent_diameter_mm: float,
    vent_length_mm: float,
    activity_coefficient: float = 1.0,
) -> Real:
    """Steady diffusion through an open, round vent: `rho D A / L * ln(1 / (1 - Y))`.

    It leaves out the tank's breathing, so it is a lower bound. Alcohol in diesel is far from ideal:
    the default activity coefficient gives a lower bound too. Raises ValueError if the fuel boils.
    """
    entry = choose("alcohol", alcohol, ALCOHOLS)
    kelvin = celsius(temperature_c) + ZERO_C_K
    diameter_m = within("vent_diameter_mm", vent_diameter_mm, 0.0, 1e5) / 1000.0
    length_m = within("vent_length_mm", vent_length_mm, 0.001, 1e6) / 1000.0
    activity = _activity(entry, mass_percent, activity_coefficient)

    mole_fraction = activity * _vapour_pressure_pa(entry, kelvin) / _AIR_PRESSURE_PA
    if any_true(mole_fraction >= 1.0):
        raise ValueError(f"the {alcohol} boils at this temperature, so its loss is not diffusion")
    surface_g_mol = _AIR_G_MOL + mole_fraction * (entry.molar_mass_g_mol - _AIR_G_MOL)
    mass_fraction = mole_fraction * entry.molar_mass_g_mol / surface_g_mol
    # The gas in the vent is halfway between that over the fuel and clean air.
    gas_g_m3 = _AIR_PRESSURE_PA * (surface_g_mol + _AIR_G_MOL) / (2 * GAS_CONSTANT_J_MOL_K * kelvin)
    flow_m3_s = _diffusivity_cm2_s(entry, kelvin) * 1e-4 * math.pi / 4 * diameter_m**2 / length_m
    loss: Real = gas_g_m3 * flow_m3_s * log(1.0 / (1.0 - mass_fraction)) * _SECONDS_PER_DAY
    return loss


def _activity(alcohol: Alcohol, mass_percent: float, activity_coefficient: float) -> float:
    percent: float = within("mass_percent", mass_percent, 0.0, 100.0)
    coefficient: float = within("activity_coefficient", activity_coefficient, 0.0, 1e4)
    moles = percent / alcohol.molar_mass_g_mol
    mole_fraction = moles / (moles + (100.0 - percent) / _FUEL_G_MOL)
    # At an activity of 1 the alcohol separates as a liquid of its own.
    return min(coefficient * mole_fraction, 1.0)


def _vapour_pressure_pa(alcohol: Alcohol, kelvin: Any) -> Any:
    a, b, c = alcohol.antoine
    return 10.0 ** (a - b / (kelvin + c))


def _diffusivity_cm2_s(alcohol: Alcohol, kelvin: Any) -> Any:
    root_mass = math.sqrt(2.0 / (1.0 / alcohol.molar_mass_g_mol + 1.0 / _AIR_G_MOL))
    diameter = (1.18 * alcohol.boiling_volume_cm3_mol ** (1 / 3) + _AIR_DIAMETER_ANGSTROM) / 2
    well_depth_k = math.sqrt(1.15 * alcohol.boiling_point_k * _AIR_WELL_DEPTH_K)
    scale = (3.03 - 0.98 / root_mass) * 1e-3 / (_AIR_PRESSURE_PA / 1e5 * root_mass * diameter**2)
    return scale * kelvin**1.5 / collision_integral(kelvin / well_depth_k)
