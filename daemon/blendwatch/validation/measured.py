"""Scores on published measurements."""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from blendwatch import models
from blendwatch.calibration import LabSample, Results
from blendwatch.calibration.evidence import Evidence, Rate, Slope
from blendwatch.calibration.fitting import fit
from blendwatch.calibration.samples import Match
from blendwatch.estimate import Estimator
from blendwatch.estimate.batches import Batch, Timeline
from blendwatch.estimate.derivation import Inputs
from blendwatch.estimate.sensors import Observed
from blendwatch.estimate.terms import Array
from blendwatch.models import physical
from blendwatch.reading import Raw
from blendwatch.site.fuels import Biodiesel, Diesel, Fuel
from blendwatch.times import HOUR_MS
from blendwatch.validation import published
from blendwatch.validation.published import PERMITTIVITY_LINES
from blendwatch.validation.score import Score

_ZERO_C_K = 273.15
_KELVIN = np.array(published.PERMITTIVITY_TEMPERATURES_K, float)
_CELSIUS = _KELVIN - _ZERO_C_K
_U_PRINTED_SLOPE = 3e-4  # Table 1 rounds them to 1e-3.
_TYPICAL_DIESEL_KG_M3 = 835.0
_BX = "Bx, points"


def measured_scores() -> list[Score]:
    return [
        _uncalibrated("table-5", "Table 5 as printed"),
        _uncalibrated("table-4", "Table 4 as printed"),
        _uncalibrated("refit", "Refit (the default), in-sample"),
        Score.of("measured", _BX, "Refit, each blend left out", _refit_left_out()),
        _calibrated("B0-B100, calibrated on the other nine", PERMITTIVITY_LINES),
        _calibrated("B0-B20, calibrated on the other three", (0, 5, 10, 20)),
        *_cold_drift(),
        *_base_fuel(),
        _density(),
        *map(_cloud_point, models.SOLID_MODELS),
        _wax(),
    ]


def _line(bx: int) -> Array:
    permittivity, per_k = PERMITTIVITY_LINES[bx]
    return permittivity + per_k * (_KELVIN - published.PERMITTIVITY_LINES_AT_K)


def _errors(estimator: Estimator, bx: int) -> tuple[Array, Array]:
    columns = estimator.estimate_columns(_line(bx), _CELSIUS)
    return columns["bx_percent"] - bx, columns["bx_uncertainty_percent"]


def _uncalibrated(coefficients: str, case: str) -> Score:
    estimator = Estimator(Fuel(coefficients=coefficients))
    errors, stated = zip(*(_errors(estimator, bx) for bx in PERMITTIVITY_LINES), strict=True)
    return Score.of("measured", _BX, case, errors, stated)


def _refit_left_out() -> list[Array]:
    errors = []
    for left_out in PERMITTIVITY_LINES:
        model = refit([bx for bx in PERMITTIVITY_LINES if bx != left_out])
        errors.append(models.bx_from_permittivity(_line(left_out), _CELSIUS, model) - left_out)
    return errors


def refit(blends: Collection[int]) -> models.Coefficients:
    """Least squares in Bx over some of Table 1's lines, by Gauss-Newton from the printed fit."""
    permittivity = np.concatenate([_line(bx) for bx in blends])
    truth = np.repeat(list(blends), len(_KELVIN))
    kelvin = np.tile(_KELVIN, len(blends))
    model = models.TABLE_4
    for _ in range(10):
        bx = models.bx_from_permittivity(permittivity, kelvin - _ZERO_C_K, model)
        slopes = np.array([np.ones_like(bx), kelvin, bx, bx * kelvin]) / (
            model.c + model.d * kelvin
        )
        step = np.linalg.lstsq(slopes.T, bx - truth)[0]
        model = models.Coefficients(*(np.array(model) + step).tolist())
    return model


def _calibrated(case: str, blends: Collection[int]) -> Score:
    """Each other blend is one batch, sampled at 318 K, and the nearest gives the slope."""
    at_c = published.PERMITTIVITY_LINES_AT_K - _ZERO_C_K
    times_ms = [number * HOUR_MS for number in range(1, len(blends) + 1)]
    timeline = Timeline(Batch(time_ms - 1, "level", time_ms, heel=0.0) for time_ms in times_ms)
    found = []
    for left_out in blends:
        others = [bx for bx in blends if bx != left_out]
        samples = []
        for time_ms, bx in zip(times_ms, others, strict=False):
            match = Match(Observed(time_ms, PERMITTIVITY_LINES[bx][0], at_c), {}, None, None)
            samples.append(LabSample(time_ms, "", time_ms, time_ms, "", Results(bx), match))
        permittivity, per_k = PERMITTIVITY_LINES[min(others, key=lambda bx: abs(bx - left_out))]
        rate, at = Rate(per_k, _U_PRINTED_SLOPE), Observed(0, permittivity, at_c)
        slope = Slope(rate, None, at, models.PERMITTIVITY_RANGE_C, hours=0.0, lag_s=0.0)
        calibration = fit(Fuel(), None, Evidence(slope=slope), samples, timeline)
        estimator = Estimator(Fuel(), None, calibration).at(timeline, times_ms[-1])
        numbers = estimator.derivation.derive(Inputs(_line(left_out), _CELSIUS)).numbers
        found.append((numbers["bx_percent"] - left_out, numbers["bx_uncertainty_percent"]))
    errors, stated = zip(*found, strict=True)
    return Score.of("measured", _BX, case, errors, stated)


def _cold_drift() -> list[Score]:
    """How much more than a model's B0 a pure hydrocarbon gains from 25 to 0 C, in points."""
    warm, cold = np.transpose(list(published.SATURATES_25_AND_0_C.values()))
    permittivities: dict[str, Callable[[float, float], float]] = {
        "the paper's slope": models.permittivity_from_bx,
        "physical slope": lambda bx, celsius: physical.blend_permittivity(
            bx, celsius, _TYPICAL_DIESEL_KG_M3
        ),
    }
    return [
        Score.of(
            "measured",
            _BX,
            f"Cold drift, {name}",
            (cold - warm - model(0.0, 0.0) + model(0.0, 25.0))
            / (model(1.0, 0.0) - model(0.0, 0.0)),
        )
        for name, model in permittivities.items()
    ]


def _base_fuel() -> Iterator[Score]:
    """What pure hydrocarbons read by the physical model. Their true Bx is 0."""
    for name, compounds in (
        ("Saturates", published.SATURATES_AT_20_C),
        ("Aromatics", published.AROMATICS_AT_20_C),
    ):
        permittivity, density_20c = np.transpose(list(compounds.values()))
        own_15c = density_20c * (1.0 + 5.0 * physical.EXPANSION_PER_K)
        for how, density in (
            ("taken for diesel", _TYPICAL_DIESEL_KG_M3),
            ("density known", own_15c),
        ):
            bx = physical.blend_content(permittivity, 20.0, density)[0]
            yield Score.of("measured", _BX, f"{name}, {how}", bx)


def _density() -> Score:
    errors = []
    for (feedstock, bx), densities in published.BLEND_DENSITIES.items():
        fuel = Fuel(
            diesel=Diesel(density_15c_kg_m3=published.DIESEL_15C_KG_M3),
            biodiesel=Biodiesel(density_15c_kg_m3=published.ESTER_15C_KG_M3[feedstock]),
        )
        for temperature_c, density in zip((0.0, 15.0), densities, strict=True):
            estimator = Estimator(fuel)
            permittivity = estimator.derivation.model.permittivity(bx, temperature_c)
            seen = estimator.estimate(Raw(permittivity, probe_c=temperature_c))
            errors.append(np.array(seen.density_kg_m3, float) - density)
    return Score.of("measured", "Density, kg/m3", "B5 and B20 at 0 and 15 C, Bx known", errors)


def _cloud_point(solid_model: str) -> Score:
    errors = [
        models.ester_cloud_point_c(published.ESTER_PROFILES[name], solid_model) + _ZERO_C_K - kelvin
        for name, kelvin in published.CLOUD_POINTS_K.items()
    ]
    return Score.of("measured", "Cloud point, K", f"Neat esters, {solid_model}", errors)


def _wax() -> Score:
    errors = [
        models.wax_percent(published.ESTER_PROFILES[name], kelvin - _ZERO_C_K) - percent
        for name, curve in published.WAX_PERCENT.items()
        for kelvin, percent in curve.items()
    ]
    return Score.of("measured", "Wax, % by mass", "Neat esters, pure-crystals", errors)
