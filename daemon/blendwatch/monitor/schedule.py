"""Triggers the tanks at their intervals. APScheduler only triggers: workers do the waiting."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from uuid import uuid4

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from blendwatch.site import Site

_EARLY_S = 0.02  # The two clocks are not read at one instant, so a trigger may come this early.

# Tanks on one beat share a commit. Hundreds of threads woken at once would spend more time
# contending for the interpreter than measuring, so larger depots get several beats, spread out.
_TANKS_PER_BEAT = 10
_SPREAD_S = 1.0
# A first cycle opens and sets up its links, which takes as long as many later ones. Were hundreds
# begun at once, none would end within a short interval, so the later beats join in later.
_TANKS_STARTED_PER_S = 25


class _MonotonicTrigger(BaseTrigger):  # type: ignore[misc]
    """A beat on the monotonic clock, for some tanks that share an interval.

    The next time always lies ahead. APScheduler's own interval trigger lists every missed run,
    which after a jump from 1970 would be hundreds of millions.
    """

    def __init__(self, tanks: Sequence[str], interval_s: float, delay_s: float) -> None:
        self.interval_s = interval_s
        self.id = uuid4().hex
        self.tanks = tanks
        self.last_count = -1
        self._origin_s = time.monotonic() + delay_s

    def count(self) -> int:
        return math.floor((time.monotonic() - self._origin_s + _EARLY_S) / self.interval_s)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        due_s = self._origin_s + (self.last_count + 1) * self.interval_s
        wait = timedelta(seconds=due_s - time.monotonic())
        return max(datetime.now(UTC) + wait, now + timedelta(milliseconds=1))


class Schedule:
    """Calls `trigger` with the tanks whose cycle is due, and counts the cycles that came late."""

    def __init__(self, trigger: Callable[[Sequence[str]], None]) -> None:
        self.missed_cycles = 0
        self._trigger = trigger
        self._beats: list[_MonotonicTrigger] = []
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": DebugExecutor()},  # Runs a job in the scheduler's own thread.
            job_defaults={"misfire_grace_time": None, "coalesce": True},
        )

    def start(self) -> None:
        self._scheduler.start()

    def configure(self, site: Site) -> None:
        """A tank whose interval has not changed keeps its beat, so a reload costs it no cycle."""
        intervals = {tank_id: tank.interval_s for tank_id, tank in site.tanks.items()}
        for beat in list(self._beats):
            beat.tanks = [tank for tank in beat.tanks if intervals.get(tank) == beat.interval_s]
            if not beat.tanks:
                self._beats.remove(beat)
                self._scheduler.remove_job(beat.id)
        placed = {tank for beat in self._beats for tank in beat.tanks}
        newcomers = defaultdict(list)
        for tank_id, interval_s in intervals.items():
            if tank_id not in placed:
                newcomers[interval_s].append(tank_id)
        for interval_s, tanks in newcomers.items():
            starts = range(0, len(tanks), _TANKS_PER_BEAT)
            for start in starts:
                delay_s = min(interval_s, _SPREAD_S) * starts.index(start) / len(starts)
                delay_s += start / _TANKS_STARTED_PER_S // interval_s * interval_s
                beat = _MonotonicTrigger(
                    tanks[start : start + _TANKS_PER_BEAT], interval_s, delay_s
                )
                self._beats.append(beat)
                self._scheduler.add_job(self._fire, beat, args=[beat], id=beat.id)

    def watch(self) -> bool:
        """Sets late beats going again, and says whether all were on time.

        The scheduler waits for a time on the wall clock, so when that is set back it would sleep
        until the old time comes round.
        """
        late = [beat for beat in self._beats if beat.count() > beat.last_count]
        for beat in late:
            self._scheduler.reschedule_job(beat.id, trigger=beat)
        return all(beat.count() <= beat.last_count + 1 + 30 / beat.interval_s for beat in late)

    def stop(self) -> None:
        self._scheduler.shutdown()

    def _fire(self, beat: _MonotonicTrigger) -> None:
        count = beat.count()
        if count > beat.last_count:  # Otherwise the wall clock jumped ahead, and it is not due.
            self.missed_cycles += (count - beat.last_count - 1) * len(beat.tanks)
            beat.last_count = count
            self._trigger(beat.tanks)
