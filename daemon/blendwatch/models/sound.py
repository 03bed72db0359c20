"""Speed of sound, density and bulk modulus of three fuels over temperature and pressure.

Source: Payri et al. (2011), Eq. 10, 13 and 14 with Tables 4, 6 and 7. Measured from 25 to 75 C and
15 to 180 MPa. At atmospheric pressure the paper's two fits for sound disagree by 24 m/s, so there
the slopes are of use and the absolute value is not.
"""

from typing import Any, NamedTuple

from blendwatch.models._numbers import Real, celsius, choose, ester_share, within

ATMOSPHERIC_MPA = 0.1
SOUND_RANGE_C = (24.85, 74.85)
SOUND_RANGE_MPA = (15.0, 180.0)

_BASE_C = 24.85


class _Fits(NamedTuple):
    sound: tuple[float, float, float, float, float]
    density: tuple[float, float, float, float, float, float]
    modulus: tuple[float, float, float]


_FITS = {
    "reference-diesel": _Fits(
        (1363.05, -3.11349, 4.1751, -0.00696763, 0.00940137),
        (835.698, -0.6280, 0.4914, -0.00070499, 0.00073739, 0.00103633),
        (1581.27, -7.2870, 9.4233),
    ),
    "winter-diesel": _Fits(
        (1355.84, -3.32715, 4.3013, -0.00714654, 0.0119425),
        (821.468, -0.5615, 0.4951, -0.00072810, 0.00018393, 0.00103526),
        (1522.92, -6.9863, 9.7161),
    ),
    "rape-ester": _Fits(
        (1385.7, -3.06884, 3.83734, -0.00650776, 0.0116338),
        (874.584, -0.6991, 0.4790, -0.00063634, 0.0009704, 0.00091866),
        (1697.52, -7.0479, 9.1896),
    ),
}
SOUND_FUELS = tuple(_FITS)


def sound_speed_m_s(
    fuel: str, temperature_c: Real, pressure_mpa: Real | float = ATMOSPHERIC_MPA
) -> Real:
    """Speed of sound in one of `SOUND_FUELS` (Eq. 10). Pressures are absolute."""
    speed: Real = _speed(choose("fuel", fuel, _FITS), *_from_base(temperature_c, pressure_mpa))
    return speed


def compressed_density_kg_m3(
    fuel: str, temperature_c: Real, pressure_mpa: Real | float = ATMOSPHERIC_MPA
) -> Real:
    """Density of one of `SOUND_FUELS` (Eq. 13)."""
    k1, k2, k3, k4, k5, k6 = choose("fuel", fuel, _FITS).density
    dt, dp = _from_base(temperature_c, pressure_mpa)
    density: Real = k1 + k2 * dt + k3 * dp + k4 * dp * dp + k5 * dt * dt + k6 * dp * dt
    return density


def bulk_modulus_mpa(
    fuel: str, temperature_c: Real, pressure_mpa: Real | float = ATMOSPHERIC_MPA
) -> Real:
    """Isentropic bulk modulus of one of `SOUND_FUELS`, by the paper's linear fit (Eq. 14)."""
    k1, k2, k3 = choose("fuel", fuel, _FITS).modulus
    dt, dp = _from_base(temperature_c, pressure_mpa)
    modulus: Real = k1 + k2 * dt + k3 * dp
    return modulus


def bulk_modulus_from_sound_mpa(density_kg_m3: Real, sound_speed_m_s: Real | float) -> Real:
    """Isentropic bulk modulus of any liquid, `rho c^2` (Eq. 2)."""
    density = within("density_kg_m3", density_kg_m3, 0.0, 1e5)
    speed = within("sound_speed_m_s", sound_speed_m_s, 0.0, 1e5)
    modulus: Real = density * speed * speed / 1e6
    return modulus


def blend_sound_speed_m_s(
    bx_percent: Real,
    temperature_c: Real | float,
    pressure_mpa: Real | float = ATMOSPHERIC_MPA,
    diesel: str = "reference-diesel",
) -> Real:
    """Speed of sound in a blend of `diesel` and rape ester, taken as linear in Bx.

    The paper measured no blends. Tat and Van Gerpen (2003) found them slightly curved.
    """
    dt, dp = _from_base(temperature_c, pressure_mpa)
    base = _speed(choose("fuel", diesel, _FITS), dt, dp)
    speed: Real = base + ester_share(bx_percent) * (_speed(_FITS["rape-ester"], dt, dp) - base)
    return speed


def blend_compression_ratio(
    bx_percent: Real,
    temperature_c: Real | float,
    pressure_mpa: Real | float,
    diesel: str = "reference-diesel",
) -> Real:
    """Density of such a blend at `pressure_mpa` over its density at atmospheric pressure."""
    share = ester_share(bx_percent)
    temperature = celsius(temperature_c)
    volume: Any = 0.0
    for fuel, fraction in ((diesel, 1.0 - share), ("rape-ester", share)):
        relaxed = compressed_density_kg_m3(fuel, temperature)
        volume = volume + fraction * relaxed / compressed_density_kg_m3(
            fuel, temperature, pressure_mpa
        )
    ratio: Real = 1.0 / volume
    return ratio


def _from_base(temperature_c: Any, pressure_mpa: Any) -> tuple[Any, Any]:
    # The quadratics in pressure turn over not far above the measurements.
    pressure = within("pressure_mpa", pressure_mpa, 0.0, 200.0)
    return celsius(temperature_c) - _BASE_C, pressure - ATMOSPHERIC_MPA


def _speed(fits: _Fits, dt: Any, dp: Any) -> Any:
    k1, k2, k3, k4, k5 = fits.sound
    return k1 + k2 * dt + (k3 + k4 * dp + k5 * dt) * dp
