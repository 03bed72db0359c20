"""What only a walk through a tank's quarter hours can tell."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from blendwatch import inventory
from blendwatch.limits.indecision import too_uncertain
from blendwatch.reports.period import Period
from blendwatch.store import Database, readings, trends
from blendwatch.store.rollups import SLOT_MS


class QuarterHours:
    """A tank's seconds in each judgement, its first and last standard volume, and what left it.

    They come from one pass, in flat memory: a year has 35,000 quarter hours.
    """

    def __init__(
        self, db: Database, tank: str, period: Period, total: trends.Bucket | None
    ) -> None:
        self._db, self._tank = db, tank
        self.seconds: Counter[str] = Counter()
        self.opening_l: float | None = None
        self.closing_l: float | None = None
        # Without a volume or a conditional verdict, the total says it all.
        quarters: Iterable[trends.Bucket] = [total] if total else []
        if total and (total.conditional_s or "standard_volume_l" in total.values):
            quarters = trends.quarter_hours(db, tank, *period, inventory.OUTFLOW_QUANTITIES)
        self.outflow = inventory.outflow_of(self._counted(quarters), self._judgement_s)

    def _judgement_s(self, quarter: trends.Bucket) -> Mapping[str, float]:
        """As the overview judged each reading. Once those are gone, by the mean uncertainty."""
        if not _is_mixed(quarter):
            return quarter.judgement_s
        start_ms = quarter.time_ms
        kept = list(readings.between(self._db, self._tank, start_ms, start_ms + SLOT_MS))
        if len(kept) != quarter.readings:
            return quarter.judgement_s
        seconds = dict.fromkeys(quarter.judgement_s, 0.0)
        for each in kept:
            u, limits = (
                each.estimate.bx_uncertainty_percent,
                (each.bx_min_percent, each.bx_max_percent),
            )
            vague = too_uncertain(each.verdict, u, *limits)
            seconds["too_uncertain" if vague else each.verdict] += each.covers_s
        return seconds

    def _counted(self, quarters: Iterable[trends.Bucket]) -> Iterator[trends.Bucket]:
        for quarter in quarters:
            self.seconds.update(self._judgement_s(quarter))
            if volume := quarter.values.get("standard_volume_l"):
                self.closing_l = volume.mean
                if self.opening_l is None:
                    self.opening_l = volume.mean
            yield quarter


def _is_mixed(quarter: trends.Bucket) -> bool:
    """Whether some of its conditional readings may have been too uncertain, and some not."""
    u = quarter.values.get("bx_uncertainty_percent")
    limits = quarter.bx_min_percent, quarter.bx_max_percent
    return u is not None and any(
        quarter.verdict_s[verdict]
        and too_uncertain(verdict, u.low, *limits) != too_uncertain(verdict, u.high, *limits)
        for verdict in ("conditional_pass", "conditional_fail")
    )
