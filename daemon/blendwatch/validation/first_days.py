"""The first days of many simulated tanks, each with one base diesel, a cell and a level gauge."""

from collections import defaultdict
from contextlib import suppress
from functools import partial

import numpy as np

from blendwatch import calibration
from blendwatch.replay import Later, Replay, sample_entry
from blendwatch.validation.replaying import Recording, column, replayed, time_ms
from blendwatch.validation.score import Score
from blendwatch.validation.truth import Array, TrueTank, laboratory_bx

TANKS = 40
SEED = 2017

_HOURS = np.arange(0.0, 216.0)
_DELIVERIES_H = (24, 96, 168, 192)  # Each replaces nearly all the fuel.
_BATCH_SPREAD = 0.0012  # In permittivity, from one delivery of the same diesel to the next.
_SAMPLED_H = (12, 60, 108)
_SLOPE_H = 167
# The hours that are scored. Apart from the first, each is of a batch that has not been sampled.
_CASES = {
    "Uncalibrated": slice(0, 12),
    "One sample": slice(30, 60),
    "Three samples and a week's slope": slice(174, 192),
    "The same, 10 points from the samples": slice(198, 216),
}


def first_days_scores(tanks: int = TANKS, seed: int = SEED) -> list[Score]:
    recordings, truths, later = {}, {}, list[Later]()
    for number in range(tanks):
        name, random = f"T{number}", np.random.default_rng([seed, number])
        recordings[name], truths[name] = _recorded(random)
        for hour in _SAMPLED_H:
            results = calibration.Results(bx_percent=laboratory_bx(random, truths[name][hour]))
            later.append(sample_entry(name, time_ms(hour), results))
        later.append(Later(time_ms(_SLOPE_H), partial(_measure_slope, name)))
    found = defaultdict(list)
    for name, made in replayed(_HOURS, recordings, later).items():
        error = column(made, "bx_percent") - truths[name]
        for case, hours in _CASES.items():
            found[case].append((error[hours], column(made[hours], "bx_uncertainty_percent")))
    return [
        Score.of("simulated", "Bx, points", case, *zip(*pairs, strict=True))
        for case, pairs in found.items()
    ]


def _recorded(random: np.random.Generator) -> tuple[Recording, Array]:
    """What one tank's instruments say, and its true Bx."""
    truth, usual_bx = TrueTank.drawn(random), random.uniform(5.0, 20.0)
    batch = np.searchsorted(_DELIVERIES_H, _HOURS, side="right")
    blends = [*random.normal(usual_bx, 0.5, 3), usual_bx + random.uniform(-2, 2), usual_bx + 10]
    bx = np.array(blends)[batch]
    base = random.normal(0, _BATCH_SPREAD, len(blends))[batch]
    capacitance_pf, probe_c = truth.measure(random, _HOURS, bx, base)
    starts = np.array([0, *_DELIVERIES_H, len(_HOURS)])
    level_mm = 9000 - 8000 * (_HOURS - starts[batch]) / (np.diff(starts)[batch] - 1)
    return {"capacitance_pf": capacitance_pf, "probe_c": probe_c, "gauge_mm": level_mm}, bx


def _measure_slope(tank_id: str, replay: Replay) -> None:
    with suppress(calibration.Declined):  # Such a tank still counts.
        calibration.calibrate_temperature(replay.site, replay.db, tank_id, "lab", time_ms(_SLOPE_H))
