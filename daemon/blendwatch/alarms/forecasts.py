"""Early warnings: a blend that drifts towards a limit, and a tank that cools towards cloud."""

from math import inf, sqrt
from typing import Any

from blendwatch.alarms.registry import AlarmRegistry, TimedAlarm
from blendwatch.alarms.timer import NORMAL, WARNING
from blendwatch.alarms.trend import Trend
from blendwatch.reading import Reading
from blendwatch.times import Moment

_HOUR_S = 3600.0
_LEAST_DRIFT_PERCENT = 0.3
_LEAST_COOLING_K = 0.1
# What a kelvin may do to Bx by itself, through a probe that lags or a slope not yet measured.
_PERCENT_PER_K = 0.15
_NOISE_SIGMAS = 4
_FAST_SPAN_S = 600.0


class Drift:
    """The `bx_drift` alarm, which looks at the last hour, day and four days.

    A daily temperature swing turns back within a day, and averages out of a day's mean. Within the
    hour, a movement counts only if it is more than the temperature's own, or noise, could explain.
    """

    def __init__(self, registry: AlarmRegistry, timed: TimedAlarm) -> None:
        self._registry, self._timed = registry, timed
        self._trends = (Trend(_FAST_SPAN_S, 6), Trend(4 * _HOUR_S, 6), Trend(24 * _HOUR_S, 4))
        self._temperature = Trend(_FAST_SPAN_S, 6)
        # The trend that may end the alarm.
        self._judge = self._trends[-1]

    def start_afresh(self) -> None:
        """For when the course so far no longer says anything of what is to come."""
        for trend in (*self._trends, self._temperature):
            trend.clear()
        self._judge = self._trends[0]

    def saved(self, now_s: float) -> list[Any]:
        courses = (trend.saved(now_s) for trend in (*self._trends, self._temperature))
        return [self._trends.index(self._judge), *courses]

    def restore(self, saved: list[Any], saved_s: float, now_s: float) -> None:
        self._judge = self._trends[saved[0]]
        for trend, course in zip((*self._trends, self._temperature), saved[1:], strict=True):
            trend.restore(course, saved_s, now_s)

    def see(self, reading: Reading, bx: float, noise: float, horizon_h: float, now: Moment) -> None:
        """`noise` is the standard deviation of Bx from one reading to the next."""
        fast, *slower = self._trends
        self._temperature.add(now.monotonic_s, reading.estimate.temperature_c or 0.0)
        if not fast.add(now.monotonic_s, bx):
            return
        time_s, mean = fast.newest
        for trend in slower:
            trend.add(time_s, mean)
        if self._timed.level:
            self._end_if_over(reading, mean, horizon_h, now)
        if not self._timed.level or self._timed.unconfirmed:
            self._warn_if_due(reading, mean, noise, horizon_h, now)

    def _warn_if_due(
        self, reading: Reading, bx: float, noise: float, horizon_h: float, now: Moment
    ) -> None:
        for trend in self._trends:
            if not (trend.full and abs(trend.movement) >= _LEAST_DRIFT_PERCENT and trend.steady):
                continue
            if trend is self._trends[0] and abs(trend.movement) <= self._explained(reading, noise):
                continue
            rate = trend.rate_per_h
            hours = _hours_to_limit(reading, bx, rate)
            if 0 < hours <= horizon_h:
                self._judge = trend
                course, bound = ("rising", "maximum") if rate > 0 else ("falling", "minimum")
                detail = (
                    f"Bx is {bx:.2f} % and {course} by {abs(rate) * 24:.2f} points a day. At that "
                    f"rate it crosses the {bound} in about {_duration(hours)}."
                )
                self._registry.move(self._timed, WARNING, detail, now)
                return

    def _explained(self, reading: Reading, noise: float) -> float:
        """How far the last hour's means may move while the blend does not."""
        of_a_mean = noise * sqrt(min(1.0, reading.covers_s / _FAST_SPAN_S))
        return max(_PERCENT_PER_K * abs(self._temperature.movement), _NOISE_SIGMAS * of_a_mean)

    def _end_if_over(self, reading: Reading, bx: float, horizon_h: float, now: Moment) -> None:
        trend = self._judge
        if trend.full and (
            abs(trend.movement) < _LEAST_DRIFT_PERCENT / 3
            or _hours_to_limit(reading, bx, trend.rate_per_h) > 2 * horizon_h
        ):
            detail = f"Bx is {bx:.2f} %, and no longer moving towards a limit."
            self._registry.move(self._timed, NORMAL, detail, now)
            self.start_afresh()  # Or a slower trend would report the same drift again.


def _hours_to_limit(reading: Reading, bx: float, rate_per_h: float) -> float:
    """Negative once the limit is behind."""
    bound = reading.bx_max_percent if rate_per_h > 0 else reading.bx_min_percent
    return inf if bound is None or not rate_per_h else (bound - bx) / rate_per_h


class Cooling:
    """The `cloud_soon` alarm.

    It goes by the last hour's temperature, since the cloud point also moves with the blend.
    """

    def __init__(self, registry: AlarmRegistry, timed: TimedAlarm) -> None:
        self._registry, self._timed = registry, timed
        self.trend = Trend(600, 6)

    def see(
        self, temperature_c: float, margin_k: float, horizon_h: float, news: bool, now: Moment
    ) -> None:
        """It is no `news` while `cloud_risk` is critical, and then does not rise."""
        trend, timed = self.trend, self._timed
        if not (trend.add(now.monotonic_s, temperature_c) and trend.full):
            return
        watching = news and (not timed.level or timed.unconfirmed)
        falling = trend.movement <= -_LEAST_COOLING_K
        if not (timed.level or (falling and trend.steady)):
            return
        cooling_k_h = -trend.rate_per_h
        hours = margin_k / cooling_k_h if cooling_k_h > 0 else inf
        degrees = self._registry.units.temperature_difference
        if timed.level and hours > 2 * horizon_h:
            detail = f"The margin to the cloud point is {degrees.text(margin_k)}."
            self._registry.move(timed, NORMAL, detail, now)
        elif watching and 0 < hours <= horizon_h and falling and trend.steady:
            detail = (
                f"The fuel is {degrees.text(margin_k)} above its cloud point and cooling by "
                f"{degrees.text(cooling_k_h, decimals=2)} an hour. At that rate it clouds in about "
                f"{_duration(hours)}."
            )
            self._registry.move(timed, WARNING, detail, now)


def _duration(hours: float) -> str:
    if hours < 2:
        return f"{hours * 60:.0f} min"
    return f"{hours:.0f} h" if hours < 72 else f"{hours / 24:.0f} days"
