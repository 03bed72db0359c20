"""Slows the guessing of passwords."""

from collections.abc import Iterable
from typing import NamedTuple

_FREE_FAILURES = 3
_LONGEST_WAIT_S = 60
_FORGET_AFTER_S = 900
_MAX_KEYS = 10_000


class _Failures(NamedTuple):
    number: int
    last_s: float


class Throttle:
    """A count of failed logins by name and address. Past a few, each one doubles the wait."""

    def __init__(self) -> None:
        self._failures: dict[str, _Failures] = {}

    def wait_s(self, keys: Iterable[str], now_s: float) -> float:
        waits = [0.0]
        for number, last_s in filter(None, map(self._failures.get, keys)):
            if number >= _FREE_FAILURES:
                pause_s = min(2 ** (number - _FREE_FAILURES + 1), _LONGEST_WAIT_S)
                waits.append(last_s + pause_s - now_s)
        return max(waits)

    def failed(self, keys: Iterable[str], now_s: float) -> None:
        for key in keys:
            number, last_s = self._failures.pop(key, (0, now_s))
            forgotten = now_s - last_s > _FORGET_AFTER_S
            self._failures[key] = _Failures(1 if forgotten else number + 1, now_s)
        while len(self._failures) > _MAX_KEYS:
            del self._failures[next(iter(self._failures))]

    def succeeded(self, keys: Iterable[str]) -> None:
        for key in keys:
            self._failures.pop(key, None)
