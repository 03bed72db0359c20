"""Kinematic viscosity of a blend."""

from blendwatch.models._numbers import Real, ester_share, within


def blend_viscosity_mm2_s(
    bx_percent: Real, diesel_viscosity_mm2_s: float, biodiesel_viscosity_mm2_s: float
) -> Real:
    """Viscosity at the temperature of the two inputs, usually 40 C.

    Their logarithms mix by volume (the Arrhenius rule), which suits liquids as alike as these.
    """
    diesel = within("diesel_viscosity_mm2_s", diesel_viscosity_mm2_s, 0.1, 1000.0)
    biodiesel = within("biodiesel_viscosity_mm2_s", biodiesel_viscosity_mm2_s, 0.1, 1000.0)
    viscosity: Real = diesel * (biodiesel / diesel) ** ester_share(bx_percent)
    return viscosity
