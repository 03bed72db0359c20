"""Fluids of known permittivity or speed of sound, to calibrate a sensor. None is extrapolated."""

from typing import NamedTuple

from blendwatch.models._numbers import ZERO_C_K, Real, choose, within


class ReferenceFluid(NamedTuple):
    """Static permittivity `a + b T + c T^2`, T in kelvin, and the range in which that holds."""

    a: float
    b: float
    c: float
    range_c: tuple[float, float]


# CRC Handbook of Chemistry and Physics. Dry air is its figure for 20 C and 101.325 kPa, which
# moves by less than 0.0001 over the range given.
REFERENCE_FLUIDS = {
    "air": ReferenceFluid(1.000536, 0.0, 0.0, (-20.0, 60.0)),
    "cyclohexane": ReferenceFluid(2.4293, -1.2095e-3, -5.8741e-7, (9.85, 59.85)),
    "heptane": ReferenceFluid(2.4740, -2.2577e-3, 1.2428e-6, (-0.15, 99.85)),
    "toluene": ReferenceFluid(3.2584, -3.4410e-3, 1.5937e-6, (-66.15, 42.85)),
    "dodecane": ReferenceFluid(2.3697, -1.2200e-3, 0.0, (9.85, 89.85)),
}

# Highest power first. A widely copied version has -5.779136e-2, and is 0.3 m/s high at 40 C.
_MARCZAK = (2.787860e-9, -1.398845e-6, 3.287156e-4, -5.799136e-2, 5.038813, 1402.385)


def reference_permittivity(fluid: str, temperature_c: Real) -> Real:
    """Relative permittivity of one of `REFERENCE_FLUIDS`."""
    a, b, c, range_c = choose("reference fluid", fluid, REFERENCE_FLUIDS)
    kelvin = within(f"temperature_c of {fluid}", temperature_c, *range_c) + ZERO_C_K
    permittivity: Real = a + b * kelvin + c * kelvin * kelvin
    return permittivity


def water_sound_speed_m_s(temperature_c: Real) -> Real:
    """Speed of sound in pure water at atmospheric pressure, 0 to 95 C (Marczak 1997)."""
    celsius: Real = within("temperature_c of water", temperature_c, 0.0, 95.0)
    speed = 0.0 * celsius
    for coefficient in _MARCZAK:
        speed = speed * celsius + coefficient
    return speed
