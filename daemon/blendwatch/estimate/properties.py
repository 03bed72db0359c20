"""Density and cloud point of a blend, each with its variances by source, and the risk of wax."""

from blendwatch import models
from blendwatch.estimate.arithmetic import Number, at_least, clip, where
from blendwatch.estimate.calibration import Correction
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.estimate.witnesses import Heard

Variances = dict[str, Number]

_U_EXPANSION_KG_M3_K = 0.02  # Table 54B against real blends, and its step at 838.5 kg/m3.
_INDEX_EXPONENT = 13.45
_U_BATCH_K = 1.0
_U_OTHER_FUEL_K = 5.0
# So many points from a sampled blend, the laboratory's correction counts by half.
_REACH_POINTS = 50.0
_HIGH_RISK_K = 3.0


def density_15c(
    fuel: FuelProperties,
    lab: Correction | None,
    bx: Number,
    bx_variance: Number,
    heard: Heard,
    temperature_c: Number,
) -> tuple[Number, Variances]:
    diesel, ester = fuel.diesel, fuel.biodiesel
    share = bx / 100.0
    density = models.blend_density_15c_kg_m3(bx, diesel.density_15c_kg_m3, ester.density_15c_kg_m3)
    offset, unknown, lab_variance = _weigh(lab, bx)
    per_point = (ester.density_15c_kg_m3 - diesel.density_15c_kg_m3) / 100.0
    variances = {
        "diesel_density": unknown * ((1.0 - share) * diesel.u_density_kg_m3) ** 2,
        "biodiesel_density": unknown * (share * ester.u_density_kg_m3) ** 2,
        "laboratory_density": lab_variance,
        "bx": per_point * per_point * bx_variance,
        "batch_density": heard.density_variance,
        "expansion": (_U_EXPANSION_KG_M3_K * (temperature_c - 15.0)) ** 2,
    }
    return clip(density + offset + heard.density_shift_kg_m3, 650.0, 1050.0), variances


def cloud_point(
    fuel: FuelProperties, lab: Correction | None, bx: Number, bx_variance: Number, heard: Heard
) -> tuple[Number, Variances]:
    diesel, ester = fuel.diesel, fuel.biodiesel
    share = bx / 100.0
    blend_c = models.blend_cloud_point_c(
        bx, diesel.cloud_point_c, ester.cloud_point_c, _INDEX_EXPONENT
    )
    # The index rule's derivatives, by each component's cloud point and by Bx.
    kelvin = blend_c + 273.15
    diesel_index = ((diesel.cloud_point_c + 273.15) / kelvin) ** _INDEX_EXPONENT
    ester_index = ((ester.cloud_point_c + 273.15) / kelvin) ** _INDEX_EXPONENT
    per_point = kelvin * (ester_index - diesel_index) / (100.0 * _INDEX_EXPONENT)
    linear_c = diesel.cloud_point_c + share * (ester.cloud_point_c - diesel.cloud_point_c)
    offset, unknown, lab_variance = _weigh(lab, bx)
    variances = {
        "diesel_cloud_point": unknown * ((1 - share) * diesel_index * diesel.u_cloud_point_k) ** 2,
        "biodiesel_cloud_point": unknown * (share * ester_index * ester.u_cloud_point_k) ** 2,
        # The rules in use lie anywhere within this distance of ours.
        "blending_rule": unknown * (blend_c - linear_c) ** 2 / 3.0,
        "laboratory_cloud_point": lab_variance,
        "bx": per_point * per_point * bx_variance,
        "batch_cloud_point": _U_BATCH_K**2,
        "other_fuel": heard.changed * _U_OTHER_FUEL_K**2,
    }
    return blend_c + offset, variances


def cloud_risk(margin_k: Number, uncertainty_k: Number) -> Number:
    """The less sure the cloud point is, the sooner the risk rises."""
    high = margin_k <= at_least(uncertainty_k / 2.0, _HIGH_RISK_K)
    watch = margin_k <= _HIGH_RISK_K + uncertainty_k
    return where(margin_k <= 0.0, "clouded", where(high, "high", where(watch, "watch", "none")))


def _weigh(lab: Correction | None, bx: Number) -> tuple[Number, Number, Number]:
    """The offset at this blend, the share of the model's variance that stays, and its own."""
    if lab is None:
        return 0.0, 1.0, 0.0
    weight = 1.0 / (1.0 + ((bx - lab.bx_percent) / _REACH_POINTS) ** 2)
    return weight * lab.offset, 1.0 - weight * weight, (weight * lab.u) ** 2
