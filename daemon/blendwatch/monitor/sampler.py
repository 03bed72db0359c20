"""One tank's cycle: asks its instruments side by side, and gathers their answers into a sample."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from blendwatch.monitor.link_worker import Job, LinkWorker
from blendwatch.quantities import SENSOR_ROLES
from blendwatch.reading import Raw
from blendwatch.site import Site
from blendwatch.site.links import seconds_for, sweep_interval_s
from blendwatch.times import Moment, now
from blendwatch_drivers import Measurement, Request


class RawSample(NamedTuple):
    """What one tank's sensors gave in one cycle, or in one row of a recording."""

    tank: str
    taken: Moment
    raw: Raw
    flags: tuple[str, ...] = ()
    interval_s: float | None = None  # The spacing of a recording's rows, in place of the tank's.


class _Step(NamedTuple):
    key: str
    worker: LinkWorker
    instrument: str
    switch: str | None
    request: Request
    limit_s: float


class Sampler:
    """Takes one tank's raw samples, and hands each to `deliver`."""

    def __init__(
        self,
        site: Site,
        tank_id: str,
        workers: Mapping[str, LinkWorker],
        deliver: Callable[[RawSample], None],
    ) -> None:
        self.tank_id = tank_id
        self.tank = site.tanks[tank_id]
        self._deliver = deliver
        self._lock = threading.Lock()
        self._open: _Cycle | None = None
        self._sweep_due_s = -math.inf
        self._sweep_spread_pf: float | None = None
        self.connect(site, workers)

    def connect(self, site: Site, workers: Mapping[str, LinkWorker]) -> None:
        """Takes effect from the next cycle."""
        steps = []
        for key, sensor in self.tank.sensors.items():
            expected_s = seconds_for(site, sensor, sweep=bool(sweep_interval_s(sensor)))
            timeout_s = site.instruments[sensor.instrument].timeout_s
            limit_s = 10 + 5 * expected_s + (5 + sensor.repeats) * timeout_s
            name = sensor.instrument
            steps.append(_Step(key, workers[name], name, sensor.via, sensor.request(), limit_s))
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
        for key, worker, instrument, switch, request, limit_s in steps:
            if sweep and key == "permittivity":
                request = replace(request, sweep=True)
            done = partial(self._answered, cycle, key)
            worker.submit(Job(instrument, switch, request, limit_s, done))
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

    def _sample(self, cycle: "_Cycle") -> RawSample:
        answers = cycle.answers
        cell, probe = answers["permittivity"], answers["temperature"]
        if cycle.sweep:
            swept = cell.sweep.values() if cell else ()
            self._sweep_spread_pf = max(swept) - min(swept) if len(swept) > 1 else None
        values = (
            {"loss": cell.dissipation, "sweep_spread_pf": self._sweep_spread_pf} if cell else {}
        )
        flags, frozen = [], False
        for key, answer in answers.items():
            role = SENSOR_ROLES[key]
            # A frozen sensor that Bx can do without counts as failed.
            if answer is None or (answer.frozen and not role.required):
                flags.append(role.fault_flag)
                continue
            frozen |= answer.frozen
            values[role.raw_field] = _at_fuel_temperature(answer, probe)
            if role.scatter_field:
                values[role.scatter_field] = answer.scatter
        flags.sort()
        if frozen:
            flags.append("frozen")
        return RawSample(self.tank_id, cycle.taken, Raw(**values), tuple(flags))


class _Cycle:
    def __init__(self, expected: int, sweep: bool) -> None:
        self.expected = expected
        self.sweep = sweep
        self.answers: dict[str, Measurement | None] = {}
        self.taken = Moment(0, 0.0)  # When the cell, which decides Bx, was read.


def _at_fuel_temperature(answer: Measurement, probe: Measurement | None) -> float | None:
    """Allows for a sensor's own expansion, as of a sound path."""
    if not answer.expansion_per_k:
        return answer.value
    return answer.at_temperature(probe.value) if probe else None
