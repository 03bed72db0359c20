"""What only a walk through a tank's quarter hours can tell."""

from collections import Counter
from collections.abc import Iterable, Iterator

from blendwatch import inventory
from blendwatch.reports.period import Period
from blendwatch.store import Database, trends


class QuarterHours:
    """A tank's seconds in each judgement, its first and last standard volume, and what left it.

    They come from one pass, in flat memory: a year has 35,000 quarter hours.
    """

    def __init__(
        self, db: Database, tank: str, period: Period, total: trends.Bucket | None
    ) -> None:
        self.seconds: Counter[str] = Counter()
        self.opening_l: float | None = None
        self.closing_l: float | None = None
        # Without a volume or a conditional verdict, the total says it all.
        quarters: Iterable[trends.Bucket] = [total] if total else []
        if total and (total.conditional_s or "standard_volume_l" in total.values):
            quarters = trends.quarter_hours(db, tank, *period, inventory.OUTFLOW_QUANTITIES)
        self.outflow = inventory.outflow_of(self._counted(quarters))

    def _counted(self, quarters: Iterable[trends.Bucket]) -> Iterator[trends.Bucket]:
        for quarter in quarters:
            self.seconds.update(quarter.judgement_s)
            if volume := quarter.values.get("standard_volume_l"):
                self.closing_l = volume.mean
                if self.opening_l is None:
                    self.opening_l = volume.mean
            yield quarter
