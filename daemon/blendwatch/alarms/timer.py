"""On and off delays: when a condition has lasted long enough to change an alarm's level."""

from math import inf

NORMAL, WARNING, CRITICAL = 0, 1, 2

# A value that stays on the good side but within the deadband ends its alarm after this long.
DEADBAND_PATIENCE_S = 86_400.0
# At a long interval the on-delay spans two values, and noise alone puts two past a limit too often.
_VALUES_FOR_A_WARNING = 3
_ROUNDING_S = 1e-6
# A condition that comes and goes rises once it has held for this many on-delays, less half of the
# time between. So it must hold for more than a third of the time.
_WAVERING_DELAYS = 5
_FORGIVEN = 0.5


class Timer:
    """Follows one condition on the monotonic clock. `level` is that of its alarm."""

    __slots__ = (
        "_better_s",
        "_critical_from_s",
        "_good_s",
        "_held_s",
        "_improved_s",
        "_last_s",
        "_values",
        "_wavering_from_s",
        "began_s",
        "level",
        "off_delay_s",
        "on_delay_s",
        "unconfirmed",
    )

    def __init__(self) -> None:
        self.level = NORMAL
        self.unconfirmed = False  # It rose in a replay, and rises anew if live readings show it.
        self.on_delay_s = self.off_delay_s = 0.0
        self.reset()

    def reset(self) -> None:
        self.began_s = inf  # Since when the condition has held without a break.
        self._values = 0  # How many values have shown it.
        self._critical_from_s = inf
        # How long the value has been: good beyond the deadband; better than the alarm's level
        # beyond the deadband; and better at all. Negative while it is not.
        self._good_s = self._better_s = self._improved_s = -1.0
        self._last_s = inf
        self._held_s: dict[int, float] = {}  # By level above the alarm's, while it comes and goes.
        self._wavering_from_s = inf

    def missed(self, time_s: float) -> None:
        """A reading without a value. The last value stood until now, and the gap begins here.

        Otherwise an alarm could never end while every other reading is lost.
        """
        passed_s = max(0.0, time_s - self._last_s)
        self._good_s, self._better_s, self._improved_s = (
            _counted(so_far_s, passed_s, so_far_s >= 0)
            for so_far_s in (self._good_s, self._better_s, self._improved_s)
        )
        self.no_data()

    def no_data(self) -> None:
        """A gap does not restart the on-delay, and does not count towards the off-delay."""
        self._last_s = inf

    def due(self, found: int, kept: int, time_s: float) -> int | None:
        """The level that the alarm should now take, or None to leave it.

        `found` is the level that this value would raise, and `kept` the level that it would
        sustain, which within a deadband is higher.
        """
        if not found:
            self.began_s = self._critical_from_s = inf
            self._values = 0
            if not (self.level or self._held_s):
                self._last_s = time_s
                return None
        else:
            self.began_s = min(self.began_s, time_s)
            self._values += 1
            self._critical_from_s = min(self._critical_from_s, time_s) if found > 1 else inf
        passed_s = max(0.0, time_s - self._last_s)
        self._last_s = time_s
        self._good_s = _counted(self._good_s, passed_s, kept == NORMAL)
        self._better_s = _counted(self._better_s, passed_s, kept < self.level)
        self._improved_s = _counted(self._improved_s, passed_s, found < self.level)
        self._tally(found, passed_s, time_s)
        if found and self.unconfirmed and self.began_s <= time_s + _ROUNDING_S - self.on_delay_s:
            return found
        if found > self.level:
            return self._rise(time_s + _ROUNDING_S - self.on_delay_s) or self._wavering(found)
        return self._fall(found) if self.level else None

    def _tally(self, found: int, passed_s: float, time_s: float) -> None:
        if not self._held_s:
            self._wavering_from_s = time_s
        # However long the interval, one value counts for no more than one on-delay.
        step_s = min(passed_s, self.on_delay_s)
        before, self._held_s = self._held_s, {}
        for level in range(self.level + 1, CRITICAL + 1):
            held_s = before.get(level, 0.0)
            if found >= level:
                self._held_s[level] = min(held_s + step_s, _WAVERING_DELAYS * self.on_delay_s)
            elif held_s > _FORGIVEN * step_s:
                self._held_s[level] = held_s - _FORGIVEN * step_s

    def _wavering(self, found: int) -> int | None:
        for level in range(found, self.level, -1):
            if self._held_s[level] >= _WAVERING_DELAYS * self.on_delay_s:
                self.began_s = min(self.began_s, self._wavering_from_s)
                return level
        return None

    def _rise(self, latest_start_s: float) -> int | None:
        if self._critical_from_s <= latest_start_s:
            return CRITICAL
        if self.level or (self.on_delay_s and self._values < _VALUES_FOR_A_WARNING):
            return None
        return WARNING if self.began_s <= latest_start_s else None

    def _fall(self, found: int) -> int | None:
        off_delay_s = self.off_delay_s - _ROUNDING_S
        if self._good_s >= off_delay_s:
            return NORMAL
        # A value that is already good is left to clear, without a stop at warning on the way.
        if self._better_s >= off_delay_s and self._good_s < 0:
            return WARNING
        return found if self._improved_s >= DEADBAND_PATIENCE_S else None


def _counted(so_far_s: float, passed_s: float, holds: bool) -> float:
    if not holds:
        return -1.0
    return 0.0 if so_far_s < 0 else so_far_s + passed_s
