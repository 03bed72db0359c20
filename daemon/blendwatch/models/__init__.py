"""Physics of diesel, biodiesel and their blends. It needs numpy and nothing else.

Functions take floats or arrays: floats give a float, and arrays broadcast. NaN means "not known"
and passes through. An impossible argument raises ValueError. Bx is biodiesel in % by volume.
Each module names its source and the range in which it was measured.
"""

from blendwatch.models._numbers import TEMPERATURE_LIMITS_C
from blendwatch.models.alcohol import (
    ALCOHOLS,
    alcohol_diffusivity_cm2_s,
    alcohol_loss_g_day,
    alcohol_vapour_pressure_pa,
)
from blendwatch.models.chicha import (
    CHICHA_DENSITY_RANGE_C,
    CHICHA_VISCOSITY_RANGE_C,
    chicha_density_kg_m3,
    chicha_viscosity_mm2_s,
)
from blendwatch.models.cloud import blend_cloud_point_c
from blendwatch.models.density import (
    blend_density_15c_kg_m3,
    density_at_15c_kg_m3,
    density_at_temperature_kg_m3,
    volume_correction_factor,
    volume_correction_factor_60f,
)
from blendwatch.models.esters import FEEDSTOCKS, check_profile
from blendwatch.models.permittivity import (
    COEFFICIENTS,
    PERMITTIVITY_RANGE_C,
    REFIT,
    TABLE_4,
    TABLE_5,
    Coefficients,
    bx_from_permittivity,
    permittivity_from_bx,
)
from blendwatch.models.reference_fluids import (
    REFERENCE_FLUIDS,
    reference_permittivity,
    water_sound_speed_m_s,
)
from blendwatch.models.sound import (
    ATMOSPHERIC_MPA,
    SOUND_FUELS,
    SOUND_RANGE_C,
    SOUND_RANGE_MPA,
    blend_compression_ratio,
    blend_sound_speed_m_s,
    bulk_modulus_from_sound_mpa,
    bulk_modulus_mpa,
    compressed_density_kg_m3,
    sound_speed_m_s,
)
from blendwatch.models.viscosity import blend_viscosity_mm2_s
from blendwatch.models.wax import (
    SOLID_MODELS,
    SolidPhase,
    WaxEquilibrium,
    ester_cloud_point_c,
    wax_equilibrium,
    wax_percent,
)

__all__ = [
    "ALCOHOLS",
    "ATMOSPHERIC_MPA",
    "CHICHA_DENSITY_RANGE_C",
    "CHICHA_VISCOSITY_RANGE_C",
    "COEFFICIENTS",
    "FEEDSTOCKS",
    "PERMITTIVITY_RANGE_C",
    "REFERENCE_FLUIDS",
    "REFIT",
    "SOLID_MODELS",
    "SOUND_FUELS",
    "SOUND_RANGE_C",
    "SOUND_RANGE_MPA",
    "TABLE_4",
    "TABLE_5",
    "TEMPERATURE_LIMITS_C",
    "Coefficients",
    "SolidPhase",
    "WaxEquilibrium",
    "alcohol_diffusivity_cm2_s",
    "alcohol_loss_g_day",
    "alcohol_vapour_pressure_pa",
    "blend_cloud_point_c",
    "blend_compression_ratio",
    "blend_density_15c_kg_m3",
    "blend_sound_speed_m_s",
    "blend_viscosity_mm2_s",
    "bulk_modulus_from_sound_mpa",
    "bulk_modulus_mpa",
    "bx_from_permittivity",
    "check_profile",
    "chicha_density_kg_m3",
    "chicha_viscosity_mm2_s",
    "compressed_density_kg_m3",
    "density_at_15c_kg_m3",
    "density_at_temperature_kg_m3",
    "ester_cloud_point_c",
    "permittivity_from_bx",
    "reference_permittivity",
    "sound_speed_m_s",
    "volume_correction_factor",
    "volume_correction_factor_60f",
    "water_sound_speed_m_s",
    "wax_equilibrium",
    "wax_percent",
]
