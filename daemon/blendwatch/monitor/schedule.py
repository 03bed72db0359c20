"""Triggers the tanks at their intervals. APScheduler only triggers: stations do the waiting."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from blendwatch.site import Site

_EARLY_S = 0.02  # The two clocks are not read at one instant, so a trigger may come this early.


class _Beat(BaseTrigger):  # type: ignore[misc]
    """A beat on the monotonic clock, for the tanks that share an interval.

    The next time always lies ahead. APScheduler's own interval trigger lists every missed run,
    which after a jump from 1970 would be hundreds of millions.
    """

    def __init__(self, interval_s: float) -> None:
        self.interval_s = interval_s
        self.tanks: Sequence[str] = ()
        self.last_count = -1
        self._origin_s = time.monotonic()

    def count(self) -> int:
        return math.floor((time.monotonic() - self._origin_s + _EARLY_S) / self.interval_s)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        due_s = self._origin_s + (self.last_count + 1) * self.interval_s
        wait = timedelta(seconds=due_s - time.monotonic())
        return max(datetime.now(UTC) + wait, now + timedelta(milliseconds=1))


class Schedule:
    def __init__(self, trigger: Callable[[Sequence[str]], None]) -> None:
        self.missed_cycles = 0
        self._trigger = trigger
        self._beats: dict[float, _Beat] = {}
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": DebugExecutor()},  # Runs a job in the scheduler's own thread.
            job_defaults={"misfire_grace_time": None, "coalesce": True},
        )

    def start(self) -> None:
        self._scheduler.start()

    def configure(self, site: Site) -> None:
        """An interval that stays in use keeps its beat, so a reload costs no cycle."""
        by_interval = defaultdict(list)
        for tank_id, tank in site.tanks.items():
            by_interval[tank.interval_s].append(tank_id)
        for interval_s in self._beats.keys() - by_interval.keys():
            self._scheduler.remove_job(str(interval_s))
            del self._beats[interval_s]
        for interval_s, tanks in by_interval.items():
            if beat := self._beats.get(interval_s):
                newcomers = [tank for tank in tanks if tank not in beat.tanks]
                beat.tanks = tanks
                self._trigger(newcomers)
            else:
                beat = self._beats[interval_s] = _Beat(interval_s)
                beat.tanks = tanks
                self._scheduler.add_job(self._fire, beat, args=[beat], id=str(interval_s))

    def watch(self) -> bool:
        """Sets late beats going again, and says whether all were on time.

        The scheduler waits for a time on the wall clock, so when that is set back it would sleep
        until the old time comes round.
        """
        late = [beat for beat in self._beats.values() if beat.count() > beat.last_count]
        for beat in late:
            self._scheduler.reschedule_job(str(beat.interval_s), trigger=beat)
        return all(beat.count() <= beat.last_count + 1 + 30 / beat.interval_s for beat in late)

    def stop(self) -> None:
        self._scheduler.shutdown()

    def _fire(self, beat: _Beat) -> None:
        count = beat.count()
        if count > beat.last_count:  # Otherwise the wall clock jumped ahead, and it is not due.
            self.missed_cycles += (count - beat.last_count - 1) * len(beat.tanks)
            beat.last_count = count
            self._trigger(beat.tanks)
