"""Scores on published measurements."""

from collections.abc import Collection

import numpy as np

from blendwatch import models
from blendwatch.calibration.regression import Array, Gradient, Point, fit_blend
from blendwatch.calibration.results import BX, Results
from blendwatch.estimate import Calibration, Estimator, fuel_properties
from blendwatch.estimate.derivation import U_NOMINAL_CELL, Derivation
from blendwatch.reading import Raw
from blendwatch.site.fuels import Biodiesel, Diesel, Fuel
from blendwatch.validation import published
from blendwatch.validation.published import PERMITTIVITY_LINES
from blendwatch.validation.score import Score

_ZERO_C_K = 273.15
_KELVIN = np.array(published.PERMITTIVITY_TEMPERATURES_K, float)
_CELSIUS = _KELVIN - _ZERO_C_K
_U_PRINTED_SLOPE = 3e-4  # Table 1 rounds them to 1e-3.
_BX = "Bx, points"


def measured_scores() -> list[Score]:
    return [
        _uncalibrated("table-5", "Table 5 as printed"),
        _uncalibrated("table-4", "Table 4 as printed"),
        _uncalibrated("refit", "Refit (the default), in-sample"),
        Score.of("measured", _BX, "Refit, each blend left out", _refit_left_out()),
        _calibrated("B0-B100, calibrated on the other nine", PERMITTIVITY_LINES),
        _calibrated("B0-B20, calibrated on the other three", (0, 5, 10, 20)),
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
    """Each other blend is one laboratory sample at 318 K, and the nearest gives the slope."""
    at_c = published.PERMITTIVITY_LINES_AT_K - _ZERO_C_K
    found = []
    for left_out in blends:
        others = {bx: PERMITTIVITY_LINES[bx] for bx in blends if bx != left_out}
        points = [
            Point(permittivity, at_c, bx, Results(bx_percent=bx).u(BX))
            for bx, (permittivity, _) in others.items()
        ]
        _, nearest = min((abs(bx - left_out), bx) for bx in others)
        permittivity, per_k = others[nearest]
        gradient = Gradient(
            permittivity, at_c, per_k, _U_PRINTED_SLOPE, models.PERMITTIVITY_RANGE_C
        )
        # The default model has seen the blend left out, so the prior is refitted without it.
        prior = refit([bx for bx in PERMITTIVITY_LINES if bx != left_out])
        fit = fit_blend(prior, points, gradient, U_NOMINAL_CELL)
        properties = fuel_properties(Fuel())._replace(coefficients=prior)
        derivation = Derivation(properties, Calibration(blend=fit), stale=False, alcohol=None)
        estimate, uncertainty, *_ = derivation.derive(_line(left_out), _CELSIUS, np.nan).numbers
        found.append((estimate - left_out, uncertainty))
    errors, stated = zip(*found, strict=True)
    return Score.of("measured", _BX, case, errors, stated)


def _density() -> Score:
    errors = []
    for (feedstock, bx), densities in published.BLEND_DENSITIES.items():
        fuel = Fuel(
            diesel=Diesel(density_15c_kg_m3=published.DIESEL_15C_KG_M3),
            biodiesel=Biodiesel(density_15c_kg_m3=published.ESTER_15C_KG_M3[feedstock]),
        )
        for temperature_c, density in zip((0.0, 15.0), densities, strict=True):
            permittivity = models.permittivity_from_bx(float(bx), temperature_c)
            seen = Estimator(fuel).estimate(Raw(permittivity, probe_c=temperature_c))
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
