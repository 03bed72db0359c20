"""Cloud point of a blend from those of its two fuels."""

from blendwatch.models._numbers import TEMPERATURE_LIMITS_C, ZERO_C_K, Real, ester_share, within


def blend_cloud_point_c(
    bx_percent: Real,
    diesel_cloud_point_c: float,
    biodiesel_cloud_point_c: float,
    exponent: float = 13.45,
) -> Real:
    """The refiners' index rule, `T^n = sum(v_i T_i^n)`, in kelvin and volume fractions.

    The default exponent is attributed to Semwal et al., and was seen only at second hand. It lies
    between the other rules in use, n = 1 and n = 20, which can differ by 6 K at B20.
    """
    power = within("exponent", exponent, 1.0, 50.0)
    diesel_c = within("diesel_cloud_point_c", diesel_cloud_point_c, *TEMPERATURE_LIMITS_C)
    ester_c = within("biodiesel_cloud_point_c", biodiesel_cloud_point_c, *TEMPERATURE_LIMITS_C)
    diesel_k, ester_k = diesel_c + ZERO_C_K, ester_c + ZERO_C_K
    share = ester_share(bx_percent)
    index = 1.0 - share + share * (ester_k / diesel_k) ** power
    cloud_point_c: Real = diesel_k * index ** (1.0 / power) - ZERO_C_K
    return cloud_point_c
