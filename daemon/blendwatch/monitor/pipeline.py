"""The one way through: sample, validity, estimate, verdict, alarms, commit."""

import logging
import threading
from collections.abc import Collection, Iterable, Mapping, Sequence

from blendwatch.alarms import AlarmEngine
from blendwatch.events import Action, Alarm, Event
from blendwatch.health import Health
from blendwatch.inventory import DeliveryWatch
from blendwatch.monitor.clock import EARLIEST_MS, ClockWatch
from blendwatch.monitor.sampler import RawSample
from blendwatch.monitor.tank import TankPipeline
from blendwatch.outputs.ownership import claim_store
from blendwatch.reading import Reading
from blendwatch.site import Site
from blendwatch.store.writer import StoreWriter
from blendwatch.times import Moment, local_date
from blendwatch.tracking import Trackers

log = logging.getLogger(__name__)


class Pipeline:
    """Takes a site's raw samples through to the store. Its clock is an argument.

    `upkeep` does the slow work, and holds up no sample while another thread runs it.
    """

    replaying = False

    def __init__(
        self, site: Site, writer: StoreWriter, now: Moment, past: Collection[str] = ()
    ) -> None:
        """The tanks in `past` are given samples from before their stored history."""
        self.site = site
        self.writer = writer
        self._past = past
        self._lock = threading.Lock()  # Changes of alarm state reach the journal in their order.
        claim_store(writer, site.id, now.wall_ms)
        alarms = [event.alarm for event in writer.newest_events()]
        self._engine = AlarmEngine(site, alarms, self.replaying)
        self._trackers = Trackers(site, writer.db, past)
        self._deliveries = DeliveryWatch(site, writer.db)
        self._tanks: dict[str, TankPipeline] = {}  # Those that have had a sample.
        newest_ms = max((reading.time_ms for reading in writer.latest().values()), default=0)
        self.clock = ClockWatch(newest_ms, now)

    def configure(self, site: Site, now: Moment) -> None:
        with self._lock:
            if site is not self.site:
                self.site = site
                self._trackers.configure(site)
                self._deliveries.configure(site)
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
                    reading, changes = self._through_tank(self._with_clock_flag(sample))
                    self._tanks[sample.tank].save_if_due()
                    readings.append(reading)
                    events += changes
            self._record(readings, events)
        return readings

    def upkeep(self, now: Moment) -> None:
        """Takes up new samples, tickets and calibrations, and the alarms that they raise."""
        now_ms = self._believed_ms(now)
        self._deliveries.upkeep(now_ms, self._trackers.upkeep(now_ms))
        with self._lock:
            events = []
            for name in self.site.tanks:
                events += self._engine.on_results(name, self._trackers[name].results, None, now)
                events += self._follow_loads(name, now)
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
        self.writer.flush(insist=True)
        self._trackers.save()  # Should that store a delivery, the next start gauges it.

    def _believed_ms(self, now: Moment) -> int:
        """The time to which dated things are held, even when the clock says 1970."""
        return now.wall_ms if self.replaying else self.clock.time_for_limits_ms(now.wall_ms)

    def _follow_loads(self, tank_id: str, now: Moment) -> list[Event]:
        findings = self._deliveries.findings(tank_id, self._believed_ms(now))
        return [] if findings is None else self._engine.on_loads(tank_id, findings, now)

    def _with_clock_flag(self, sample: RawSample) -> RawSample:
        self.clock.observe(sample.taken)
        if self.clock.doubtful or sample.taken.wall_ms < EARLIEST_MS:
            return sample._replace(flags=(*sample.flags, "clock_doubtful"))
        return sample

    def _through_tank(self, sample: RawSample) -> tuple[Reading, list[Event]]:
        name, site = sample.tank, self.site
        if name not in self._tanks:
            tracker, apart = self._trackers[name], name in self._past
            self._tanks[name] = TankPipeline(
                site, sample, tracker, self._engine, self.writer, apart
            )
        band = site.tanks[name].limits.on(local_date(self._believed_ms(sample.taken), site.zone))
        return self._tanks[name].process(sample, band)

    def _record(self, readings: Sequence[Reading], events: Sequence[Event]) -> list[Event]:
        recorded = self.writer.record(readings, events)
        for event in () if self.replaying else recorded:
            alarm = event.alarm
            level = logging.WARNING if alarm.state == "unacknowledged" else logging.INFO
            said = f"by {event.by}" if event.by else alarm.message
            what = " ".join(dict.fromkeys([alarm.subject, alarm.kind, event.change]))
            log.log(level, "%s: %s", what, said)
        return recorded
