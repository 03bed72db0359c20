"""Blend content from relative permittivity: `eps = a + b T + (c + d T) Bx`, T in kelvin.

Source: Corach, Sorichetti and Romano (2017). Measured at 100 kHz from 25 to 60 C, on soy methyl
ester in one diesel. Any other fuel or temperature is an extrapolation, which is not refused.
"""

from typing import NamedTuple

from blendwatch.models._numbers import ZERO_C_K, Real, celsius, within

PERMITTIVITY_RANGE_C = (24.85, 59.85)

_LARGEST = 1e6


class Coefficients(NamedTuple):
    """The four constants of the model."""

    a: float
    b: float  # per kelvin
    c: float  # per point of Bx
    d: float  # per point and kelvin


# Least squares in Bx over the paper's Table 1: ten blends at 298, 303 ... 333 K.
REFIT = Coefficients(3.30737, -3.93336e-3, 2.30867e-2, -3.96618e-5)
# As printed. They are rounded too far to reach the paper's own error of 2.5 points.
TABLE_4 = Coefficients(3.329, -4.0e-3, 2.5e-2, -4.5e-5)
TABLE_5 = Coefficients(3.328, -4.0e-3, 2.5e-2, -4.7e-5)

COEFFICIENTS = {"refit": REFIT, "table-4": TABLE_4, "table-5": TABLE_5}


def bx_from_permittivity(
    permittivity: Real, temperature_c: Real | float, coefficients: Coefficients = REFIT
) -> Real:
    """Biodiesel content in % by volume. It is not clamped to 0-100, so errors average out."""
    a, b, c, d = coefficients
    kelvin = celsius(temperature_c) + ZERO_C_K
    measured = within("permittivity", permittivity, -_LARGEST, _LARGEST)
    bx_percent: Real = (measured - a - b * kelvin) / (c + d * kelvin)
    return bx_percent


def permittivity_from_bx(
    bx_percent: Real, temperature_c: Real | float, coefficients: Coefficients = REFIT
) -> Real:
    """Relative permittivity of a blend: the exact inverse of `bx_from_permittivity`."""
    a, b, c, d = coefficients
    kelvin = celsius(temperature_c) + ZERO_C_K
    bx = within("bx_percent", bx_percent, -_LARGEST, _LARGEST)
    permittivity: Real = a + b * kelvin + (c + d * kelvin) * bx
    return permittivity
