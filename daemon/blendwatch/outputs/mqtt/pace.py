"""How fast to publish. No broker announces its rate limit, so it is learnt from what gets lost."""

from collections import deque
from math import inf

_MARGIN = 0.7  # The share of a rate that has failed at which to go on.
_SLOWEST_PER_S = 1.0
_YOUNG_S = 15.0  # A connection that breaks later than this had been going at a bearable rate.
_FIRST_DOUBLING_S, _SLOWEST_DOUBLING_S = 60.0, 3600.0


class Pace:
    """Unlimited until a broker pushes back; then below what it took, and slowly rising again."""

    def __init__(self, most_per_s: float | None) -> None:
        self._most_per_s = most_per_s or inf
        self._next_s = 0.0
        self._last_second: deque[float] = deque()
        self.forget()
        self.connected(0.0)

    def forget(self) -> None:
        """For when the broker cannot be reached: then it was an outage, and no limit."""
        self._learnt_per_s = inf
        self._learnt_s = 0.0
        self._lost_s = -inf
        self._doubling_s = _FIRST_DOUBLING_S

    def connected(self, time_s: float) -> None:
        self._connected_s = time_s
        self._peak_per_s = 0

    def per_s(self, time_s: float) -> float:
        doublings = min((time_s - self._learnt_s) / self._doubling_s, 30)
        return float(min(self._most_per_s, self._learnt_per_s * 2**doublings))

    def take_turn(self, time_s: float) -> float:
        """Books the next message, and says how long it must wait."""
        if self._learnt_per_s == self._most_per_s == inf:
            return 0.0
        turn_s = max(self._next_s, time_s - 0.01)  # Makes up for a sleep that was a little long.
        self._next_s = turn_s + 1 / self.per_s(time_s)
        return max(0.0, turn_s - time_s)

    def accepted(self, time_s: float) -> None:
        self._last_second.append(time_s)
        while self._last_second[0] <= time_s - 1:
            self._last_second.popleft()
        self._peak_per_s = max(self._peak_per_s, len(self._last_second))

    def over_quota(self, time_s: float) -> bool:
        """Slows down. False if the broker took nothing since the last time: then it is no rate."""
        peak_per_s, self._peak_per_s = self._peak_per_s, 0
        if peak_per_s:
            failed_per_s = min(self.per_s(time_s), peak_per_s)
            self._learnt_per_s = max(_SLOWEST_PER_S, _MARGIN * failed_per_s)
            self._learnt_s = time_s
        return bool(peak_per_s)

    def lost(self, time_s: float) -> None:
        """The broker hung up on messages, or never answered them. Once may be an accident."""
        worked_until_s = self._last_second[-1] if self._last_second else 0.0
        before_s, self._lost_s = self._lost_s, time_s
        if (
            worked_until_s - self._connected_s < _YOUNG_S
            and self._connected_s - before_s < _YOUNG_S
        ):
            self.over_quota(time_s)
        elif self._learnt_per_s < inf:
            self._learnt_s = time_s
            self._doubling_s = min(2 * self._doubling_s, _SLOWEST_DOUBLING_S)
