"""The one way through: sample, validity, estimate, verdict, alarms, commit."""

import logging
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from blendwatch import calibration
from blendwatch.alarms import AlarmEngine
from blendwatch.estimate import Calibration
from blendwatch.events import Action, Alarm, Event
from blendwatch.health import Health
from blendwatch.monitor.clock import EARLIEST_MS, ClockWatch
from blendwatch.monitor.sampler import RawSample
from blendwatch.monitor.tank import TankPipeline
from blendwatch.reading import Reading
from blendwatch.site import Site
from blendwatch.store import StoreError
from blendwatch.store.ledger import Ledger
from blendwatch.times import Moment, local_date

log = logging.getLogger(__name__)

# A kill loses no more of a tank's trends than this. A change of flags or alarms is saved at once.
_SAVE_EVERY_S = 600.0


class Pipeline:
    """Takes raw samples through to the store. Its clock is an argument, so it serves replays too.

    While it is `replaying`, the samples' own clock is believed, and nothing is logged.
    """

    def __init__(self, site: Site, ledger: Ledger, now: Moment, replaying: bool = False) -> None:
        self.site = site
        self.ledger = ledger
        self._replaying = replaying
        self._lock = threading.Lock()  # Changes of alarm state reach the journal in their order.
        alarms = [event.alarm for event in ledger.newest_events()]
        self._engine = AlarmEngine(site, alarms, replaying)
        self._calibrations: dict[str, Calibration] = {}
        self._revision: int | None = None
        self._tanks: dict[str, TankPipeline] = {}  # Those that have had a sample.
        self._heard: dict[str, tuple[Moment, tuple[str, ...]]] = {}  # Its time, and its flags.
        self._save_due_s: dict[str, float] = {}
        self._stored_ms = {tank: reading.time_ms for tank, reading in ledger.latest().items()}
        self.clock = ClockWatch(max(self._stored_ms.values(), default=0), now)

    def configure(self, site: Site, now: Moment) -> None:
        with self._lock:
            self.site = site
            self._tanks = {name: each for name, each in self._tanks.items() if name in site.tanks}
            for tank in self._tanks.values():
                tank.estimator = None
                tank.sensors.configure(site)
            self._record([], self._engine.reconfigure(site, now))
        self._take_up_calibrations()

    def process(self, samples: Iterable[RawSample]) -> list[Reading]:
        """Makes readings of the samples, and commits them with the alarm changes they cause."""
        self._take_up_calibrations()
        readings, events = [], []
        with self._lock:
            health = Health(0, calibrated_ms=self.calibrated_ms()) if self._replaying else None
            for sample in samples:
                if sample.tank not in self.site.tanks:  # A reload has removed it meanwhile.
                    continue
                reading = self._reading(sample)
                changes = self._engine.on_reading(reading, sample.taken, sample.interval_s)
                if health:
                    changes += self._engine.on_tank_tick(sample.tank, health, sample.taken)
                self._save_if_due(sample, reading.estimate.flags, bool(changes))
                readings.append(reading)
                events += changes
            self._record(readings, events)
        return readings

    def tick(self, health: Health, now: Moment, services: Mapping[str, str | None]) -> None:
        """`services` says why each optional part is off, or None for one that works."""
        self._take_up_calibrations()
        with self._lock:
            self.clock.observe(now)
            events = self._engine.on_tick(health, now) + self._engine.on_services(services, now)
            self._record([], events)

    def tick_tank(self, tank_id: str, now: Moment, ended: bool) -> None:
        """Lets time pass for one tank of a replay, between its rows or after they have `ended`."""
        self._take_up_calibrations()
        with self._lock:
            health = Health(now.wall_ms, calibrated_ms=self.calibrated_ms())
            self._record([], self._engine.on_tank_tick(tank_id, health, now, ended))

    def act(self, action: Action, now: Moment) -> list[Event]:
        with self._lock:
            return self._record([], self._engine.act(action, now))

    def retire(self, tank_id: str, why: str, now: Moment) -> None:
        """Closes all of a tank's alarms."""
        with self._lock:
            self._record([], self._engine.retire(tank_id, why, now))

    def alarms(self) -> list[Alarm]:
        with self._lock:
            return self._engine.alarms()

    def calibrated_ms(self) -> dict[str, int]:
        return {t: each.checked_ms for t, each in self._calibrations.items() if each.checked_ms}

    def close(self) -> None:
        """Commits all that the next start needs."""
        with self._lock:
            for tank_id in self._tanks:
                self._save(tank_id, self._heard[tank_id][0])
        self.ledger.flush(insist=True)

    def _record(self, readings: Sequence[Reading], events: Sequence[Event]) -> list[Event]:
        recorded = self.ledger.record(readings, events)
        for event in () if self._replaying else recorded:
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
                for tank in self._tanks.values():
                    tank.estimator = None

    def _reading(self, sample: RawSample) -> Reading:
        tank_id, limits_ms = sample.tank, sample.taken.wall_ms
        if not self._replaying:
            self.clock.observe(sample.taken)
            if self.clock.doubtful or limits_ms < EARLIEST_MS:
                sample = sample._replace(flags=(*sample.flags, "clock_doubtful"))
            limits_ms = self.clock.time_for_limits_ms(limits_ms)
        band = self.site.tanks[tank_id].limits.on(local_date(limits_ms, self.site.zone))
        tank = self._tanks.get(tank_id) or self._resume(tank_id, sample.taken)
        seq = self.ledger.next_seq(tank_id)
        return tank.reading(self.site, self._calibrations.get(tank_id), sample, seq, band)

    def _resume(self, tank_id: str, now: Moment) -> TankPipeline:
        """Takes a tank up where the last run left it."""
        saved = None if self._precedes_saved(tank_id, now) else self.ledger.get(_key(tank_id))
        if saved:
            saved_s = now.monotonic_s - max(0, now.wall_ms - saved["time_ms"]) / 1000
            self._engine.restore(tank_id, saved["alarms"], saved_s, now.monotonic_s)
        last_ms, sensors = self._stored_ms.get(tank_id, 0), saved["sensors"] if saved else None
        self._tanks[tank_id] = TankPipeline(self.site, tank_id, last_ms, sensors)
        self._heard[tank_id], self._save_due_s[tank_id] = (now, ()), now.monotonic_s
        return self._tanks[tank_id]

    def _precedes_saved(self, tank_id: str, now: Moment) -> bool:
        """A recording of earlier history has nothing to do with the tank's present state."""
        saved = self.ledger.get(_key(tank_id))
        return self._replaying and saved is not None and now.wall_ms < saved["time_ms"]

    def _save_if_due(self, sample: RawSample, flags: tuple[str, ...], alarms_changed: bool) -> None:
        tank_id, now = sample.tank, sample.taken
        flags_changed = flags != self._heard[tank_id][1]
        self._heard[tank_id] = now, flags
        if self._replaying:  # It is all or nothing, so its end will do.
            return
        if alarms_changed or flags_changed or now.monotonic_s >= self._save_due_s[tank_id]:
            self._save(tank_id, now)

    def _save(self, tank_id: str, now: Moment) -> None:
        if self._precedes_saved(tank_id, now):
            return
        self._save_due_s[tank_id] = now.monotonic_s + _SAVE_EVERY_S
        saved = {
            "time_ms": now.wall_ms,
            "sensors": self._tanks[tank_id].sensors.saved(),
            "alarms": self._engine.saved(tank_id, now.monotonic_s),
        }
        self.ledger.put(_key(tank_id), saved)


def _key(tank_id: str) -> str:
    return f"tank.{tank_id}"
