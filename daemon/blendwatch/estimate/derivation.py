"""The arithmetic from the measured values onwards, for floats and arrays alike."""

from collections.abc import Mapping
from math import nan
from typing import NamedTuple

from blendwatch import models
from blendwatch.estimate import blend, cloud
from blendwatch.estimate.apparent import model_for
from blendwatch.estimate.arithmetic import Condition, Number, at_least, clip, where
from blendwatch.estimate.blend import KG_M3_PER_M_S, BlendSolver, Evidence, Linearised
from blendwatch.estimate.calibration import Calibration, Posterior, Probe
from blendwatch.estimate.cloud import CloudSolver, cloud_risk
from blendwatch.estimate.flags import FUEL_DENSITY_KG_M3, FUEL_SOUND_M_S, FUEL_TEMPERATURE_C
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.estimate.laboratory import Disagreement
from blendwatch.estimate.outlook import Outlook, held_sound, metered_15c, unheard_variance, within
from blendwatch.estimate.sensors import sound_residual_m_s
from blendwatch.estimate.terms import Belief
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
# Further than this from the sampled fuel, in kg/m3 or in m/s, it is no longer a road diesel.
_OTHER_FUEL = 30.0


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
    evidence: Evidence
    bx_variances: Variances
    density_variances: Variances
    cloud_variances: Variances


class Derivation:
    """Everything that depends only on the calibration and the batch is worked out here, once."""

    def __init__(
        self,
        fuel: FuelProperties,
        calibration: Calibration,
        outlook: Outlook | None,
        stale: bool = False,
        alcohol: Alcohol | None = None,
    ) -> None:
        """With no outlook, a reading may be of any batch."""
        self._fuel, self._calibration, self._stale, self._alcohol = (
            fuel,
            calibration,
            stale,
            alcohol,
        )
        self._outlook = known = outlook or Outlook()
        self.model = model_for(fuel, calibration.bx_samples > 0)
        of_blend = _belief(calibration.blend_terms) or blend.prior(fuel).belief()
        of_cloud = _belief(calibration.cloud_terms) or cloud.prior(fuel).belief()
        if outlook:
            of_blend, of_cloud = (
                of_blend.after(known.since_blend),
                of_cloud.after(known.since_cloud),
            )
        else:
            of_blend = of_blend.of_any_batch() if calibration.blend_terms else of_blend
            of_cloud = of_cloud.of_any_batch() if calibration.cloud_terms else of_cloud
        middle = sum(calibration.bx_range_percent) / 2.0
        self.blend = BlendSolver(
            Linearised(fuel, self.model.follows_density, of_blend.mean, middle), of_blend
        )
        self.cloud = CloudSolver(fuel, of_cloud, known.cloud_point)
        # A laboratory sample takes in whatever constant error the cell and the probe have.
        u_cell = calibration.cell.u_permittivity if calibration.cell else U_NOMINAL_CELL
        self._u_cell = 0.0 if calibration.bx_samples else u_cell
        self._u_probe_k = 0.0 if calibration.bx_samples else (calibration.probe or Probe()).u_k
        sampled_c = calibration.temperature_range_c if self.model.follows_density else None
        self._range_c = sampled_c or self.model.range_c

    def derive(
        self,
        permittivity: Number,
        temperature_c: Number,
        sound_m_s: Number,
        metered_kg_m3: Number,
        cautions: Cautions = NO_CAUTIONS,
        permittivity_scatter: float = 0.0,
        probe_scatter_k: float = 0.0,
        contaminated: bool = False,
    ) -> Derived:
        """Permittivity and temperature must be those of a fuel. Sound and density may be NaN."""
        fuel, calibration = self._fuel, self._calibration
        apparent, per_point, per_kelvin = self.model.solve(permittivity, temperature_c)
        audible = within(sound_m_s, FUEL_SOUND_M_S)
        seen = self._evidence(apparent, temperature_c, sound_m_s, audible, metered_kg_m3)
        bx, bx_variance, density_15c, density_variance, moved = self.blend.solve(seen)
        share = clip(bx, 0.0, 100.0)
        sound_moved = abs(seen.sound_m_s - calibration.sampled_sound.residual_m_s)
        other_fuel = (calibration.bx_samples > 0) & (
            (abs(moved) > _OTHER_FUEL) | (sound_moved > _OTHER_FUEL)
        )

        per_kelvin /= per_point
        bx_variances = {
            **self.model.variances(temperature_c),
            "cell": (self._u_cell / per_point) ** 2,
            "probe": (self._u_probe_k * per_kelvin) ** 2,
            "probe_lag": (_U_PROBE_LAG_K * per_kelvin) ** 2,
            "noise": (permittivity_scatter / per_point) ** 2 + (probe_scatter_k * per_kelvin) ** 2,
            "other_fuel": other_fuel * (_U_OTHER_FUEL / per_point) ** 2
            + cautions.unexplained_percent**2 / 4.0,
            "site_file": self._stale * (_U_OTHER_FUEL / per_point) ** 2,
            "contamination": contaminated * (_U_CONTAMINATION / per_point) ** 2,
        }
        if cautions.unsettled_from is not None:
            change = abs(bx - cautions.unsettled_from) / 4.0
            bx_variances["unsettled"] = (
                clip(change if change == change else 0.0, *_U_UNSETTLED_PERCENT) ** 2
            )
        added = sum(bx_variances.values())
        bx_variance += added
        density_variances = {
            "bx": (1.0 - seen.known**2) * fuel.density_per_point**2 * added,
            "expansion": (1.0 - seen.metered) * (_U_EXPANSION_KG_M3_K * seen.warmer_k) ** 2,
            "other_fuel": (cautions.unexplained_percent / blend.POINTS_PER_KG_M3) ** 2 / 4.0,
            "site_file": self._stale * (1.0 - seen.known**2) * _U_OTHER_FUEL_KG_M3**2,
        }
        density_variance += sum(density_variances.values())
        cloud_c, cloud_variance, cloud_per_point = self.cloud.solve(share)
        changed = other_fuel | (cautions.unexplained_percent > 0.0)
        cloud_variances = {
            "bx": cloud_per_point * cloud_per_point * bx_variance,
            "other_fuel": changed * _U_OTHER_FUEL_K**2,
        }
        cloud_variance += sum(cloud_variances.values())

        worst_cloud_c = cloud_c
        if doubts := cautions.disagreements:
            bx_variance = _cover(doubts.get("bx_percent"), bx, bx_variance, bx_variances)
            density_variance = _cover(
                doubts.get("density_15c_kg_m3"), density_15c, density_variance, density_variances
            )
            if doubt := doubts.get("cloud_point_c"):
                worst_cloud_c = max(cloud_c, doubt.value_beside(cloud_c))
        risk = cloud_risk(temperature_c - worst_cloud_c, 2.0 * cloud_variance**0.5)
        if doubts:
            cloud_variance = _cover(
                doubts.get("cloud_point_c"), cloud_c, cloud_variance, cloud_variances
            )

        density = models.density_at_temperature_kg_m3(density_15c, temperature_c, share)
        bx_uncertainty = 2.0 * bx_variance**0.5
        numbers = {
            "bx_percent": bx,
            "bx_uncertainty_percent": bx_uncertainty,
            "density_kg_m3": density,
            "density_15c_kg_m3": density_15c,
            "density_20c_kg_m3": models.density_at_temperature_kg_m3(density_15c, 20.0, share),
            "density_uncertainty_kg_m3": 2.0 * density_variance**0.5,
            "viscosity_40c_mm2_s": models.blend_viscosity_mm2_s(
                share, fuel.diesel.viscosity_40c_mm2_s, fuel.biodiesel.viscosity_40c_mm2_s
            ),
            "bulk_modulus_mpa": models.bulk_modulus_from_sound_mpa(
                density, where(audible, sound_m_s, nan)
            ),
            "alcohol_loss_g_day": _alcohol_loss_g_day(self._alcohol, temperature_c),
            "cloud_point_c": cloud_c,
            "cloud_point_uncertainty_k": 2.0 * cloud_variance**0.5,
            "cloud_margin_k": temperature_c - worst_cloud_c,
        }
        (leanest, richest), (coldest, warmest) = calibration.bx_range_percent, self._range_c
        other_blend = (bx < leanest) | (bx > richest)
        flags = {
            "impossible_blend": (bx < -bx_uncertainty) | (bx > 100.0 + bx_uncertainty),
            "uncalibrated": not calibration.bx_samples,
            "extrapolated": other_blend | (temperature_c < coldest) | (temperature_c > warmest),
            "calibration_stale": self._stale,
            "fuel_changed": changed,
            "unsettled": cautions.unsettled_from is not None,
            "lab_disagrees": bool(doubts),
            "contamination": contaminated,
            "sound_fault": _outside(sound_m_s, FUEL_SOUND_M_S),
            "density_fault": _outside(metered_kg_m3, FUEL_DENSITY_KG_M3),
        }
        return Derived(numbers, risk, flags, seen, bx_variances, density_variances, cloud_variances)

    def _evidence(
        self,
        apparent: Number,
        temperature_c: Number,
        sound_m_s: Number,
        audible: Condition,
        metered_kg_m3: Number,
    ) -> Evidence:
        outlook, carried = self._outlook, self._outlook.density
        residual, sound_warmer_k, unmeasured = 0.0, 0.0, (carried.doubt / 2.0) ** 2
        if baseline := self._calibration.sound:
            sampled = self._calibration.sampled_sound
            held, held_c, held_variance = held_sound(sampled, outlook.sound, temperature_c)
            heard = sound_residual_m_s(baseline, sound_m_s, apparent, temperature_c)
            residual = where(audible, heard, held)
            sound_warmer_k = where(audible, temperature_c, held_c) - baseline.temperature_c
            known = where(audible, 1.0, outlook.sound.known)
            unmeasured += unheard_variance(sampled.known, known, outlook.since_blend.kept)
            unmeasured += where(audible, 0.0, KG_M3_PER_M_S**2 * held_variance)
        metered = within(metered_kg_m3, FUEL_DENSITY_KG_M3)
        witness = carried.value, carried.variance**0.5, carried.known * carried.news, 0.0
        if metered is not False:
            live = metered_15c(metered_kg_m3, temperature_c, apparent), U_METER_KG_M3, 1.0, 1.0
            witness = tuple(where(metered, *pair) for pair in zip(live, witness, strict=True))
        return Evidence(
            apparent, temperature_c - 15.0, residual, sound_warmer_k, unmeasured**0.5, *witness
        )


def _belief(stored: Posterior | None) -> Belief | None:
    return Belief.restored(stored) if stored else None


def _outside(value: Number, bounds: tuple[float, float]) -> Condition:
    """False for NaN: a sensor that gave nothing is flagged by the acquisition."""
    return (value < bounds[0]) | (value > bounds[1])


def _cover(doubt: Disagreement | None, value: float, variance: float, parts: Variances) -> float:
    """The variance with which the expanded uncertainty reaches past the laboratory's result."""
    if doubt is None:
        return variance
    reach = abs(doubt.value_beside(value) - value) + doubt.u
    parts["lab_disagrees"] = at_least(reach * reach / 4.0 - variance, 0.0)
    return float(variance + parts["lab_disagrees"])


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
