"""The one way through: sample, validity, estimate, verdict, alarms, commit."""

import logging
import threading
from collections.abc import Collection, Iterable, Mapping, Sequence

from blendwatch.alarms import AlarmEngine
from blendwatch.events import Action, Alarm, Event
from blendwatch.health import Health
from blendwatch.monitor.clock import EARLIEST_MS, ClockWatch
from blendwatch.monitor.sampler import RawSample
from blendwatch.monitor.tank import TankPipeline
from blendwatch.reading import Reading
from blendwatch.site import Site
from blendwatch.store.ledger import Ledger
from blendwatch.times import Moment, local_date
from blendwatch.tracking import Trackers

log = logging.getLogger(__name__)


class Pipeline:
    """Takes a site's raw samples through to the store. Its clock is an argument.

    `upkeep` does the slow work, and holds up no sample while another thread runs it.
    """

    replaying = False

    def __init__(self, site: Site, ledger: Ledger, now: Moment, past: Collection[str] = ()) -> None:
        """The tanks in `past` are given samples from before their stored history."""
        self.site = site
        self.ledger = ledger
        self._past = past
        self._lock = threading.Lock()  # Changes of alarm state reach the journal in their order.
        alarms = [event.alarm for event in ledger.newest_events()]
        self._engine = AlarmEngine(site, alarms, self.replaying)
        self._trackers = Trackers(site, ledger.db, past)
        self._tanks: dict[str, TankPipeline] = {}  # Those that have had a sample.
        newest_ms = max((reading.time_ms for reading in ledger.latest().values()), default=0)
        self.clock = ClockWatch(newest_ms, now)

    def configure(self, site: Site, now: Moment) -> None:
        with self._lock:
            if site is not self.site:
                self.site = site
                self._trackers.configure(site)
                self._tanks = {name: t for name, t in self._tanks.items() if name in site.tanks}
                for tank in self._tanks.values():
                    tank.sensors.configure(site)
            self._record([], self._engine.reconfigure(site, now))

    def process(self, samples: Iterable[RawSample]) -> list[Reading]:
        """Makes readings of the samples, and commits them with the alarm changes they cause."""
        readings, events = [], []
        with self._lock:
            for sample in samples:
                if sample.tank in self.site.tanks:  # A reload may have removed it meanwhile.
                    reading, changes = self._through_tank(*self._by_the_clock(sample))
                    self._tanks[sample.tank].save_if_due()
                    readings.append(reading)
                    events += changes
            self._record(readings, events)
        return readings

    def upkeep(self, now: Moment) -> None:
        """Takes up new samples, tickets and calibrations, and the alarms that they raise."""
        self._trackers.upkeep(now.wall_ms)
        with self._lock:
            events = []
            for name in self.site.tanks:
                events += self._engine.on_results(name, self._trackers[name].results, None, now)
            if events:
                self._record([], events)

    def tick(self, health: Health, now: Moment, services: Mapping[str, str | None]) -> None:
        """`services` says why each optional part is off, or None for one that works."""
        with self._lock:
            self.clock.observe(now)
            events = self._engine.on_tick(health, now) + self._engine.on_services(services, now)
            self._record([], events)

    def act(self, action: Action, now: Moment) -> list[Event]:
        with self._lock:
            return self._record([], self._engine.act(action, now))

    def alarms(self) -> list[Alarm]:
        with self._lock:
            return self._engine.alarms()

    def calibrated_ms(self) -> dict[str, int]:
        return self._trackers.calibrated_ms()

    def close(self) -> None:
        """Commits all that the next start needs."""
        with self._lock:
            for tank in self._tanks.values():
                tank.save()
        self.ledger.flush(insist=True)
        self._trackers.save()

    def _by_the_clock(self, sample: RawSample) -> tuple[RawSample, int]:
        """The sample, flagged if its time is doubtful, and the time whose limits apply to it."""
        self.clock.observe(sample.taken)
        if self.clock.doubtful or sample.taken.wall_ms < EARLIEST_MS:
            sample = sample._replace(flags=(*sample.flags, "clock_doubtful"))
        return sample, self.clock.time_for_limits_ms(sample.taken.wall_ms)

    def _through_tank(self, sample: RawSample, limits_ms: int) -> tuple[Reading, list[Event]]:
        name, site = sample.tank, self.site
        if name not in self._tanks:
            tracker, apart = self._trackers[name], name in self._past
            self._tanks[name] = TankPipeline(
                site, sample, tracker, self._engine, self.ledger, apart
            )
        band = site.tanks[name].limits.on(local_date(limits_ms, site.zone))
        return self._tanks[name].process(sample, band)

    def _record(self, readings: Sequence[Reading], events: Sequence[Event]) -> list[Event]:
        recorded = self.ledger.record(readings, events)
        for event in () if self.replaying else recorded:
            alarm = event.alarm
            level = logging.WARNING if alarm.state == "unacknowledged" else logging.INFO
            said = f"by {event.by}" if event.by else alarm.message
            what = " ".join(dict.fromkeys([alarm.subject, alarm.kind, event.change]))
            log.log(level, "%s: %s", what, said)
        return recorded
