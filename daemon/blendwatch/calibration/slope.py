"""The slope of a tank's readings with temperature, from stretches in which its blend was constant.

Each reading is regressed on temperature, on time (drift) and on the rate of warming (lag), with a
level of its own for each stretch.
"""

from collections.abc import Sequence
from math import hypot
from typing import NamedTuple

import numpy as np

from blendwatch.calibration.evidence import Rate, Slope
from blendwatch.calibration.stretches import Array, History
from blendwatch.errors import BlendwatchError
from blendwatch.estimate.sensors import Observed
from blendwatch.times import HOUR_MS

LEAST_HOURS = 36.0
LEAST_SWING_K = 3.0
_LEAST_UNSTEADY_K = 0.7  # RMS, of the part of the swing that no steady drift can imitate.
_MOST_LAG_H = 1.0
_BLOCK_H = 12.0
# In permittivity, of which a point of Bx is about 0.0115.
_PER_POINT = 0.0115
_MOST_DRIFT_A_DAY = 0.2 * _PER_POINT
_MOST_U_PER_K = 3e-4
_LEAST_U_PER_K = 3e-5
_FUEL_PER_K = (-0.012, -0.0003)
# By sensor: the steepest and the flattest slope that a fuel has, and the least uncertainty.
_WITNESS_PER_K = {"sound_m_s": (-5.0, -2.0, 0.05), "density_meter_kg_m3": (-1.0, -0.4, 0.01)}


class Declined(BlendwatchError):
    """The history cannot tell the slope. Nothing has been changed."""


class _Fit(NamedTuple):
    rate: Rate
    drift_per_h: float
    lag_h: float


def measure_slope(stretches: Sequence[History], cell_pf: float) -> Slope:
    hours = sum(float(np.ptp(stretch.hours)) for stretch in stretches)
    if hours < LEAST_HOURS:
        raise Declined(
            f"There are {hours:.0f} hours of undisturbed readings between deliveries, and "
            f"{LEAST_HOURS:.0f} are needed. Try again later, or with more --days."
        )
    _check_swing(stretches)
    fit = _regress(stretches, [stretch.capacitance_pf for stretch in stretches])
    rate = Rate(fit.rate.per_k, hypot(fit.rate.u, _LEAST_U_PER_K * cell_pf))
    _check_fit(fit, cell_pf)
    sound, density = (_witness_rate(stretches, field) for field in _WITNESS_PER_K)
    whole = History._make(map(np.concatenate, zip(*stretches, strict=True)))
    # The slope is that of the stretches that swung the most.
    weights = np.concatenate([np.full(len(s.hours), s.probe_c.var()) for s in stretches])
    at = Observed(
        round(whole.hours[-1] * HOUR_MS),
        float(np.average(whole.capacitance_pf, weights=weights)),
        float(np.average(whole.probe_c, weights=weights)),
        density_meter_kg_m3=float(np.nanmean(whole.density_meter_kg_m3)) if density else None,
    )
    probe_range_c = (float(whole.probe_c.min()), float(whole.probe_c.max()))
    return Slope(rate, sound, at, probe_range_c, hours, fit.lag_h * 3600.0, density)


def _check_swing(stretches: Sequence[History]) -> None:
    swing_k = max(float(np.ptp(stretch.probe_c)) for stretch in stretches)
    if swing_k < LEAST_SWING_K:
        raise Declined(
            f"The temperature swung by only {swing_k:.1f} K between deliveries, and "
            f"{LEAST_SWING_K:g} K is needed. Try again after a change in the weather, or add "
            "laboratory samples at other temperatures."
        )
    hours = _centred([stretch.hours for stretch in stretches])
    probe = _centred([stretch.probe_c for stretch in stretches])
    unsteady = probe - hours * (hours @ probe) / (hours @ hours)
    if unsteady.std() < _LEAST_UNSTEADY_K:
        raise Declined(
            "The temperature moved one way, or only briefly, so a drift of the fuel or the cell "
            "could explain the change. Try again when it has both risen and fallen."
        )


def _check_fit(fit: _Fit, cell_pf: float) -> None:
    per_k, u = fit.rate.per_k / cell_pf, fit.rate.u / cell_pf
    drift_a_day = 24.0 * fit.drift_per_h / cell_pf
    if abs(drift_a_day) > _MOST_DRIFT_A_DAY:
        raise Declined(
            f"The reading drifted by {drift_a_day / _PER_POINT:+.1f} points a day, so the blend "
            "was not constant. Look for layering, water or a fouled cell."
        )
    if abs(fit.lag_h) > _MOST_LAG_H and hypot(1.0, fit.lag_h) * abs(per_k) > -_FUEL_PER_K[1]:
        raise Declined(
            f"The probe and the cell follow the temperature {abs(fit.lag_h):.1f} hours apart, and "
            "such a lag could explain the slope. Mount the probe beside the cell."
        )
    if u > _MOST_U_PER_K:
        raise Declined(
            f"The slope differs too much from day to day ({per_k:.2g} +- {2 * u:.1g} per K), so "
            "something other than temperature drifts. Try again after a quieter week."
        )
    if not _FUEL_PER_K[0] <= per_k <= _FUEL_PER_K[1]:
        raise Declined(
            f"Permittivity changed by {per_k:.2g} per K, where fuel gives -0.001 to -0.008. "
            "Check that the probe and the cell are in the same fuel."
        )


def _regress(stretches: Sequence[History], values: Sequence[Array]) -> _Fit:
    design = np.column_stack(
        [
            _centred([stretch.probe_c for stretch in stretches]),
            _centred([stretch.hours for stretch in stretches]),
            _centred([_warming_k_h(stretch) for stretch in stretches]),
        ]
    )
    target = _centred(values)
    influence = np.linalg.pinv(design)
    per_k, drift_per_h, per_warming = solution = influence @ target
    # Neighbouring residuals are alike, so only half-days count as independent of each other.
    hours = np.concatenate([stretch.hours for stretch in stretches])
    _, block = np.unique(hours // _BLOCK_H, return_inverse=True)
    pulls = np.bincount(block, influence[0] * (target - design @ solution))
    u_scatter = np.sqrt(pulls @ pulls * len(pulls) / max(len(pulls) - 3, 1))
    lag_h = per_warming / per_k if per_k else 0.0
    # A cell that lags also swings less, by the square of the phase, which looks like less slope.
    phase = lag_h * design[:, 2].std() / design[:, 0].std()
    rate = Rate(float(per_k), hypot(u_scatter, per_k * min(phase**2, 1.0)))
    return _Fit(rate, float(drift_per_h), float(lag_h))


def _witness_rate(stretches: Sequence[History], field: str) -> Rate | None:
    read = [s.at(np.flatnonzero(~np.isnan(getattr(s, field)))) for s in stretches]
    read = [stretch for stretch in read if len(stretch.hours) > 3]
    if not read or max(np.ptp(stretch.probe_c) for stretch in read) < LEAST_SWING_K:
        return None
    rate = _regress(read, [getattr(stretch, field) for stretch in read]).rate
    steepest, flattest, least_u = _WITNESS_PER_K[field]
    return Rate(rate.per_k, hypot(rate.u, least_u)) if steepest <= rate.per_k <= flattest else None


def _warming_k_h(stretch: History) -> Array:
    """Over two hours, since the probe's noise would swamp the change from one bin to the next."""
    hours = stretch.hours
    before, after = np.maximum(hours - 1.0, hours[0]), np.minimum(hours + 1.0, hours[-1])
    rise = np.interp(after, hours, stretch.probe_c) - np.interp(before, hours, stretch.probe_c)
    warming: Array = rise / (after - before)
    return warming


def _centred(columns: Sequence[Array]) -> Array:
    return np.concatenate([column - column.mean() for column in columns])
