"""One tank's way from a raw sample to a reading and its alarms."""

import logging
from typing import Any

from blendwatch.alarms import AlarmEngine, Tracking
from blendwatch.events import Event
from blendwatch.inventory import with_volumes
from blendwatch.limits import Band
from blendwatch.monitor.sampler import RawSample
from blendwatch.reading import Estimate, Reading
from blendwatch.site import Site
from blendwatch.store.writer import StoreWriter
from blendwatch.tracking import Tracker
from blendwatch.validity import SensorCheck, earned_verdict

log = logging.getLogger(__name__)

# A kill loses no more of a tank's trends than this. A change of flags or alarms is saved at once.
_SAVE_EVERY_S = 600.0


class TankPipeline:
    """Checks, estimates, judges and alarms one tank's samples, in their order.

    What it remembers from one sample to the next goes into the store with the readings, and is
    taken up again by the next run. One that is `apart` does neither.
    """

    def __init__(
        self,
        site: Site,
        first: RawSample,
        tracker: Tracker,
        engine: AlarmEngine,
        writer: StoreWriter,
        apart: bool,
    ) -> None:
        self._id, self._now = first.tank, first.taken
        self._tracker, self._engine, self._writer = tracker, engine, writer
        self._key = None if apart else f"tank.{self._id}"
        latest = writer.latest().get(self._id)
        self._last_ms = latest.time_ms if latest else 0
        self._flags: tuple[str, ...] = ()
        self._save_due_s = now_s = self._now.monotonic_s
        saved: dict[str, Any] = writer.get(self._key, {}) if self._key else {}
        self.sensors = SensorCheck(site, self._id, saved.get("sensors"))
        if saved:
            saved_s = now_s - max(0, self._now.wall_ms - saved["time_ms"]) / 1000
            engine.restore(self._id, saved["alarms"], saved_s, now_s)

    def process(self, sample: RawSample, band: Band) -> tuple[Reading, list[Event]]:
        """`band` has the limits that are in force."""
        reading, now, tracker = self._reading(sample, band), sample.taken, self._tracker
        estimate = reading.estimate
        due = tracker.sample_due(now.wall_ms, estimate, band.bx_min, band.bx_max)
        tracking = Tracking(
            tracker.begun(), tracker.settling, tracker.noise, due, sample.interval_s
        )
        events = self._engine.on_reading(reading, now, tracking)
        events += self._engine.on_results(self._id, tracker.results, estimate, now)
        if events or estimate.flags != self._flags:
            self._save_due_s = now.monotonic_s
        self._now, self._flags = now, estimate.flags
        return reading, events

    def save_if_due(self) -> None:
        if self._now.monotonic_s >= self._save_due_s:
            self.save()

    def save(self) -> None:
        now = self._now
        self._save_due_s = now.monotonic_s + _SAVE_EVERY_S
        if self._key:
            alarms = self._engine.saved(self._id, now.monotonic_s)
            saved = {"time_ms": now.wall_ms, "sensors": self.sensors.saved(), "alarms": alarms}
            self._writer.put(self._key, saved)

    def _reading(self, sample: RawSample, band: Band) -> Reading:
        tank, time_ms = self._tracker.tank, sample.taken.wall_ms
        interval_s, gap_s = sample.interval_s or tank.interval_s, (time_ms - self._last_ms) / 1000
        covers_s = gap_s if 0 <= gap_s <= 1.5 * interval_s else interval_s
        self._last_ms = time_ms
        raw, flags = self.sensors.check(sample.raw, sample.flags, covers_s)
        try:
            estimate = with_volumes(tank, self._tracker.estimate(time_ms, raw, flags))
        except (ValueError, ArithmeticError):  # One tank's odd fuel must not stop the others.
            log.exception("%s: no estimate could be made.", self._id)
            estimate = Estimate(flags=(*flags, "implausible"))
        laboratory_bx = (
            result.values["bx_percent"]
            for result in self._tracker.results
            if "bx_percent" in result.standing
        )
        verdict = earned_verdict(estimate, band, laboratory_bx)
        seq = self._writer.next_seq(self._id)
        return Reading(
            self._id, time_ms, seq, covers_s, raw, estimate, band.bx_min, band.bx_max, verdict
        )
