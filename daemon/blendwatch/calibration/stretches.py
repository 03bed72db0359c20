"""A tank's history, cut into the stretches in which nothing was delivered."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blendwatch.estimate.flags import FUEL_DENSITY_KG_M3, FUEL_SOUND_M_S
from blendwatch.estimate.sensors import LARGEST
from blendwatch.store import Database, lab
from blendwatch.times import HOUR_MS, MINUTE_MS

Array = NDArray[np.float64]

_BIN_MS = 10 * MINUTE_MS
_LEFT_OUT = ("contamination", "frozen", "clock_doubtful", "unsettled", "fuel_changed")
_RANGES = {"sound_m_s": FUEL_SOUND_M_S, "density_meter_kg_m3": FUEL_DENSITY_KG_M3}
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
    density_meter_kg_m3: Array

    def at(self, index: NDArray[np.intp]) -> "History":
        return History._make(column[index] for column in self)


def history_of(db: Database, tank_id: str, start_ms: int, end_ms: int) -> History:
    ranges = {name: _RANGES.get(name, (-LARGEST, LARGEST)) for name in History._fields[1:]}
    means = lab.raw_means(db, tank_id, (start_ms, end_ms), _BIN_MS, ranges, _LEFT_OUT)
    time_ms, *columns = np.array(means, float).reshape(-1, len(History._fields)).T
    return History(time_ms / HOUR_MS, *columns)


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
