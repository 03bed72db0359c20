"""From evidence to a calibration. Every step makes the whole of it afresh."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot
from statistics import fmean

from blendwatch.calibration.blend_fit import BlendFit, SamplePoint
from blendwatch.calibration.cloud_fit import CloudFit, CloudPoint
from blendwatch.calibration.evidence import Evidence
from blendwatch.calibration.filtering import LastFit
from blendwatch.calibration.results import CLOUD_POINT
from blendwatch.calibration.samples import LabSample
from blendwatch.estimate import Calibration, Estimator, fuel_properties
from blendwatch.estimate.apparent import model_for
from blendwatch.estimate.batches import Carried, Timeline
from blendwatch.estimate.calibration import MODEL_VERSION, LabValue, Probe, Setup, SoundBaseline
from blendwatch.estimate.derivation import U_NOMINAL_CELL
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.estimate.outlook import ApparentReading, BatchFollower
from blendwatch.estimate.sensors import SOUND_SLOPE_M_S_K, U_SOUND_SLOPE_M_S_K, Observed, Sensors
from blendwatch.site import Tank
from blendwatch.site.fuels import Fuel
from blendwatch.times import DAY_MS

# These bound the work of a fit, however long a tank's history is.
_LEAST_SAMPLES = 50
_DROPPED_TOGETHER = 10  # So that most fits can go on from the one before.
_LONGEST_SPAN_MS = 1100 * DAY_MS

_PER_POINT, _POINTS_PER_K = 0.0105, 0.16  # Of a usual blend, to size the sensors' errors.
_U_OTHER_BATCH_M_S_K = 0.06
_BX_MARGIN_POINTS = 5.0
_MARGIN_K = 5.0
_MARGIN_WITH_SLOPE_K = 10.0

_last_blend, _last_cloud = LastFit[BlendFit](), LastFit[CloudFit]()


def fitted_since_ms(samples: Sequence[LabSample], otherwise_ms: int) -> int:
    """From when a fit of these samples needs the tank's timeline."""
    recent = _recent(samples)
    return max(recent[0].time_ms, recent[-1].time_ms - _LONGEST_SPAN_MS) if recent else otherwise_ms


def fit(
    fuel: Fuel,
    tank: Tank | None,
    evidence: Evidence,
    samples: Sequence[LabSample],
    timeline: Timeline,
) -> Calibration:
    """`samples` are those that the evidence names."""
    setup, properties = Setup.of(fuel, tank), fuel_properties(fuel)
    calibration = _of_sensors(setup, evidence, samples)
    sensors = Sensors(setup, calibration)
    follower = BatchFollower(properties, sensors, timeline)
    matched = [
        (sample, sample.observed, reading)
        for sample in _recent(samples)
        if sample.observed and (reading := follower.apparent(sample.observed))
    ]
    blends = {
        s.time_ms: s.results.bx_percent for s, *_ in matched if s.results.bx_percent is not None
    }
    chosen = follower.apparent(evidence.baseline) if evidence.baseline else None
    baseline = _sound_baseline(evidence, [reading for *_, reading in matched] + [chosen])
    calibration = replace(
        calibration,
        sound=baseline,
        checked_ms=max(blends, default=None),
        bx_samples=sum(sample.results.bx_percent is not None for sample, *_ in matched),
        slope_measured=bool(evidence.slopes),
    )
    if blends:
        bx_range = (
            min(blends.values()) - _BX_MARGIN_POINTS,
            max(blends.values()) + _BX_MARGIN_POINTS,
        )
        seen_c = [at.temperature_c for sample, _, at in matched if sample.time_ms in blends]
        calibration = replace(
            calibration,
            sampled_bx_percent=blends[max(blends)],
            bx_range_percent=bx_range,
            temperature_range_c=_temperature_range(evidence, seen_c),
        )
    calibration = _with_blend(calibration, properties, evidence, matched, sensors, timeline)
    return _with_cloud_point(Estimator(fuel, tank, calibration), _recent(samples), timeline)


def _recent(samples: Sequence[LabSample]) -> list[LabSample]:
    """The newest, by time. Many results of one kind never push out the last of another."""
    ordered = sorted(samples, key=lambda sample: (sample.time_ms, sample.id))
    last = {quantity: sample for sample in ordered for quantity in sample.results.given()}
    dropped = max(len(ordered) - _LEAST_SAMPLES, 0) // _DROPPED_TOGETHER * _DROPPED_TOGETHER
    kept = {sample.id for sample in (*ordered[dropped:], *last.values())}
    return [sample for sample in ordered if sample.id in kept]


def _of_sensors(setup: Setup, evidence: Evidence, samples: Sequence[LabSample]) -> Calibration:
    # The oldest sample is the clean fuel, or contamination could creep in from one to the next.
    seen = [sample.observed for sample in sorted(samples, key=lambda s: (s.time_ms, s.id))]
    kept = Observed(0, 0.0, 0.0, evidence.clean_loss, evidence.clean_spread_pf)
    clean = [each for each in (evidence.baseline, kept, *seen) if each]
    return Calibration(
        setup=setup,
        cell=evidence.cell,
        probe=evidence.probe,
        sound_factor=evidence.sound_factor,
        loss=next((each.loss for each in clean if each.loss is not None), None),
        sweep_spread_pf=next(
            (e.sweep_spread_pf for e in clean if e.sweep_spread_pf is not None), None
        ),
        model_version=MODEL_VERSION,
    )


def _sound_baseline(
    evidence: Evidence, seen: Sequence[ApparentReading | None]
) -> SoundBaseline | None:
    slope, u = SOUND_SLOPE_M_S_K, U_SOUND_SLOPE_M_S_K
    if rates := [each.sound_m_s for each in evidence.slopes if each.sound_m_s]:
        weights = [rate.u**-2 for rate in rates]
        slope = evidence.sound_factor * fmean([rate.per_k for rate in rates], weights)
        u = hypot(sum(weights) ** -0.5, _U_OTHER_BATCH_M_S_K)
    for at in seen:
        if at and at.sound_m_s is not None:
            return SoundBaseline(at.sound_m_s, at.temperature_c, at.apparent_bx, slope, u)
    return None


def _temperature_range(evidence: Evidence, sampled_c: list[float]) -> tuple[float, float]:
    offset_k = (evidence.probe or Probe()).offset_k
    seen_c = sampled_c + [c + offset_k for slope in evidence.slopes for c in slope.probe_range_c]
    margin_k = _MARGIN_WITH_SLOPE_K if evidence.slopes else _MARGIN_K
    return min(seen_c) - margin_k, max(seen_c) + margin_k


def _with_blend(
    calibration: Calibration,
    fuel: FuelProperties,
    evidence: Evidence,
    matched: Sequence[tuple[LabSample, Observed, ApparentReading]],
    sensors: Sensors,
    timeline: Timeline,
) -> Calibration:
    densities = {
        sample.id: LabValue(sample.time_ms, *found)
        for sample, _, at in matched
        if (found := sample.results.density_15c(at.apparent_bx))
    }
    matched = [
        each
        for each in matched
        if each[0].id in densities or each[0].results.bx_percent is not None
    ]
    if not (matched or evidence.slopes or calibration.sound):
        return calibration
    follower, times_ms = (
        BatchFollower(fuel, sensors, timeline),
        [each[0].time_ms for each in matched],
    )
    nominal = follower.densities(densities.values(), times_ms)
    factor = _ticket_variance_factor(
        [(densities.get(s.id), c) for (s, *_), c in zip(matched, nominal, strict=True)]
    )
    with_sound = [observed._replace(time_ms=sample.time_ms) for sample, observed, _ in matched]
    with_sound += filter(None, (batch.last_sound for batch in timeline.batches))
    sounds = follower.sounds(calibration.sound, with_sound, times_ms)

    model = model_for(fuel, calibration.bx_samples > 0)
    u_cell = evidence.cell.u_permittivity if evidence.cell else U_NOMINAL_CELL
    u_sensors = hypot(u_cell / _PER_POINT, (evidence.probe or Probe()).u_k * _POINTS_PER_K)
    points, last_ms = [], None
    for (sample, observed, at), tickets, sound in zip(matched, nominal, sounds, strict=True):
        apparent_bx = at.apparent_bx
        if not model.follows_density:
            permittivity = sensors.measured(observed.raw)["permittivity"]
            apparent_bx = model.solve(permittivity, at.temperature_c)[0]
        if sample.id in densities:  # The laboratory's density takes the tickets' place.
            tickets = Carried()
        tickets = tickets._replace(variance=tickets.variance * factor)
        passage = timeline.passage(last_ms, sample.time_ms)
        points.append(SamplePoint(sample.results, at, apparent_bx, passage, tickets, sound))
        last_ms = sample.time_ms

    def start() -> BlendFit:
        fresh = BlendFit(fuel, model, u_sensors * bool(calibration.bx_samples), calibration.sound)
        for slope in evidence.slopes:
            fresh.add_slope(slope, sensors)
        return fresh

    sensed = evidence.cell, evidence.probe, evidence.slopes, calibration.sound
    blend = _last_blend.run(
        start, (calibration.setup, bool(calibration.bx_samples), sensed), points
    )
    return replace(
        calibration,
        blend_terms=blend.bank.averaged().stored(last_ms),
        sampled_sound=blend.sound,
        lab_density=next(reversed(densities.values()), None),
        ticket_variance_factor=factor,
    )


def _ticket_variance_factor(checks: Sequence[tuple[LabValue | None, Carried]]) -> float:
    """How far out the laboratory has found the tickets, starting with two checks' trust."""
    squares = [
        min((lab.value - tickets.value) ** 2 / (tickets.variance + lab.u**2), 100.0)
        for lab, tickets in checks
        if lab and tickets.news and tickets.known > 0.95
    ]
    return fmean([1.0, 1.0, *squares])


def _with_cloud_point(
    estimator: Estimator, samples: Sequence[LabSample], timeline: Timeline
) -> Calibration:
    calibration, points, last = estimator.calibration, [], None
    for sample in samples:
        value, bx = sample.results.cloud_point_c, sample.results.bx_percent
        if value is not None and bx is None and sample.observed:
            bx = (estimator.figures(sample.observed.raw) or {}).get("bx_percent")
        if value is not None and bx is not None:
            passage = timeline.passage(last.time_ms if last else None, sample.time_ms)
            last = LabValue(sample.time_ms, value, sample.results.u(CLOUD_POINT))
            points.append(CloudPoint(last, float(bx), passage))
    if last is None:
        return calibration
    bank = _last_cloud.run(lambda: CloudFit(estimator.fuel), calibration.setup, points).bank
    return replace(
        calibration, cloud_terms=bank.averaged().stored(last.time_ms), lab_cloud_point=last
    )
