"""Bayesian regression of a tank's corrections, with the published model as the prior.

The laboratory's Bx is the uncertain quantity and permittivity the precise one, so it is Bx that is
fitted. The other way round, repeated samples of one blend would flatten the curve.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blendwatch.estimate.blend import UNCALIBRATED, Curve, basis, basis_per_kelvin, departures
from blendwatch.estimate.calibration import BlendFit
from blendwatch.models import Coefficients

Array = NDArray[np.float64]

# The published model is straight in Bx, and real blends sag: by 0.5e-5 in the paper's own Table 1,
# and by 1.6e-5 under Looyenga's mixing rule. It matters once samples have fixed the level.
_PRIOR_MEAN = np.array([0.0, 1e-5, 0.0, 0.0, 0.0, 0.0])
# If the paper's slope is wrong, its diesel is nearest to a real one at room temperature.
_DEPARTURES = departures(alike_at_c=25.0)

_MOST_STEPS = 20
_SETTLED = 1e-3  # In prior standard deviations.
# What the samples scatter by beyond the laboratory's error is put down to the fuel.
_U_BATCH_CHOICES = UNCALIBRATED.u_batch_percent * 2.0 ** np.arange(0.0, 8.5, 0.5)
_BX_MARGIN_POINTS = 5.0
_MARGIN_K = 5.0
_MARGIN_WITH_SLOPE_K = 10.0


class Point(NamedTuple):
    permittivity: float
    temperature_c: float
    bx_percent: float
    u_percent: float


class Gradient(NamedTuple):
    """The measured change of permittivity with temperature, and where it was measured."""

    permittivity: float
    temperature_c: float
    per_k: float
    u: float
    temperature_range_c: tuple[float, float]


def fit_blend(
    model: Coefficients, points: Sequence[Point], gradient: Gradient | None, u_sensors: float
) -> BlendFit:
    """`u_sensors` is the doubt in permittivity from the cell, which samples also take in."""
    prior = np.vstack([_DEPARTURES, (0, 0, 0, 0, 0, u_sensors if points else 0)])
    own_variance = np.square([p.u_percent for p in points] + ([gradient.u] if gradient else []))
    is_sample = np.arange(len(own_variance)) < len(points)
    # Gauss-Newton steps, in units of the prior's standard deviations.
    scaled = np.zeros(len(prior))
    for _ in range(_MOST_STEPS):
        jacobian, residual = _linearised(model, _PRIOR_MEAN + scaled @ prior, points, gradient)
        design = jacobian @ prior.T
        target = residual + design @ scaled
        u_batch = _likeliest_batch(design, target, own_variance, is_sample)
        weighted = design.T / (own_variance + is_sample * u_batch**2)
        covariance = np.linalg.inv(np.eye(len(prior)) + weighted @ design)
        step = covariance @ (weighted @ target) - scaled
        # Far from the answer the curve is no line, and a whole step could overshoot.
        scaled = scaled + step / max(1.0, np.abs(step).max())
        if np.abs(step).max() < _SETTLED:
            break
    covariance = prior.T @ covariance @ prior
    return BlendFit(
        corrections=tuple((_PRIOR_MEAN + scaled @ prior).tolist()),
        covariance=tuple(map(tuple, covariance.tolist())),
        u_batch_percent=u_batch,
        samples=len(points),
        slope_measured=gradient is not None,
        bx_range_percent=_bx_range(points),
        temperature_range_c=_temperature_range(points, gradient),
    )


def _linearised(
    model: Coefficients, corrections: Array, points: Sequence[Point], gradient: Gradient | None
) -> tuple[Array, Array]:
    """How each prediction moves with each correction, and what is left to explain."""
    curve = Curve(model, corrections.tolist())
    rows, residuals = [], []
    for point in points:
        bx, per_point, _ = curve.solve(point.permittivity, point.temperature_c)
        rows.append(-np.array(basis(bx, point.temperature_c)) / per_point)
        residuals.append(point.bx_percent - bx)
    if gradient:
        bx, per_point, per_kelvin = curve.solve(gradient.permittivity, gradient.temperature_c)
        moves_bx = -np.array(basis(bx, gradient.temperature_c)) / per_point
        direct = np.array(basis_per_kelvin(bx, gradient.temperature_c))
        rows.append(direct + (model.d + corrections[2]) * moves_bx)
        residuals.append(gradient.per_k - per_kelvin)
    return np.array(rows), np.array(residuals)


def _likeliest_batch(
    design: Array, target: Array, own_variance: Array, is_sample: NDArray[np.bool_]
) -> float:
    """The choice with the greatest marginal likelihood, under a prior that favours small ones."""
    noise = own_variance + np.outer(_U_BATCH_CHOICES**2, is_sample)
    covariances = design @ design.T + noise[:, :, None] * np.eye(len(target))
    misfit = np.linalg.solve(covariances, target) @ target
    cost = misfit + np.linalg.slogdet(covariances)[1] + 2.0 * np.log(_U_BATCH_CHOICES)
    return float(_U_BATCH_CHOICES[cost.argmin()])


def _bx_range(points: Sequence[Point]) -> tuple[float, float]:
    if not points:
        return UNCALIBRATED.bx_range_percent
    blends = [point.bx_percent for point in points]
    return min(blends) - _BX_MARGIN_POINTS, max(blends) + _BX_MARGIN_POINTS


def _temperature_range(points: Sequence[Point], gradient: Gradient | None) -> tuple[float, float]:
    seen = [point.temperature_c for point in points]
    if gradient:
        seen += gradient.temperature_range_c
    margin_k = _MARGIN_WITH_SLOPE_K if gradient else _MARGIN_K
    return min(seen) - margin_k, max(seen) + margin_k
