"""The arithmetic from permittivity, temperature and sound onwards, for floats and arrays alike."""

from math import nan
from typing import NamedTuple

from blendwatch import models
from blendwatch.estimate import properties
from blendwatch.estimate.arithmetic import Condition, Number, clip, where
from blendwatch.estimate.blend import UNCALIBRATED, Curve, Doubt
from blendwatch.estimate.calibration import Calibration, Probe
from blendwatch.estimate.flags import FUEL_SOUND_M_S, FUEL_TEMPERATURE_C
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.estimate.properties import Variances
from blendwatch.estimate.witnesses import NOTHING_HEARD, listen
from blendwatch.site.fuels import Alcohol

# Standard uncertainties. Those without a unit are in permittivity.
U_NOMINAL_CELL = 0.011  # A cell constant and a meter that are together within 1 %.
_U_PROBE_LAG_K = 0.15
_U_OTHER_FUEL = 0.03
_U_CONTAMINATION = 0.025


class Derived(NamedTuple):
    numbers: tuple[Number, ...]  # Estimate's, from bx_percent to cloud_margin_k. NaN is unknown.
    cloud_risk: Number
    flags: dict[str, Condition]
    bx_variances: Variances  # In permittivity; `per_point` turns that into points.
    per_point: Number
    density_variances: Variances
    cloud_variances: Variances


class Derivation:
    """Everything that depends only on the fuel and the calibration is worked out here, once."""

    def __init__(
        self, fuel: FuelProperties, calibration: Calibration, stale: bool, alcohol: Alcohol | None
    ) -> None:
        self._fuel = fuel
        self._calibration = calibration
        self._stale = stale
        self._alcohol = alcohol
        self._fit = fit = calibration.blend or UNCALIBRATED
        self._curve = Curve(fuel.coefficients, fit.corrections)
        self._doubt = Doubt(fit)
        self._offset_source = "samples" if fit.samples else "base_fuel"
        # A laboratory sample takes in whatever constant error the cell and the probe have.
        u_cell = calibration.cell.u_permittivity if calibration.cell else U_NOMINAL_CELL
        self._u_cell = 0.0 if fit.samples else u_cell
        self._u_probe_k = 0.0 if fit.samples else (calibration.probe or Probe()).u_k

    def derive(
        self,
        permittivity: Number,
        temperature_c: Number,
        sound_m_s: Number,
        permittivity_scatter: float = 0.0,
        probe_scatter_k: float = 0.0,
        contaminated: bool = False,
    ) -> Derived:
        """Permittivity and temperature must be those of a fuel. Sound may be NaN."""
        fuel, calibration, fit = self._fuel, self._calibration, self._fit
        bx, per_point, per_kelvin = self._curve.solve(permittivity, temperature_c)
        blend = clip(bx, 0.0, 100.0)
        audible = (sound_m_s >= FUEL_SOUND_M_S[0]) & (sound_m_s <= FUEL_SOUND_M_S[1])
        heard = NOTHING_HEARD
        if calibration.sound:
            heard = listen(calibration.sound, sound_m_s, audible, bx, temperature_c)

        of_blend, of_temperature, of_offset = self._doubt.variances(bx, temperature_c)
        bx_variances = {
            self._offset_source: of_offset,
            "blend_response": of_blend,
            "temperature_response": of_temperature,
            "batch": (fit.u_batch_percent * per_point) ** 2,
            "cell": self._u_cell**2,
            "probe": (self._u_probe_k * per_kelvin) ** 2,
            "probe_lag": (_U_PROBE_LAG_K * per_kelvin) ** 2,
            "noise": permittivity_scatter**2 + (probe_scatter_k * per_kelvin) ** 2,
            "other_fuel": heard.permittivity_variance + heard.changed * _U_OTHER_FUEL**2,
            "site_file": self._stale * _U_OTHER_FUEL**2,
            "contamination": contaminated * _U_CONTAMINATION**2,
        }
        bx_variance = sum(bx_variances.values()) / (per_point * per_point)
        density_15c, density_variances = properties.density_15c(
            fuel, calibration.density, blend, bx_variance, heard, temperature_c
        )
        density = models.density_at_temperature_kg_m3(density_15c, temperature_c, blend)
        cloud_c, cloud_variances = properties.cloud_point(
            fuel, calibration.cloud_point, blend, bx_variance, heard
        )
        cloud_uncertainty_k = 2.0 * sum(cloud_variances.values()) ** 0.5
        margin_k = temperature_c - cloud_c
        numbers = (
            bx,
            2.0 * bx_variance**0.5,
            density,
            density_15c,
            models.density_at_temperature_kg_m3(density_15c, 20.0, blend),
            2.0 * sum(density_variances.values()) ** 0.5,
            models.blend_viscosity_mm2_s(
                blend, fuel.diesel.viscosity_40c_mm2_s, fuel.biodiesel.viscosity_40c_mm2_s
            ),
            models.bulk_modulus_from_sound_mpa(density, where(audible, sound_m_s, nan)),
            _alcohol_loss_g_day(self._alcohol, temperature_c) if self._alcohol else nan,
            cloud_c,
            cloud_uncertainty_k,
            margin_k,
        )
        (leanest, richest), (coldest, warmest) = fit.bx_range_percent, fit.temperature_range_c
        other_blend = (bx < leanest) | (bx > richest)
        flags = {
            "uncalibrated": not fit.samples,
            "extrapolated": other_blend | (temperature_c < coldest) | (temperature_c > warmest),
            "calibration_stale": self._stale,
            "fuel_changed": heard.changed,
            "contamination": contaminated,
            "sound_fault": (sound_m_s < FUEL_SOUND_M_S[0]) | (sound_m_s > FUEL_SOUND_M_S[1]),
        }
        risk = properties.cloud_risk(margin_k, cloud_uncertainty_k)
        return Derived(
            numbers, risk, flags, bx_variances, per_point, density_variances, cloud_variances
        )


def _alcohol_loss_g_day(alcohol: Alcohol, temperature_c: Number) -> Number:
    # Near its boiling point an alcohol no longer leaves by diffusion.
    hottest_c = models.ALCOHOLS[alcohol.name].boiling_point_k - 275.0
    loss = models.alcohol_loss_g_day(
        alcohol.name,
        clip(temperature_c, FUEL_TEMPERATURE_C[0], hottest_c),
        alcohol.mass_percent,
        alcohol.vent_diameter_mm,
        alcohol.vent_length_mm,
        alcohol.activity_coefficient,
    )
    return where(temperature_c <= hottest_c, loss, nan)
