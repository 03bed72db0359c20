"""Signs that a destination is in trouble although each delivery, sooner or later, succeeds."""

from math import inf
from typing import NamedTuple

_BREAKS = 3
_CALM_S = 120.0
_COMPARE_EVERY_S = 30.0


class BreakCounter:
    """Counts the times that working delivery broke, until it has been calm for a while."""

    def __init__(self) -> None:
        self._count = 0
        self._last_s = -inf
        self._cause = ""

    def add(self, time_s: float, cause: str) -> None:
        self._count = self._count + 1 if time_s - self._last_s < _CALM_S else 1
        self._last_s, self._cause = time_s, cause

    def problem(self, time_s: float) -> str | None:
        if self._count < _BREAKS or time_s - self._last_s >= _CALM_S:
            return None
        return f"Delivery keeps breaking, {self._count} times so far. The last time: {self._cause}"


class _Tally(NamedTuple):
    time_s: float
    recorded: int
    backlog: int

    @property
    def delivered(self) -> int:
        return self.recorded - self.backlog


class BacklogTrend:
    """Finds a backlog that is older than half a minute, and no smaller than it was then."""

    def __init__(self) -> None:
        self._before: _Tally | None = None
        self._problem: str | None = None

    def problem(self, time_s: float, recorded: int, backlog: int) -> str | None:
        """`recorded` counts every record so far, and `backlog` those of them that still wait."""
        tally = _Tally(time_s, recorded, backlog)
        before = self._before or tally
        if tally.delivered >= before.recorded:
            self._before, self._problem = tally, None
        elif tally is before or tally.delivered < before.delivered:  # A start, or a back-fill.
            self._before = tally
        elif time_s - before.time_s >= _COMPARE_EVERY_S:
            self._before, self._problem = tally, None
            if backlog >= before.backlog:
                self._problem = (
                    f"The backlog does not shrink: in {time_s - before.time_s:.0f} s, "
                    f"{tally.delivered - before.delivered} records went and "
                    f"{recorded - before.recorded} came. Check the link and the server's rate "
                    "limit, or raise `interval_s`."
                )
        return self._problem
