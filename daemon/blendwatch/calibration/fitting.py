"""From evidence to a calibration. Every step makes the whole of it afresh."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, sqrt

from blendwatch.calibration import results
from blendwatch.calibration.evidence import Evidence, Observed
from blendwatch.calibration.regression import Gradient, Point, fit_blend
from blendwatch.calibration.samples import Sample
from blendwatch.estimate import Calibration, Estimator, witnesses
from blendwatch.estimate.calibration import BlendFit, Correction, Setup, SoundBaseline
from blendwatch.estimate.derivation import U_NOMINAL_CELL
from blendwatch.estimate.flags import FUEL_SOUND_M_S
from blendwatch.site import Tank
from blendwatch.site.fuels import Fuel
from blendwatch.times import DAY_MS

MOST_SAMPLES = 30
# Cell and fuel wander, so a sample counts for less the further it lies behind the newest.
_U_YEAR_OLD_PERCENT = 0.5


def fit(fuel: Fuel, tank: Tank, evidence: Evidence, samples: Sequence[Sample]) -> Calibration:
    """`samples` are those that the evidence names."""
    samples = sorted(samples, key=lambda sample: (sample.time_ms, sample.id))
    of_bx = [sample for sample in samples if sample.results.bx_percent is not None]
    calibration = Calibration(
        checked_ms=of_bx[-1].time_ms if of_bx else None,
        setup=Setup.of(fuel, tank),
        cell=evidence.cell,
        probe=evidence.probe,
        sound_factor=evidence.sound_factor,
    )
    # Each stage sees the tank through the stages before it.
    blend = _blend(Estimator(fuel, tank, calibration), evidence, of_bx[-MOST_SAMPLES:])
    calibration = replace(calibration, blend=blend)

    chosen = [evidence.baseline] if evidence.baseline else []
    oldest_first = chosen + [sample.observed for sample in samples]
    # Only a Bx result shows that a fuel which sounds different still reads true.
    vouched = chosen + [sample.observed for sample in of_bx]
    vouched.sort(key=lambda observed: -observed.time_ms)
    calibration = replace(
        calibration,
        sound=_sound(Estimator(fuel, tank, calibration), evidence, vouched + oldest_first),
        # The oldest, or contamination could creep in from one sample to the next.
        loss=_first([observed.loss for observed in oldest_first]),
        sweep_spread_pf=_first([observed.sweep_spread_pf for observed in oldest_first]),
    )
    estimator = Estimator(fuel, tank, calibration)
    return replace(
        calibration,
        density=_correction(estimator, samples, results.DENSITY_15C, results.DENSITY_20C),
        cloud_point=_correction(estimator, samples, results.CLOUD_POINT),
    )


def _blend(sensors: Estimator, evidence: Evidence, samples: Sequence[Sample]) -> BlendFit | None:
    points = []
    for sample in samples:
        measured = sensors.measured(sample.observed.raw)
        years = (samples[-1].time_ms - sample.time_ms) / (365 * DAY_MS)
        u_percent = hypot(sample.results.u(results.BX), _U_YEAR_OLD_PERCENT * sqrt(years))
        bx_percent = sample.results.given()[results.BX]
        points.append(Point(measured.permittivity, measured.temperature_c, bx_percent, u_percent))
    gradient = None
    if slope := evidence.slope:
        measured = sensors.measured(slope.at.raw)
        offset_k = measured.temperature_c - slope.at.probe_c
        gradient = Gradient(
            measured.permittivity,
            measured.temperature_c,
            slope.capacitance_pf.per_k / sensors.cell_pf,
            slope.capacitance_pf.u / sensors.cell_pf,
            (slope.probe_range_c[0] + offset_k, slope.probe_range_c[1] + offset_k),
        )
    if not points and not gradient:
        return None
    u_cell = evidence.cell.u_permittivity if evidence.cell else U_NOMINAL_CELL
    return fit_blend(sensors.fuel.coefficients, points, gradient, u_cell)


def _sound(
    estimator: Estimator, evidence: Evidence, candidates: Sequence[Observed]
) -> SoundBaseline | None:
    slope = (witnesses.SOUND_SLOPE_M_S_K, witnesses.U_SOUND_SLOPE_M_S_K)
    if rate := evidence.slope and evidence.slope.sound_m_s:
        slope = (rate.per_k * evidence.sound_factor, rate.u)
    for observed in candidates:
        if observed.sound_m_s is None:
            continue
        seen = estimator.estimate(observed.raw)
        speed, temperature_c, bx = seen.sound_speed_m_s, seen.temperature_c, seen.bx_percent
        if speed is None or temperature_c is None or bx is None:
            continue
        if FUEL_SOUND_M_S[0] <= speed <= FUEL_SOUND_M_S[1]:
            return SoundBaseline(speed, temperature_c, bx, *slope)
    return None


def _correction(
    estimator: Estimator, samples: Sequence[Sample], *quantities: results.Quantity
) -> Correction | None:
    """From the newest result alone: one delivery differs from the next by more than its error."""
    for sample in reversed(samples):
        for quantity, value in sample.results.given().items():
            if quantity in quantities:
                seen = estimator.estimate(sample.observed.raw)
                if seen.bx_percent is not None:
                    offset = value - getattr(seen, quantity.field)
                    bx_percent = min(max(seen.bx_percent, 0.0), 100.0)
                    return Correction(offset, sample.results.u(quantity), bx_percent)
    return None


def _first(values: Sequence[float | None]) -> float | None:
    return next((value for value in values if value is not None), None)
