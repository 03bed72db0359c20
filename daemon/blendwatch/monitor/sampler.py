"""One tank's cycle: asks its instruments side by side, and gathers their answers into a sample."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from blendwatch.monitor.station import Job, Station
from blendwatch.reading import Raw
from blendwatch.site import Site
from blendwatch.site.links import seconds_for, sweep_interval_s
from blendwatch.times import Moment, now
from blendwatch_drivers import Measurement, Request


class Sample(NamedTuple):
    tank: str
    taken: Moment
    raw: Raw
    flags: tuple[str, ...] = ()


class _Step(NamedTuple):
    key: str
    station: Station
    instrument: str
    switch: str | None
    request: Request
    limit_s: float


class Sampler:
    def __init__(
        self,
        site: Site,
        tank_id: str,
        stations: Mapping[str, Station],
        deliver: Callable[[Sample], None],
    ) -> None:
        self.tank_id = tank_id
        self.tank = site.tanks[tank_id]
        self._deliver = deliver
        self._lock = threading.Lock()
        self._open: _Cycle | None = None
        self._sweep_due_s = -math.inf
        self._sweep_spread_pf: float | None = None
        self.connect(site, stations)

    def connect(self, site: Site, stations: Mapping[str, Station]) -> None:
        """Takes effect from the next cycle."""
        steps = []
        for key, sensor in self.tank.sensors.items():
            expected_s = seconds_for(site, sensor, sweep=bool(sweep_interval_s(sensor)))
            timeout_s = site.instruments[sensor.instrument].timeout_s
            limit_s = 10 + 5 * expected_s + (5 + sensor.repeats) * timeout_s
            name = sensor.instrument
            steps.append(_Step(key, stations[name], name, sensor.via, sensor.request(), limit_s))
        self._steps = steps

    @property
    def busy(self) -> bool:
        return self._open is not None

    def start_cycle(self) -> bool:
        """False if the last cycle has not ended. This never waits."""
        if self._open:
            return False
        started_s = now().monotonic_s
        interval_s = self.tank.permittivity.sweep_interval_s
        sweep = bool(interval_s) and started_s >= self._sweep_due_s
        if sweep:
            self._sweep_due_s = started_s + interval_s
        steps = self._steps
        cycle = self._open = _Cycle(len(steps), sweep)
        for key, station, instrument, switch, request, limit_s in steps:
            if sweep and key == "permittivity":
                request = replace(request, sweep=True)
            done = partial(self._answered, cycle, key)
            station.submit(Job(instrument, switch, request, limit_s, done))
        return True

    def _answered(self, cycle: "_Cycle", key: str, measurement: Measurement | None) -> None:
        with self._lock:
            if key in cycle.answers:  # A stuck job was given up, and has come back after all.
                return
            cycle.answers[key] = measurement
            if key == "permittivity":
                cycle.taken = now()
            if len(cycle.answers) < cycle.expected:
                return
        self._deliver(self._sample(cycle))
        self._open = None

    def _sample(self, cycle: "_Cycle") -> Sample:
        answers = cycle.answers
        cell, probe = answers["permittivity"], answers["temperature"]
        sound, level = answers.get("sound"), answers.get("level")
        if cycle.sweep:
            swept = cell.sweep.values() if cell else ()
            self._sweep_spread_pf = max(swept) - min(swept) if len(swept) > 1 else None
        raw = Raw(
            capacitance_pf=cell.value if cell else None,
            capacitance_scatter_pf=cell.scatter if cell else None,
            loss=cell.dissipation if cell else None,
            sweep_spread_pf=self._sweep_spread_pf if cell else None,
            probe_c=probe.value if probe else None,
            probe_scatter_k=probe.scatter if probe else None,
            sound_m_s=_corrected_sound_m_s(sound, probe),
            sound_scatter_m_s=sound.scatter if sound else None,
            gauge_mm=level.value if level else None,
        )
        flags = [f"{key}_fault" for key in sorted(answers) if answers[key] is None]
        if any(answer and answer.frozen for answer in answers.values()):
            flags.append("frozen")
        return Sample(self.tank_id, cycle.taken, raw, tuple(flags))


class _Cycle:
    def __init__(self, expected: int, sweep: bool) -> None:
        self.expected = expected
        self.sweep = sweep
        self.answers: dict[str, Measurement | None] = {}
        self.taken = Moment(0, 0.0)  # When the cell, which decides Bx, was read.


def _corrected_sound_m_s(sound: Measurement | None, probe: Measurement | None) -> float | None:
    if sound is None:
        return None
    if probe is None:
        return None if sound.expansion_per_k else sound.value
    return sound.at_temperature(probe.value)
