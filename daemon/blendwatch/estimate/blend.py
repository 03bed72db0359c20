"""The published permittivity model, plus a tank's own corrections and their uncertainty."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from blendwatch.estimate.arithmetic import Number, at_least, clip
from blendwatch.estimate.calibration import BlendFit
from blendwatch.models import PERMITTIVITY_RANGE_C, Coefficients

# Near the middle of the paper's measurements, so that doubt grows with distance from them.
PIVOT_C = 40.0


def departures(alike_at_c: float) -> NDArray[np.float64]:
    """The independent ways in which a real fuel departs from the model.

    Each row is one standard deviation, as corrections to the terms of `basis`. Diesels of
    different slope are most alike at `alike_at_c`.
    """
    # What the diesel does fades out towards B100.
    diesel = np.array([-0.01, 0, 0, 0, 0, 1])
    diesel_slope = np.array([0, 0, -0.01, 1, 0, 0]) + (PIVOT_C - alike_at_c) * diesel
    return np.array(
        [
            0.04 * diesel,  # Another diesel: about 3.5 points.
            2e-3 * diesel_slope,  # The paper has -4.0e-3 /K, and thermal expansion gives -1.2e-3.
            (0.12 / 100, 0, 0, 0, 0, 0),  # Neat esters differ by about 0.12 (CRC Handbook).
            (0, 0, 1.5e-3 / 100, 0, 0, 0),  # Their slope, to about a fifth.
            (0, 2e-5, 0, 0, 0, 0),  # The paper's B0 to B20 rise a quarter less than its line.
            (0, 0, 0, 0, 5e-6, 0),  # Between toluene's curvature and ethyl palmitate's.
        ]
    )


_PRIOR = departures(PIVOT_C)
UNCALIBRATED = BlendFit(
    corrections=(0.0,) * len(_PRIOR),
    covariance=tuple(map(tuple, (_PRIOR.T @ _PRIOR).tolist())),
    u_batch_percent=0.15,
    samples=0,
    slope_measured=False,
    bx_range_percent=(-5.0, 105.0),
    temperature_range_c=PERMITTIVITY_RANGE_C,
)

# A third of the usual rise per point. It keeps the curve rising however it is corrected.
_LEAST_RISE = 0.004


def basis(bx: Number, temperature_c: Number) -> tuple[Number, ...]:
    """What each correction is multiplied by: three for the blend, two for temperature, and one."""
    warmer = temperature_c - PIVOT_C
    return bx, bx * (bx - 100.0), bx * warmer, warmer, warmer * warmer, 1.0


def basis_per_kelvin(bx: float, temperature_c: float) -> tuple[float, ...]:
    return 0.0, 0.0, bx, 1.0, 2.0 * (temperature_c - PIVOT_C), 0.0


class Curve:
    """Permittivity as a quadratic in Bx and temperature."""

    def __init__(self, model: Coefficients, corrections: Sequence[float]) -> None:
        per_point, bow, cross, per_kelvin, warp, offset = map(float, corrections)
        pivot_k = PIVOT_C + 273.15
        self._diesel = (model.a + model.b * pivot_k + offset, model.b + per_kelvin, warp)
        self._ester = (model.c + model.d * pivot_k + per_point - 100.0 * bow, model.d + cross, bow)

    def solve(self, permittivity: Number, temperature_c: Number) -> tuple[Number, Number, Number]:
        """Bx, and the rise in permittivity there per point and per kelvin."""
        level, per_kelvin, warp = self._diesel
        first_rise, cross, bow = self._ester
        warmer = temperature_c - PIVOT_C
        excess = permittivity - (level + (per_kelvin + warp * warmer) * warmer)
        rise = at_least(first_rise + cross * warmer, _LEAST_RISE)
        per_point = at_least(rise * rise + 4.0 * bow * excess, _LEAST_RISE**2) ** 0.5
        bx = 2.0 * excess / (rise + per_point)
        return bx, per_point, per_kelvin + 2.0 * warp * warmer + cross * bx


class Doubt:
    """Splits the variance that a fit leaves in permittivity into three parts that add up.

    By the covariance's Cholesky factor, they are what knowing the response to blend would remove,
    what knowing the response to temperature would remove next, and the rest.
    """

    def __init__(self, fit: BlendFit) -> None:
        factor = np.linalg.cholesky(np.array(fit.covariance))
        self._columns = [factor[index:, index].tolist() for index in range(len(factor))]

    def variances(self, bx: Number, temperature_c: Number) -> tuple[Number, Number, Number]:
        x, bow, cross, t, warp, _ = basis(clip(bx, -50.0, 150.0), temperature_c)
        # Written out, since this runs for every reading.
        a, b, c, d, e, f = self._columns
        first = a[0] * x + a[1] * bow + a[2] * cross + a[3] * t + a[4] * warp + a[5]
        second = b[0] * bow + b[1] * cross + b[2] * t + b[3] * warp + b[4]
        third = c[0] * cross + c[1] * t + c[2] * warp + c[3]
        fourth = d[0] * t + d[1] * warp + d[2]
        fifth = e[0] * warp + e[1]
        blend = first * first + second * second + third * third
        return blend, fourth * fourth + fifth * fifth, f[0] * f[0]
