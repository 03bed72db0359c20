"""The fuel that left a tank in a period: how much in each verdict, and its mean blend by volume."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import attrgetter

from blendwatch.store.rollups import SLOT_MS
from blendwatch.store.trends import Bucket

OUTFLOW_QUANTITIES = ("standard_volume_l", "bx_percent", "bx_uncertainty_percent")

# A rise below this share of the contents is the gauge's noise or the probe's lag, not a receipt.
_LEAST_RISE = 0.01
_GAP_INTERVALS = 2.5


@dataclass
class Outflow:
    """Litres at 15 C that left a tank, by the verdict that it had meanwhile."""

    # By the keys of a Bucket's `judgement_s`: the verdicts, and `too_uncertain`.
    by_verdict_l: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    with_blend_l: float = 0.0  # How much of it had a Bx.
    _bx_sum: float = 0.0
    _uncertainty_sum: float = 0.0

    @property
    def total_l(self) -> float:
        return sum(self.by_verdict_l.values())

    @property
    def bx_percent(self) -> float | None:
        """The volume-weighted mean."""
        return self._bx_sum / self.with_blend_l if self.with_blend_l else None

    @property
    def bx_uncertainty_percent(self) -> float | None:
        """The mean of the uncertainties: a calibration's error does not average away."""
        return self._uncertainty_sum / self.with_blend_l if self.with_blend_l else None

    def add(self, volume_l: float, quarter: Bucket, judgement_s: Mapping[str, float]) -> None:
        """Shares out what left during a quarter hour by how long each verdict stood."""
        covered_s = sum(quarter.verdict_s.values())
        if not covered_s:
            self.by_verdict_l["unknown"] += volume_l
            return
        for verdict, seconds in judgement_s.items():
            self.by_verdict_l[verdict] += volume_l * seconds / covered_s
        if bx := quarter.values.get("bx_percent"):
            measured_l = volume_l * quarter.measured_s / covered_s
            self.with_blend_l += measured_l
            self._bx_sum += measured_l * bx.mean
            self._uncertainty_sum += measured_l * quarter.values["bx_uncertainty_percent"].mean


def outflow_of(
    quarters: Iterable[Bucket],
    judgement_s: Callable[[Bucket], Mapping[str, float]] = attrgetter("judgement_s"),
) -> Outflow | None:
    """From a tank's quarter hours, which outlive single readings. None if they have no volumes.

    It counts each new low since the last real rise, so that no wobble is counted twice.
    """
    gauged = _without_spikes(each for each in quarters if "standard_volume_l" in each.values)
    head = list(islice(gauged, 2))
    if not head:
        return None
    left, previous = Outflow(), head[0]
    first, second = (each.values["standard_volume_l"] for each in (head[0], head[-1]))
    rising = second.mean > first.mean
    lowest_l = first.low if rising else first.high
    for quarter in chain(head, gauged):
        low_l, _, high_l = quarter.values["standard_volume_l"]
        unread_ms = quarter.time_ms - previous.time_ms - SLOT_MS
        if unread_ms > _GAP_INTERVALS * 1000 * quarter.interval_s and high_l < lowest_l:
            left.by_verdict_l["unknown"] += lowest_l - high_l
            lowest_l = high_l
        if not (rising and high_l > lowest_l):
            left.add(max(0.0, lowest_l - low_l), quarter, judgement_s(quarter))
            rising = high_l > lowest_l * (1 + _LEAST_RISE)
        lowest_l = high_l if rising else min(lowest_l, low_l)
        previous = quarter
    return left


def _without_spikes(quarters: Iterator[Bucket]) -> Iterator[Bucket]:
    """Leaves out a quarter hour that strays far from two neighbours which agree: a false echo."""
    before, held = next(quarters, None), next(quarters, None)
    if before:
        yield before
    if before is None or held is None:
        return
    for after in quarters:
        first, own, last = (each.values["standard_volume_l"] for each in (before, held, after))
        stray_l = max(min(first.low, last.low) - own.low, own.high - max(first.high, last.high))
        near_l = _LEAST_RISE * first.low
        if stray_l <= near_l or abs(first.low - last.high) > near_l:
            yield held
        before, held = held, after
    yield held
