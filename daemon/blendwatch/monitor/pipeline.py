"""The one way through: sample, estimate, verdict, alarms, commit."""

import logging
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress

from blendwatch import calibration
from blendwatch.alarms import AlarmEngine
from blendwatch.estimate import Calibration, Estimator
from blendwatch.events import Action, Alarm, Event
from blendwatch.health import Health
from blendwatch.limits import verdict
from blendwatch.monitor.clock import EARLIEST_MS, ClockWatch
from blendwatch.monitor.sampler import Sample
from blendwatch.reading import Estimate, Reading
from blendwatch.site import Site
from blendwatch.store import StoreError
from blendwatch.store.ledger import Ledger
from blendwatch.times import Moment, local_date

log = logging.getLogger(__name__)


class Pipeline:
    """Takes its clock as an argument, so it serves past and simulated time as well."""

    def __init__(self, site: Site, ledger: Ledger, now: Moment) -> None:
        self.site = site
        self.ledger = ledger
        self._lock = threading.Lock()  # Changes of alarm state reach the journal in their order.
        self._engine = AlarmEngine(site, [event.alarm for event in ledger.newest_events()])
        self._calibrations: dict[str, Calibration] = {}
        self._revision: int | None = None
        self._estimators: dict[str, Estimator] = {}
        self._last_ms = {tank: reading.time_ms for tank, reading in ledger.latest().items()}
        self.clock = ClockWatch(max(self._last_ms.values(), default=0), now)

    def configure(self, site: Site, now: Moment) -> None:
        with self._lock:
            self.site = site
            self._estimators.clear()
            self._record([], self._engine.reconfigure(site, now))
        self._take_up_calibrations()

    def process(self, samples: Iterable[Sample]) -> list[Reading]:
        """Makes readings of the samples, and commits them with the alarm changes they cause."""
        self._take_up_calibrations()
        readings, events = [], []
        with self._lock:
            for sample in samples:
                if sample.tank in self.site.tanks:  # A reload may have removed it meanwhile.
                    reading = self._reading(sample)
                    readings.append(reading)
                    events += self._engine.on_reading(reading, sample.taken)
            self._record(readings, events)
        return readings

    def tick(self, health: Health, now: Moment) -> None:
        self._take_up_calibrations()
        with self._lock:
            self.clock.observe(now)
            self._record([], self._engine.on_tick(health, now))

    def act(self, action: Action, now: Moment) -> list[Event]:
        with self._lock:
            return self._record([], self._engine.act(action, now))

    def alarms(self) -> list[Alarm]:
        with self._lock:
            return self._engine.alarms()

    def calibrated_ms(self) -> dict[str, int]:
        return {t: each.checked_ms for t, each in self._calibrations.items() if each.checked_ms}

    def _record(self, readings: Sequence[Reading], events: Sequence[Event]) -> list[Event]:
        recorded = self.ledger.record(readings, events)
        for event in recorded:
            alarm = event.alarm
            level = logging.WARNING if alarm.state == "unacknowledged" else logging.INFO
            said = f"by {event.by}" if event.by else alarm.message
            what = " ".join(dict.fromkeys([alarm.subject, alarm.kind, event.change]))
            log.log(level, "%s: %s", what, said)
        return recorded

    def _take_up_calibrations(self) -> None:
        with suppress(StoreError):  # Those in memory stay in force.
            revision = calibration.revision(self.ledger.db)
            if revision != self._revision:
                self._calibrations = calibration.current(self.ledger.db)
                self._revision = revision
                self._estimators.clear()

    def _estimator(self, tank_id: str) -> Estimator:
        if tank_id not in self._estimators:
            tank = self.site.tanks[tank_id]
            in_force = self._calibrations.get(tank_id) or Calibration()
            self._estimators[tank_id] = Estimator(self.site.fuel_of(tank), tank, in_force)
        return self._estimators[tank_id]

    def _reading(self, sample: Sample) -> Reading:
        tank_id, taken, raw, flags = sample
        tank = self.site.tanks[tank_id]
        self.clock.observe(taken)
        if self.clock.doubtful or taken.wall_ms < EARLIEST_MS:
            flags = (*flags, "clock_doubtful")
        try:
            estimate = self._estimator(tank_id).estimate(raw, flags)
        except (ValueError, ArithmeticError):  # One tank's odd fuel must not stop the others.
            log.exception("%s: no estimate could be made.", tank_id)
            estimate = Estimate(flags=(*flags, "implausible"))
        day = local_date(self.clock.time_for_limits_ms(taken.wall_ms), self.site.zone)
        band = tank.limits.on(day)
        gap_s = (taken.wall_ms - self._last_ms.get(tank_id, 0)) / 1000
        self._last_ms[tank_id] = taken.wall_ms
        return Reading(
            tank=tank_id,
            time_ms=taken.wall_ms,
            seq=self.ledger.next_seq(tank_id),
            covers_s=gap_s if 0 <= gap_s <= 1.5 * tank.interval_s else tank.interval_s,
            raw=raw,
            estimate=estimate,
            bx_min_percent=band.bx_min,
            bx_max_percent=band.bx_max,
            verdict=verdict(
                estimate.bx_percent, estimate.bx_uncertainty_percent, band.bx_min, band.bx_max
            ),
        )
