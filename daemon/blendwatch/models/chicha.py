"""Blends of chicha (Sterculia striata) methyl or ethyl ester with Brazilian S10 diesel.

Source: Gabriel et al. (2018), Eq. 1-4. The constants are those of the equations: Table 3 drops the
minus sign of the last, and Table 4 prints -7.7202 for -0.7202. These fits suit no other ester.
"""

from blendwatch.models._numbers import ZERO_C_K, Real, celsius, choose, within

CHICHA_DENSITY_RANGE_C = (10.0, 40.0)
CHICHA_VISCOSITY_RANGE_C = (20.0, 80.0)

_DENSITY = {"methyl": (1033.0, 0.5963, -0.6995), "ethyl": (1040.0, 0.5503, -0.7202)}
_VISCOSITY = {
    "methyl": (576.5, 1.529, -5.117, 1.604e-3, -9.041e-3, 0.01526, -4.476e-6, 1.344e-5, -1.524e-5),
    "ethyl": (674.6, 1.437, -6.006, 1.808e-3, -8.538e-3, 0.01794, -4.99e-6, 1.275e-5, -1.793e-5),
}


def chicha_density_kg_m3(
    bx_percent: Real, temperature_c: Real | float, ester: str = "methyl"
) -> Real:
    """Density, within 0.22 % from 10 to 40 C. Beyond that the straight line is continued."""
    constant, per_point, per_kelvin = choose("chicha ester", ester, _DENSITY)
    bx = within("bx_percent", bx_percent, 0.0, 100.0)
    density: Real = constant + per_point * bx + per_kelvin * (celsius(temperature_c) + ZERO_C_K)
    return density


def chicha_viscosity_mm2_s(
    bx_percent: Real, temperature_c: Real | float, ester: str = "methyl"
) -> Real:
    """Kinematic viscosity, within 12 % from 20 to 80 C. A cubic is not extrapolated."""
    a, b, c, d, e, f, g, h, i = choose("chicha ester", ester, _VISCOSITY)
    bx = within("bx_percent", bx_percent, 0.0, 100.0)
    kelvin = within("temperature_c", temperature_c, *CHICHA_VISCOSITY_RANGE_C) + ZERO_C_K
    diesel = a + c * kelvin + f * kelvin**2 + i * kelvin**3
    per_point = b + e * kelvin + h * kelvin**2
    viscosity: Real = diesel + per_point * bx + (d + g * kelvin) * bx**2
    return viscosity
