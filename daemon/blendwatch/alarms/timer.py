"""On and off delays: when a condition has lasted long enough to change an alarm's level."""

from math import inf

NORMAL, WARNING, CRITICAL = 0, 1, 2

# A value that stays on the good side but within the deadband ends its alarm after this long.
DEADBAND_PATIENCE_S = 86_400.0
# At a long interval the on-delay spans two values, and noise alone puts two past a limit too often.
_VALUES_FOR_A_WARNING = 3
_ROUNDING_S = 1e-6


class Timer:
    """Follows one condition on the monotonic clock. `level` is that of its alarm."""

    __slots__ = (
        "_better_s",
        "_critical_from_s",
        "_good_s",
        "_improved_s",
        "_last_s",
        "_values",
        "began_s",
        "level",
        "off_delay_s",
        "on_delay_s",
    )

    def __init__(self) -> None:
        self.level = NORMAL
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
            if not self.level:
                self._last_s = inf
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
        if found > self.level:
            return self._rise(time_s + _ROUNDING_S - self.on_delay_s)
        return self._fall(found)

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
