"""Permittivity of a blend from physics, for temperatures and fuels that no paper measured.

Diesel follows Clausius-Mossotti, so its permittivity is set by its density. Biodiesel is a typical
ester. Their square roots mix by volume (Birchak's rule), which lies midway between the linear rule
and the logarithmic one. The constants are from the CRC Handbook's pure compounds.
"""

from typing import Any

from blendwatch.models._numbers import Real

# (eps - 1) / (eps + 2) / density. Alkanes have 0.336, naphthenes 0.324 and monoaromatics 0.357.
POLARISATION_M3_KG = 0.335e-3
EXPANSION_PER_K = 8.5e-4
# Methyl oleate has 3.21 and linoleate 3.47. C16 to C18 esters lose 0.004 to 0.006 per kelvin.
ESTER_AT_20_C = 3.30
ESTER_PER_K = -0.005


def hydrocarbon_permittivity(density_15c_kg_m3: Any, temperature_c: Any) -> Any:
    """Relative permittivity of a fuel with no ester in it."""
    swelling = 1.0 + EXPANSION_PER_K * (temperature_c - 15.0)
    polarisation = POLARISATION_M3_KG * density_15c_kg_m3 / swelling
    return (1.0 + 2.0 * polarisation) / (1.0 - polarisation)


def blend_permittivity(bx_percent: Real, temperature_c: Any, diesel_15c_kg_m3: float) -> Real:
    """Relative permittivity of a blend of a diesel of that density."""
    diesel, ester = _roots(temperature_c, diesel_15c_kg_m3)
    permittivity: Real = (diesel + (ester - diesel) * bx_percent / 100.0) ** 2
    return permittivity


def blend_content(permittivity: Any, temperature_c: Any, diesel_15c_kg_m3: float) -> Any:
    """The inverse, Bx, and the rise in permittivity there per point and per kelvin."""
    diesel, ester = _roots(temperature_c, diesel_15c_kg_m3)
    root = permittivity**0.5
    share = (root - diesel) / (ester - diesel)
    square = diesel * diesel
    swelling = 1.0 + EXPANSION_PER_K * (temperature_c - 15.0)
    diesel_per_k = -EXPANSION_PER_K / swelling * (square - 1.0) * (square + 2.0) / 3.0
    per_k = root * ((1.0 - share) * diesel_per_k / diesel + share * ESTER_PER_K / ester)
    return 100.0 * share, root * (ester - diesel) / 50.0, per_k


def _roots(temperature_c: Any, diesel_15c_kg_m3: float) -> tuple[Any, Any]:
    ester = ESTER_AT_20_C + ESTER_PER_K * (temperature_c - 20.0)
    return hydrocarbon_permittivity(diesel_15c_kg_m3, temperature_c) ** 0.5, ester**0.5
