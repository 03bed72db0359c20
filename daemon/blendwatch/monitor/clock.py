"""Whether the wall clock can be believed."""

import logging
import math

from blendwatch.times import Moment, rfc3339

log = logging.getLogger(__name__)

EARLIEST_MS = 1_767_225_600_000  # 2026-01-01: no true reading is older than this program.
_STEP_S = 2.0
_DOUBT_S = 3600.0


class ClockWatch:
    """Doubts a time before 2026, and for up to an hour a time earlier than one already seen.

    The doubt has to end, for the earlier time may be the true one.
    """

    def __init__(self, newest_stored_ms: int, start: Moment) -> None:
        self._highest_ms = newest_stored_ms
        self._offset_s = _offset_s(start)
        self._doubt_until_s = start.monotonic_s + _DOUBT_S
        self._last_s = -math.inf
        self.doubtful = False
        self.observe(start)

    def observe(self, moment: Moment) -> None:
        if moment.monotonic_s < self._last_s:
            return
        self._last_s = moment.monotonic_s
        step_s = _offset_s(moment) - self._offset_s
        self._offset_s += step_s
        if abs(step_s) > _STEP_S:
            log.warning("The clock stepped by %+.0f s, to %s.", step_s, rfc3339(moment.wall_ms))
            self._doubt_until_s = moment.monotonic_s + _DOUBT_S
        if moment.wall_ms < EARLIEST_MS:
            self.doubtful = True
            return
        behind = moment.wall_ms < self._highest_ms - _STEP_S * 1000
        self.doubtful = behind and moment.monotonic_s < self._doubt_until_s
        if not self.doubtful:
            self._highest_ms = moment.wall_ms

    def time_for_limits_ms(self, time_ms: int) -> int:
        """In 1970 no limit was in force, and that must not silence the alarms."""
        return time_ms if time_ms >= EARLIEST_MS else max(self._highest_ms, EARLIEST_MS)


def _offset_s(moment: Moment) -> float:
    return moment.wall_ms / 1000 - moment.monotonic_s
