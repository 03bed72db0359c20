"""How much fuel a tank holds: as gauged, at a standard temperature, and by mass."""

from typing import NamedTuple

from blendwatch import models
from blendwatch.quantities import QUANTITIES
from blendwatch.reading import Estimate
from blendwatch.site import Tank
from blendwatch.units import SIXTY_F_C

# Stands in while the fuel's own is unknown. 20 kg/m3 off, at 30 K from 15 C, costs 0.1 % of volume.
TYPICAL_DENSITY_KG_M3 = 840.0

_DECIMALS = QUANTITIES["volume_l"].decimals
_TEMPERATURE = QUANTITIES["temperature_c"]


class StandardVolumes(NamedTuple):
    """One quantity of fuel in litres, at each reference temperature that the trade uses."""

    at_15c_l: float
    at_20c_l: float
    at_60f_l: float


def volume_factor(
    temperature_c: float, density_15c_kg_m3: float | None, bx_percent: float | None
) -> float:
    """Volume at 15 C over volume at `temperature_c`: Table 54B, and EN 14214 for the ester."""
    density = density_15c_kg_m3 or TYPICAL_DENSITY_KG_M3
    blend = min(max(bx_percent or 0.0, 0.0), 100.0)
    return float(models.density_at_temperature_kg_m3(density, temperature_c, blend)) / density


def standard_volumes(
    standard_volume_l: float, density_15c_kg_m3: float | None, bx_percent: float | None
) -> StandardVolumes:
    at_20c, at_60f = (
        standard_volume_l / volume_factor(celsius, density_15c_kg_m3, bx_percent)
        for celsius in (20.0, SIXTY_F_C)
    )
    return StandardVolumes(standard_volume_l, at_20c, at_60f)


def plausible_temperature_c(estimate: Estimate) -> float | None:
    celsius = estimate.temperature_c
    return (
        celsius
        if celsius is not None and _TEMPERATURE.low <= celsius <= _TEMPERATURE.high
        else None
    )


def fuel_volume_l(tank: Tank, level_mm: float | None, water_level_mm: float | None) -> float | None:
    """The volume between the water and the surface. Water below a table's first row stays in."""
    total_l = tank.volume_l(level_mm)
    if total_l is None or level_mm is None or not water_level_mm or water_level_mm < 0:
        return total_l
    return total_l - (tank.volume_l(min(water_level_mm, level_mm)) or 0.0)


def with_volumes(tank: Tank, estimate: Estimate) -> Estimate:
    """The estimate with as many of volume, standard volume and mass as its figures allow."""
    volume_l = fuel_volume_l(tank, estimate.level_mm, estimate.water_level_mm)
    # Without its gauge the water would count as fuel.
    if volume_l is None or (tank.water and estimate.water_level_mm is None):
        return estimate
    celsius, density = plausible_temperature_c(estimate), estimate.density_15c_kg_m3
    standard_l = mass_kg = None
    if celsius is not None:
        standard_l = round(
            volume_l * volume_factor(celsius, density, estimate.bx_percent), _DECIMALS
        )
        mass_kg = density and round(standard_l * density / 1000, _DECIMALS)
    return estimate._replace(
        volume_l=round(volume_l, _DECIMALS), standard_volume_l=standard_l, mass_kg=mass_kg
    )
