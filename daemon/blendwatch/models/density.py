"""Density of diesel, biodiesel and their blends at atmospheric pressure.

Petroleum follows ASTM D1250-80 Tables 54B and 53B (653 to 1075 kg/m3). Neat methyl ester follows
the linear correction of EN 14214 Annex B (20 to 60 C). A blend takes each in proportion to volume.
"""

from typing import Any

import numpy as np

from blendwatch.models._numbers import Real, any_true, celsius, ester_share, exp, within

# Not verified against the standard's text. Pure C18 methyl esters give 0.72 to 0.74 (Pratas et al.
# 2010), but C12:0 gives 0.79, so it is about 10 % too small for coconut ester.
FAME_SLOPE_KG_M3_K = 0.723

DENSITY_LIMITS_KG_M3 = (500.0, 1200.0)

# Upper edge of the density band, then K0, K1 and K2: gasolines, transition, jet fuels, fuel oils.
# Density picks the group, not the product's name, so much road diesel counts as jet fuel.
_Groups = tuple[tuple[float, float, float, float], ...]
_GROUPS_15C: _Groups = (
    (770.5, 346.4228, 0.4388, 0.0),
    (787.5, 2680.3206, 0.0, -0.00336312),
    (838.5, 594.5418, 0.0, 0.0),
    (np.inf, 186.9696, 0.4862, 0.0),
)
_GROUPS_60F: _Groups = (
    (770.3520, 192.4571, 0.2438, 0.0),
    (787.5195, 1489.067, 0.0, -0.00186840),
    (838.3127, 330.3010, 0.0, 0.0),
    (np.inf, 103.8720, 0.2701, 0.0),
)

_TOLERANCE_KG_M3 = 1e-5
# At a band's edge the table jumps by up to 0.1 kg/m3, so an exact inverse need not exist.
_MOST_STEPS = 12


def volume_correction_factor(density_15c_kg_m3: Real, temperature_c: Real | float) -> Real:
    """Table 54B: a petroleum product's volume at 15 C over its volume at `temperature_c`."""
    density = _density("density_15c_kg_m3", density_15c_kg_m3)
    factor: Real = _factor(density, celsius(temperature_c) - 15.0, _GROUPS_15C)
    return factor


def volume_correction_factor_60f(density_60f_kg_m3: Real, temperature_c: Real | float) -> Real:
    """The same to a base of 60 F (API MPMS 11.1, 2004), without its temperature-scale shift."""
    density = _density("density_60f_kg_m3", density_60f_kg_m3)
    factor: Real = _factor(density, celsius(temperature_c) * 1.8 - 28.0, _GROUPS_60F)
    return factor


def density_at_temperature_kg_m3(
    density_15c_kg_m3: Real, temperature_c: Real | float, bx_percent: Real | float = 0.0
) -> Real:
    """Density at any temperature, such as the tank's or 20 C, from the density at 15 C."""
    base = _density("density_15c_kg_m3", density_15c_kg_m3)
    density: Real = _expand(base, celsius(temperature_c) - 15.0, ester_share(bx_percent))
    return density


def density_at_15c_kg_m3(
    density_kg_m3: Real, temperature_c: Real | float, bx_percent: Real | float = 0.0
) -> Real:
    """The inverse of `density_at_temperature_kg_m3`; for neat diesel it is Table 53B."""
    observed = _density("density_kg_m3", density_kg_m3)
    rise_k = celsius(temperature_c) - 15.0
    share = ester_share(bx_percent)
    base: Real = observed + FAME_SLOPE_KG_M3_K * rise_k
    for _ in range(_MOST_STEPS):
        excess = _expand(base, rise_k, share) - observed
        if not any_true(abs(excess) > _TOLERANCE_KG_M3):
            break
        k0, _, k2 = _constants(base, _GROUPS_15C)
        slope = 1.0 + (1.0 - share) * (k0 / (base * base) - k2) * rise_k
        base = base - excess / slope
    return base


def blend_density_15c_kg_m3(
    bx_percent: Real, diesel_density_15c_kg_m3: float, biodiesel_density_15c_kg_m3: float
) -> Real:
    """Density of a blend at 15 C. Volumes add (Tat and Van Gerpen 2003)."""
    diesel = _density("diesel_density_15c_kg_m3", diesel_density_15c_kg_m3)
    biodiesel = _density("biodiesel_density_15c_kg_m3", biodiesel_density_15c_kg_m3)
    density: Real = diesel + ester_share(bx_percent) * (biodiesel - diesel)
    return density


def _density(name: str, value: Any) -> Any:
    return within(name, value, *DENSITY_LIMITS_KG_M3)


def _expand(base: Any, rise_k: Any, share: Any) -> Any:
    petroleum = base * _factor(base, rise_k, _GROUPS_15C)
    ester = base - FAME_SLOPE_KG_M3_K * rise_k
    return petroleum + share * (ester - petroleum)


def _factor(base: Any, rise: Any, groups: _Groups) -> Any:
    k0, k1, k2 = _constants(base, groups)
    expansion = ((k0 / base + k1) / base + k2) * rise
    return exp(-expansion * (1.0 + 0.8 * expansion))


def _constants(base: Any, groups: _Groups) -> Any:
    if type(base) is float:
        for edge, k0, k1, k2 in groups:
            if base < edge:
                return k0, k1, k2
        return groups[-1][1:]  # NaN is below no edge.
    table = np.array(groups).T
    return table[1:, np.searchsorted(table[0, :-1], base, side="right")]
