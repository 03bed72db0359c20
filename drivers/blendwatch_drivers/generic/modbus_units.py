"""Keeps a silent unit from slowing the others on its bus."""

from collections import Counter
from time import monotonic
from typing import NamedTuple

from blendwatch_drivers.errors import BadValue

_LONGEST_REST = 10  # timeouts, so a dead unit takes a tenth of the bus's time at most
_SILENCES_OF_A_DEAD_LINK = 3


class _Rest(NamedTuple):
    silences: int
    until: float
    cause: BadValue


class SilentUnits:
    """The units that did not answer. After its second silence, one is tried ever less often."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._rests: dict[int, _Rest] = {}
        self._since_any_answer: Counter[int] = Counter()

    def check(self, unit: int) -> None:
        """Raise the unit's last fault, unless it is time to try again."""
        if (rest := self._rests.get(unit)) and monotonic() < rest.until:
            raise BadValue(str(rest.cause), rest.cause.advice, "failure")

    def answered(self, unit: int) -> None:
        if self._rests:
            self._rests.pop(unit, None)
            self._since_any_answer.clear()

    def silent(self, unit: int, cause: BadValue) -> None:
        earlier = self._rests[unit].silences if unit in self._rests else 0
        timeouts = min(2**earlier, _LONGEST_REST) if earlier else 0
        until = monotonic() + timeouts * self._timeout_s
        self._rests[unit] = _Rest(min(earlier + 1, _LONGEST_REST), until, cause)
        self._since_any_answer[unit] += 1

    def link_seems_dead(self) -> bool:
        return max(self._since_any_answer.values(), default=0) >= _SILENCES_OF_A_DEAD_LINK
