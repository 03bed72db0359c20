"""The arithmetic from the measured values onwards, for floats and arrays alike."""

from collections.abc import Mapping
from copy import copy
from math import nan
from typing import NamedTuple, Self

from blendwatch import models
from blendwatch.estimate import blend, cloud
from blendwatch.estimate.apparent import model_for
from blendwatch.estimate.arithmetic import Condition, Number, at_least, clip, where
from blendwatch.estimate.blend import KG_M3_PER_M_S, BlendInputs, BlendSolver, Linearised
from blendwatch.estimate.calibration import Calibration, Posterior, Probe
from blendwatch.estimate.cloud import CloudSolver, cloud_risk
from blendwatch.estimate.flags import FUEL_DENSITY_KG_M3, FUEL_SOUND_M_S, FUEL_TEMPERATURE_C
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.estimate.laboratory import Disagreement
from blendwatch.estimate.outlook import (
    Outlook,
    held_sound,
    metered_15c,
    missing_sound_variance,
    within,
)
from blendwatch.estimate.sensors import sound_residual_m_s
from blendwatch.estimate.terms import Belief, Prior
from blendwatch.site.fuels import Alcohol

Variances = dict[str, Number]

# Standard uncertainties. Those without a unit are in permittivity.
U_NOMINAL_CELL = 0.011  # A cell constant and a meter that are together within 1 %.
U_METER_KG_M3 = 0.15  # A density meter's wander from day to day.
_U_PROBE_LAG_K = 0.15
_U_OTHER_FUEL = 0.03
_U_OTHER_FUEL_KG_M3 = 5.0
_U_OTHER_FUEL_K = 5.0
_U_CONTAMINATION = 0.025
_U_EXPANSION_KG_M3_K = 0.02  # Table 54B against real blends, and its step at 838.5 kg/m3.
_U_UNSETTLED_PERCENT = (0.25, 1.0)  # A quarter of the change so far, between these two.
# Kerosene, HVO and aromatics each have their own density per m/s, which no one figure can learn.
_U_OTHER_LOAD_KG_M3_PER_M_S = 0.3
_UNWITNESSED_SHARE = 0.4
_BASE_FUEL_AT_MOST_PERCENT = 3.0  # As a third of kerosene or HVO.
# Further than this from the sampled fuel, in kg/m3 or in m/s, it is no longer a road diesel.
_OTHER_FUEL = 30.0


class Inputs(NamedTuple):
    """One reading's measured values, or a column of each. Sound and density may be NaN."""

    permittivity: Number
    temperature_c: Number
    sound_m_s: Number = nan
    metered_kg_m3: Number = nan
    permittivity_scatter: float = 0.0
    probe_scatter_k: float = 0.0
    contaminated: bool = False


class Cautions(NamedTuple):
    """What casts doubt on a tank's present readings, beyond the calibration."""

    unsettled_from: float | None = None  # During a delivery: the Bx before it, or NaN.
    unexplained_percent: float = 0.0  # What a step in density or sound, with no delivery, is worth.
    disagreements: Mapping[str, Disagreement] = {}  # By the name of Estimate's field.


NO_CAUTIONS = Cautions()


class Derived(NamedTuple):
    """A reading's figures, and the variances that come on top of those of the fitted terms."""

    numbers: dict[str, Number]  # By the name of Estimate's field. NaN is unknown.
    cloud_risk: Number
    flags: dict[str, Condition]
    evidence: BlendInputs
    bx_variances: Variances
    density_variances: Variances
    cloud_variances: Variances


class Derivation:
    """Everything that depends only on the calibration and the batch is worked out here, once.

    It is for a reading of any batch, until `given` says which.
    """

    def __init__(
        self, fuel: FuelProperties, calibration: Calibration, stale: bool, alcohol: Alcohol | None
    ) -> None:
        self._fuel, self._calibration = fuel, calibration
        self._stale, self._alcohol = stale, alcohol
        self._outlook = Outlook()
        self.model = model_for(fuel, calibration.bx_samples > 0)
        self._of_blend, any_blend = _beliefs(calibration.blend_terms, blend.prior(fuel))
        self._of_cloud, any_cloud = _beliefs(calibration.cloud_terms, cloud.prior(fuel))
        middle = sum(calibration.bx_range_percent) / 2.0
        line = Linearised(fuel, self.model.follows_density, any_blend.mean, middle)
        self.blend = BlendSolver(line, any_blend)
        self.cloud = CloudSolver(fuel, any_cloud, self._outlook.cloud_point)
        # A laboratory sample takes in whatever constant error the cell and the probe have.
        u_cell = calibration.cell.u_permittivity if calibration.cell else U_NOMINAL_CELL
        self._u_cell = 0.0 if calibration.bx_samples else u_cell
        self._u_probe_k = 0.0 if calibration.bx_samples else (calibration.probe or Probe()).u_k
        sampled_c = calibration.temperature_range_c if self.model.follows_density else None
        self._range_c = sampled_c or self.model.range_c

    def given(self, outlook: Outlook) -> Self:
        other = copy(self)
        other._outlook = outlook
        other.blend = BlendSolver(self.blend.line, self._of_blend.after(outlook.since_blend))
        of_cloud = self._of_cloud.after(outlook.since_cloud)
        other.cloud = CloudSolver(self._fuel, of_cloud, outlook.cloud_point)
        return other

    def derive(self, inputs: Inputs, cautions: Cautions = NO_CAUTIONS) -> Derived:
        """Permittivity and temperature must be those of a fuel."""
        temperature_c, sound_m_s = inputs.temperature_c, inputs.sound_m_s
        apparent, per_point, per_kelvin = self.model.solve(inputs.permittivity, temperature_c)
        has_sound = within(sound_m_s, FUEL_SOUND_M_S)
        seen = self._evidence(apparent, temperature_c, sound_m_s, has_sound, inputs.metered_kg_m3)
        bx, bx_variance, density_15c, density_variance, moved = self.blend.solve(seen)
        share = clip(bx, 0.0, 100.0)
        cloud_c, cloud_variance, cloud_per_point = self.cloud.solve(share)

        sound_moved = seen.sound_m_s - self._calibration.sampled_sound.residual_m_s
        far = (abs(moved) > _OTHER_FUEL) | (abs(sound_moved) > _OTHER_FUEL)
        other_fuel = far & (self._calibration.bx_samples > 0)
        changed = other_fuel | (cautions.unexplained_percent > 0.0)
        of_bx = self._sensor_variances(inputs, per_point, per_kelvin / per_point)
        of_bx["other_fuel"] = other_fuel * (_U_OTHER_FUEL / per_point) ** 2
        of_bx["batch"] = at_least(self._u_unwitnessed(bx, seen) ** 2 - bx_variance, 0.0)
        # The cautions grow with the reading's own error, and must not make it look possible.
        possible = 2.0 * (bx_variance + sum(of_bx.values())) ** 0.5
        of_bx["other_fuel"] += cautions.unexplained_percent**2 / 4.0
        if cautions.unsettled_from is not None:
            of_bx["unsettled"] = _u_unsettled(bx, cautions.unsettled_from) ** 2
        added = sum(of_bx.values())
        bx_variance += added
        of_density = self._density_variances(seen, added, cautions)
        density_variance += sum(of_density.values())
        of_cloud = {
            "bx": cloud_per_point**2 * bx_variance,
            "other_fuel": changed * _U_OTHER_FUEL_K**2,
        }
        cloud_variance += sum(of_cloud.values())

        doubts = cautions.disagreements
        cloud_doubt = doubts.get("cloud_point_c")
        worst_c = max(cloud_c, cloud_doubt.value_beside(cloud_c)) if cloud_doubt else cloud_c
        risk = cloud_risk(temperature_c - worst_c, 2.0 * cloud_variance**0.5)
        if doubts:
            bx_variance += _cover(doubts.get("bx_percent"), bx, bx_variance, of_bx)
            density_doubt = doubts.get("density_15c_kg_m3")
            density_variance += _cover(density_doubt, density_15c, density_variance, of_density)
            cloud_variance += _cover(cloud_doubt, cloud_c, cloud_variance, of_cloud)

        numbers = {
            "bx_percent": bx,
            "bx_uncertainty_percent": 2.0 * bx_variance**0.5,
            "density_15c_kg_m3": density_15c,
            "density_uncertainty_kg_m3": 2.0 * density_variance**0.5,
            "cloud_point_c": cloud_c,
            "cloud_point_uncertainty_k": 2.0 * cloud_variance**0.5,
            "cloud_margin_k": temperature_c - worst_c,
            **self._properties(share, density_15c, temperature_c, where(has_sound, sound_m_s, nan)),
        }
        flags = {
            "impossible_blend": (bx < -possible) | (bx > 100.0 + possible),
            "uncalibrated": not self._calibration.bx_samples,
            "extrapolated": self.extrapolates(bx, temperature_c),
            "calibration_stale": self._stale,
            "fuel_changed": changed,
            "unsettled": cautions.unsettled_from is not None,
            "lab_disagrees": bool(doubts),
            "contamination": inputs.contaminated,
            "sound_fault": _outside(sound_m_s, FUEL_SOUND_M_S),
            "density_fault": _outside(inputs.metered_kg_m3, FUEL_DENSITY_KG_M3),
        }
        return Derived(numbers, risk, flags, seen, of_bx, of_density, of_cloud)

    def extrapolates(self, bx: Number, temperature_c: Number) -> Condition:
        return _outside(bx, self._calibration.bx_range_percent) | _outside(
            temperature_c, self._range_c
        )

    def _sensor_variances(
        self, inputs: Inputs, per_point: Number, points_per_k: Number
    ) -> Variances:
        return {
            **self.model.variances(inputs.temperature_c),
            "cell": (self._u_cell / per_point) ** 2,
            "probe": (self._u_probe_k * points_per_k) ** 2,
            "probe_lag": (_U_PROBE_LAG_K * points_per_k) ** 2,
            "noise": (inputs.permittivity_scatter / per_point) ** 2
            + (inputs.probe_scatter_k * points_per_k) ** 2,
            "site_file": self._stale * (_U_OTHER_FUEL / per_point) ** 2,
            "contamination": inputs.contaminated * (_U_CONTAMINATION / per_point) ** 2,
        }

    def _u_unwitnessed(self, bx: Number, seen: BlendInputs) -> Number:
        """With no density to go by, a change since the last sample may be of the base fuel.

        It sets a floor to the uncertainty, and never moves the estimate.
        """
        sampled = self._calibration.sampled_bx_percent
        if sampled is None:
            return 0.0
        share = _UNWITNESSED_SHARE * (1.0 - self._outlook.since_blend.kept) * (1.0 - seen.known)
        return share * clip(abs(bx - sampled), 0.0, _BASE_FUEL_AT_MOST_PERCENT)

    def _density_variances(self, seen: BlendInputs, of_bx: Number, cautions: Cautions) -> Variances:
        inferred = 1.0 - seen.known**2  # As against measured or ticketed.
        return {
            "bx": inferred * self._fuel.density_per_point**2 * of_bx,
            "expansion": (1.0 - seen.metered) * (_U_EXPANSION_KG_M3_K * seen.warmer_k) ** 2,
            "other_fuel": (cautions.unexplained_percent / blend.POINTS_PER_KG_M3) ** 2 / 4.0,
            "site_file": self._stale * inferred * _U_OTHER_FUEL_KG_M3**2,
        }

    def _properties(
        self, bx: Number, density_15c: Number, temperature_c: Number, sound_m_s: Number
    ) -> dict[str, Number]:
        """The figures that follow from the others, and have no uncertainty of their own."""
        diesel, ester = self._fuel.diesel, self._fuel.biodiesel
        density = models.density_at_temperature_kg_m3(density_15c, temperature_c, bx)
        return {
            "density_kg_m3": density,
            "density_20c_kg_m3": models.density_at_temperature_kg_m3(density_15c, 20.0, bx),
            "viscosity_40c_mm2_s": models.blend_viscosity_mm2_s(
                bx, diesel.viscosity_40c_mm2_s, ester.viscosity_40c_mm2_s
            ),
            "bulk_modulus_mpa": models.bulk_modulus_from_sound_mpa(density, sound_m_s),
            "alcohol_loss_g_day": _alcohol_loss_g_day(self._alcohol, temperature_c),
        }

    def _evidence(
        self,
        apparent: Number,
        temperature_c: Number,
        sound_m_s: Number,
        has_sound: Condition,
        metered_kg_m3: Number,
    ) -> BlendInputs:
        outlook, carried = self._outlook, self._outlook.density
        residual, sound_warmer_k, unmeasured = 0.0, 0.0, (carried.doubt / 2.0) ** 2
        if baseline := self._calibration.sound:
            sampled = self._calibration.sampled_sound
            held, held_c, held_variance = held_sound(sampled, outlook.sound, temperature_c)
            measured = sound_residual_m_s(baseline, sound_m_s, apparent, temperature_c)
            residual = where(has_sound, measured, held)
            sound_warmer_k = where(has_sound, temperature_c, held_c) - baseline.temperature_c
            unmeasured += (_U_OTHER_LOAD_KG_M3_PER_M_S * (residual - sampled.residual_m_s)) ** 2
            known = where(has_sound, 1.0, outlook.sound.known)
            unmeasured += missing_sound_variance(sampled.known, known, outlook.since_blend.kept)
            unmeasured += where(has_sound, 0.0, KG_M3_PER_M_S**2 * held_variance)
        metered = within(metered_kg_m3, FUEL_DENSITY_KG_M3)
        witness = carried.value, carried.variance**0.5, carried.known * carried.news, 0.0
        if metered is not False:
            live = metered_15c(metered_kg_m3, temperature_c, apparent), U_METER_KG_M3, 1.0, 1.0
            witness = tuple(where(metered, *pair) for pair in zip(live, witness, strict=True))
        return BlendInputs(
            apparent, temperature_c - 15.0, residual, sound_warmer_k, unmeasured**0.5, *witness
        )


def _beliefs(stored: Posterior | None, prior: Prior) -> tuple[Belief, Belief]:
    """In the batch that was last sampled, and in any batch."""
    sampled = Belief.restored(stored) if stored else prior.belief()
    return sampled, sampled.of_any_batch() if stored and stored.time_ms else sampled


def _outside(value: Number, bounds: tuple[float, float]) -> Condition:
    """False for NaN: a sensor that gave nothing is flagged by the acquisition."""
    return (value < bounds[0]) | (value > bounds[1])


def _u_unsettled(bx: float, before: float) -> float:
    least, most = _U_UNSETTLED_PERCENT
    return min(max(abs(bx - before) / 4.0, least), most) if before == before else least


def _cover(doubt: Disagreement | None, value: float, variance: float, parts: Variances) -> float:
    """Adds to `parts` the variance with which U reaches past the laboratory's result."""
    reach = abs(doubt.value_beside(value) - value) + doubt.u if doubt else 0.0
    parts["lab_disagrees"] = added = max(reach * reach / 4.0 - variance, 0.0)
    return added


def _alcohol_loss_g_day(alcohol: Alcohol | None, temperature_c: Number) -> Number:
    if alcohol is None:
        return nan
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
