"""The recent course of a value, as a few means over equal spans of time."""

from collections import deque
from itertools import pairwise
from statistics import linear_regression
from typing import Any


class Trend:
    """The means of a value over the last few spans, and the span that is being gathered."""

    __slots__ = ("_count", "_means", "_span_s", "_start_s", "_times_s", "_total")

    def __init__(self, span_s: float, spans: int) -> None:
        self._span_s = span_s
        self._means: deque[tuple[float, float]] = deque(maxlen=spans)
        self._count = 0
        self._start_s = self._times_s = self._total = 0.0

    def clear(self) -> None:
        self._means.clear()
        self._count = 0

    def saved(self, now_s: float) -> list[Any]:
        """As JSON, with ages in place of times: the monotonic clock ends with the process."""
        means = [[round(now_s - time_s), round(value, 4)] for time_s, value in self._means]
        if not self._count:
            return [means]
        middle_s = self._times_s / self._count
        ages_s = round(now_s - self._start_s), round(now_s - middle_s)
        return [means, *ages_s, self._count, round(self._total, 4)]

    def restore(self, saved: list[Any], saved_s: float, now_s: float) -> None:
        """Unless the gap since is as long as the whole trend."""
        self.clear()
        if now_s - saved_s >= self._span_s * (self._means.maxlen or 0):
            return
        means, *gathering = saved
        self._means.extend((saved_s - age_s, value) for age_s, value in means)
        if gathering:
            start_age_s, middle_age_s, self._count, self._total = gathering
            self._start_s = saved_s - start_age_s
            self._times_s = (saved_s - middle_age_s) * self._count

    def add(self, time_s: float, value: float) -> bool:
        """True if this value began a new span, and so completed the one before."""
        completed = self._count > 0 and time_s - self._start_s >= self._span_s
        if completed:
            self._means.append((self._times_s / self._count, self._total / self._count))
        if completed or not self._count:
            self._start_s = time_s
            self._count, self._times_s, self._total = 0, 0.0, 0.0
        self._count += 1
        self._times_s += time_s
        self._total += value
        return completed

    @property
    def full(self) -> bool:
        return len(self._means) == self._means.maxlen

    @property
    def newest(self) -> tuple[float, float]:
        """The time and value of the last completed mean."""
        return self._means[-1]

    @property
    def movement(self) -> float:
        return self._means[-1][1] - self._means[0][1]

    @property
    def rate_per_h(self) -> float:
        times_s, values = zip(*self._means, strict=True)
        return linear_regression(times_s, values).slope * 3600

    @property
    def steady(self) -> bool:
        """Whether every span bore a fair part of the movement, as it would not in a step."""
        movement = self.movement
        fair_part = 0.5 / (len(self._means) - 1)
        return movement != 0 and all(
            (later - earlier) / movement >= fair_part
            for (_, earlier), (_, later) in pairwise(self._means)
        )
