"""What a tank's instruments said at the time that a sample was drawn."""

from collections.abc import Iterable, Sequence
from statistics import median_low

import numpy as np

from blendwatch.calibration.samples import Match
from blendwatch.errors import InputError
from blendwatch.estimate import Estimator
from blendwatch.estimate.apparent import PhysicalModel
from blendwatch.estimate.flags import BAD_FLAGS
from blendwatch.estimate.sensors import OBSERVED_FIELDS, Observed
from blendwatch.reading import Raw, Reading
from blendwatch.site import Site
from blendwatch.store import Database, readings
from blendwatch.times import DAY_MS, MINUTE_MS, local_text

# A time on a bottle's label is good to a quarter of an hour.
WINDOW_MS = 15 * MINUTE_MS
_NEAR_MS = 5 * MINUTE_MS
_NEAREST = 5
_STEADY_POINTS = 0.5
_DOUBTFUL_FLAGS = ("unsettled", "clock_doubtful")
# An impossible blend may come from the calibration, which only a sample can mend.
_UNUSABLE_FLAGS = BAD_FLAGS - {"impossible_blend"}
_ONLINE = (
    "temperature_c",
    "bx_percent",
    "bx_uncertainty_percent",
    "density_15c_kg_m3",
    "density_20c_kg_m3",
    "density_uncertainty_kg_m3",
    "cloud_point_c",
    "cloud_point_uncertainty_k",
)


def match_readings(site: Site, db: Database, tank_id: str, time_ms: int, now_ms: int) -> Match:
    """A time in the future, or from before the readings that are kept, is refused."""
    tank = site.tank(tank_id)
    if time_ms > now_ms + _NEAR_MS:
        raise InputError(
            f"{local_text(time_ms, site.zone)} is in the future. Give the time at which the "
            "sample was drawn."
        )
    interval_ms = round(tank.interval_s * 1000)
    window_ms = max(WINDOW_MS, interval_ms)
    stored = list(readings.between(db, tank_id, time_ms - window_ms, time_ms + window_ms + 1))
    usable = [reading for reading in stored if _UNUSABLE_FLAGS.isdisjoint(reading.estimate.flags)]
    if not usable:
        why = _nothing_to_match(site, tank_id, time_ms, now_ms, window_ms, stored)
        return Match(None, dict.fromkeys(_ONLINE), None, why)

    by_distance = sorted(usable, key=lambda reading: abs(reading.time_ms - time_ms))[:_NEAREST]
    distance_ms = abs(by_distance[0].time_ms - time_ms)
    nearest = [r for r in by_distance if abs(r.time_ms - time_ms) <= distance_ms + MINUTE_MS]
    middle = {name: _middle(getattr(r.raw, name) for r in nearest) for name in OBSERVED_FIELDS}
    observed = Observed.of(nearest[0].time_ms, Raw(**middle))
    online = {name: _middle(getattr(r.estimate, name) for r in nearest) for name in _ONLINE}

    doubt = None
    one_sided = not usable[0].time_ms <= time_ms <= usable[-1].time_ms
    moved = _movement_points(Estimator(site.fuel_of(tank), tank), usable)
    if moved > _STEADY_POINTS:
        doubt = (
            f"The tank's reading moved by {moved:.1f} points within {window_ms // MINUTE_MS} "
            "minutes of that time, as in a delivery, so the sample may be of other fuel."
        )
    elif one_sided and distance_ms > max(_NEAR_MS, interval_ms):
        doubt = f"The nearest reading is {distance_ms // MINUTE_MS} minutes away, across a gap."
    elif flagged := [flag for flag in _DOUBTFUL_FLAGS if flag in nearest[0].estimate.flags]:
        doubt = f"The readings at that time are flagged {flagged[0]}."
    published = nearest[0].estimate
    return Match(observed, online, published.calibration, doubt, "fuel_changed" in published.flags)


def _movement_points(estimator: Estimator, usable: Sequence[Reading]) -> float:
    """By the bare model, since the stored Bx also steps whenever the calibration does."""
    measured = [estimator.sensors.measured(reading.raw) for reading in usable]
    permittivity = np.array([max(each["permittivity"], 1.0) for each in measured])
    temperature_c = np.array([each["temperature_c"] for each in measured])
    bx = PhysicalModel(estimator.fuel).solve(permittivity, temperature_c)[0]
    if len(bx) >= 2 * _NEAREST:
        # A running median, so that noise and single spikes do not count.
        bx = np.median(np.lib.stride_tricks.sliding_window_view(bx, _NEAREST), axis=1)
    return float(np.ptp(bx))


def _nothing_to_match(
    site: Site, tank_id: str, time_ms: int, now_ms: int, window_ms: int, stored: Sequence[Reading]
) -> str:
    minutes = window_ms // MINUTE_MS
    place = f"within {minutes} minutes of {local_text(time_ms, site.zone)}"
    if stored:
        flags = ", ".join(stored[-1].estimate.flags)
        return f"Every reading of {tank_id} {place} is bad ({flags}), so nothing can be matched."
    missing = f"{tank_id} has no reading {place}."
    if now_ms - time_ms > site.storage.raw_days * DAY_MS:
        kept = f"Single readings are kept for {site.storage.raw_days:g} days (`raw_days`)."
        raise InputError(f"{missing} {kept}")
    return f"{missing} Check the time and its zone, and that the daemon was running then."


def _middle(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median_low(known) if known else None
