"""A tank's history, cut into the stretches in which nothing was delivered."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blendwatch.reading import Reading
from blendwatch.times import HOUR_MS, MINUTE_MS

Array = NDArray[np.float64]

_BIN_MS = 10 * MINUTE_MS
_LEFT_OUT = frozenset({"contamination", "frozen", "clock_doubtful"})
_LONGEST_GAP_H = 3.0
_LEAST_STEP = 0.0015  # In permittivity: about an eighth of a point.
_STEP_SIGMAS = 6.0
_LEVEL_RISE_MM = 20.0
# A delivery begins before it is noticed, and then takes a while to mix.
_BEFORE_DELIVERY_H = 0.5
_MIXING_H = 2.0
_SHORTEST_H = 6.0


class History(NamedTuple):
    """Raw values, as means over ten minutes. Unknown is NaN."""

    hours: Array  # Since 1970.
    capacitance_pf: Array
    probe_c: Array
    sound_m_s: Array
    gauge_mm: Array

    def at(self, index: NDArray[np.intp]) -> "History":
        return History._make(column[index] for column in self)


def history_of(readings: Iterable[Reading]) -> History:
    usable = (
        reading
        for reading in readings
        if reading.estimate.quality != "bad" and _LEFT_OUT.isdisjoint(reading.estimate.flags)
    )
    means = []
    for _, group in groupby(usable, key=lambda reading: reading.time_ms // _BIN_MS):
        rows = [
            (time_ms / HOUR_MS, raw.capacitance_pf, raw.probe_c, raw.sound_m_s, raw.gauge_mm)
            for _, time_ms, _, _, raw, *_ in group
        ]
        means.append([_mean(column) for column in zip(*rows, strict=True)])
    return History._make(np.array(means).reshape(-1, len(History._fields)).T)


def quiet_stretches(
    history: History, cell_pf: float, deliveries_ms: Sequence[int]
) -> list[History]:
    hours = history.hours
    if len(hours) < 3:
        return []
    disturbed = _steps(history, cell_pf) | (np.diff(history.gauge_mm) > _LEVEL_RISE_MM)
    events_h = np.concatenate([hours[1:][disturbed], np.array(deliveries_ms) / HOUR_MS])
    quiet = np.ones(len(hours), bool)
    for event_h in events_h:
        quiet &= (hours < event_h - _BEFORE_DELIVERY_H) | (hours > event_h + _MIXING_H)
    index = np.flatnonzero(quiet)
    events_passed = np.searchsorted(np.sort(events_h), hours[index])
    breaks = (np.diff(events_passed) > 0) | (np.diff(hours[index]) > _LONGEST_GAP_H)
    parts = np.split(index, np.flatnonzero(breaks) + 1)
    return [history.at(p) for p in parts if len(p) > 3 and np.ptp(hours[p]) >= _SHORTEST_H]


def _steps(history: History, cell_pf: float) -> NDArray[np.bool_]:
    """Between which bins permittivity changed by more than temperature and noise explain."""
    change = np.diff(history.capacitance_pf) / cell_pf
    warming = np.diff(history.probe_c)
    # A median of ratios, which the steps themselves cannot pull.
    moving = np.abs(warming) > np.median(np.abs(warming))
    per_k = np.median(change[moving] / warming[moving]) if moving.any() else 0.0
    unexplained = change - per_k * warming
    unexplained = np.abs(unexplained - np.median(unexplained))
    sigma = 1.4826 * float(np.median(unexplained))
    steps: NDArray[np.bool_] = unexplained > max(_LEAST_STEP, _STEP_SIGMAS * sigma)
    return steps


def _mean(values: Sequence[float | None]) -> float:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else nan
