"""The geometry of the report's plot of Bx. The template draws it as SVG."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta, tzinfo
from itertools import groupby
from statistics import median

from blendwatch.reports.period import Period, day_start_ms
from blendwatch.store.trends import Bucket, Trend
from blendwatch.times import DAY_MS, HOUR_MS, local_date, local_text

POINTS = 500
WIDTH, HEIGHT = 660, 170

_Point = tuple[float, float]  # A time and a Bx.


@dataclass(frozen=True)
class Plot:
    """The plot of one tank's Bx, as SVG paths and places within WIDTH by HEIGHT."""

    mean: str
    extremes: str
    uncertainty: str
    limits: str
    failing: list[tuple[float, float]]  # The left edge and the width of each stretch.
    laboratory: list[tuple[float, float]]
    time_ticks: list[tuple[float, str]]
    bx_ticks: list[tuple[float, str]]
    width: int = WIDTH
    height: int = HEIGHT


@dataclass(frozen=True)
class _Scale:
    period: Period
    low: float
    high: float

    def x(self, time_ms: float) -> float:
        start_ms, end_ms = self.period
        return round(WIDTH * min(1, max(0, (time_ms - start_ms) / (end_ms - start_ms))), 1)

    def y(self, bx: float) -> float:
        return round(HEIGHT * min(1, max(0, (self.high - bx) / (self.high - self.low))), 1)

    def path(self, lines: Iterable[Sequence[_Point]]) -> str:
        """Each line begins with a step of no length, which shows a lone point as a dot."""
        return "".join(
            "M"
            + " ".join(f"{self.x(time_ms):g},{self.y(bx):g}" for time_ms, bx in [line[0], *line])
            for line in lines
        )


def plot(trend: Trend, laboratory: Sequence[_Point], period: Period, zone: tzinfo) -> Plot | None:
    """None if there is no Bx to draw."""
    runs = [
        list(same)
        for run in trend.runs
        for measured, same in groupby(run, key=lambda bucket: "bx_percent" in bucket.values)
        if measured
    ]
    if not runs:
        return None
    middle_ms = 0 if trend.from_readings else trend.step_ms / 2
    mean, extremes, uncertainty = [], [], []
    for run in runs:
        bx = [(each.time_ms + middle_ms, each.values["bx_percent"], _u(each)) for each in run]
        mean.append([(t, v.mean) for t, v, _ in bx])
        extremes.append(_outline([(t, v.low, v.high) for t, v, _ in bx]))
        uncertainty.append(_outline([(t, v.mean - u, v.mean + u) for t, v, u in bx]))
    limits = [line for run in trend.runs for line in _limit_lines(run, trend.step_ms)]
    values = [bx for line in (*extremes, *limits, laboratory) for _, bx in line]
    # A spell of wide uncertainty, as before the first sample, must not flatten all the rest.
    usual_u = median(_u(each) for run in runs for each in run)
    ticks = _round_numbers(min(values) - usual_u, max(values) + usual_u)
    scale = _Scale(period, ticks[0], ticks[-1])
    failing = [each.time_ms for run in runs for each in run if each.verdict_s["fail"]]
    step_width = max(1.5, scale.x(period.start_ms + trend.step_ms) + 0.2)
    return Plot(
        mean=scale.path(mean),
        extremes=scale.path(extremes),
        uncertainty=scale.path(uncertainty),
        limits=scale.path(limits),
        failing=[(scale.x(time_ms), step_width) for time_ms in failing],
        laboratory=[(scale.x(time_ms), scale.y(bx)) for time_ms, bx in laboratory],
        time_ticks=[(scale.x(ms), text) for ms, text in _time_ticks(period, zone)],
        bx_ticks=[(scale.y(bx), f"{bx:g}") for bx in ticks],
    )


def _u(bucket: Bucket) -> float:
    uncertainty = bucket.values.get("bx_uncertainty_percent")
    return uncertainty.mean if uncertainty else 0.0


def _outline(band: list[tuple[float, float, float]]) -> list[_Point]:
    return [(t, high) for t, _, high in band] + [(t, low) for t, low, _ in reversed(band)]


def _limit_lines(run: list[Bucket], step_ms: int) -> Iterator[list[_Point]]:
    for side in ("bx_min_percent", "bx_max_percent"):
        steps = [(bucket.time_ms, getattr(bucket, side)) for bucket in run]
        for limit, same in groupby(steps, key=lambda step: step[1]):
            times = [time_ms for time_ms, _ in same]
            if limit is not None:
                yield [(times[0], limit), (times[-1] + step_ms, limit)]


def _round_numbers(low: float, high: float) -> list[float]:
    """A few evenly spaced ones, from just below `low` to just above `high`."""
    least = max(high - low, 0.5) / 6
    power = 10 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    first, last = math.floor(low / step - 0.1), math.ceil(high / step + 0.1)
    return [round(n * step, 6) for n in range(first, last + 1)]


def _time_ticks(period: Period, zone: tzinfo) -> list[tuple[int, str]]:
    start_ms, end_ms = period
    first_day = local_date(start_ms, zone)
    if end_ms - start_ms > 2 * DAY_MS:
        days = math.ceil((end_ms - start_ms) / DAY_MS)
        dates = [first_day + timedelta(n) for n in range(0, days + 1, math.ceil(days / 7))]
        ticks = [(day_start_ms(day, zone), day.isoformat()) for day in dates]
    else:
        steps = (HOUR_MS // 12, HOUR_MS // 4, HOUR_MS, 3 * HOUR_MS, 6 * HOUR_MS)
        step_ms = next(step for step in steps if step * 8 >= end_ms - start_ms)
        times = range(day_start_ms(first_day, zone), end_ms, step_ms)
        ticks = [(ms, local_text(ms, zone).split()[1]) for ms in times]
    return [tick for tick in ticks if period.holds(tick[0])]
