"""Where the latest history lies, for a page whose own period has none."""

from fastapi import APIRouter
from pydantic import BaseModel

from blendwatch.reports import checked_tanks, parse_period
from blendwatch.store import Database, trends
from blendwatch.store.rollups import LONG_SPAN, SLOT_MS
from blendwatch.times import DAY_MS, now, rfc3339
from blendwatch.web.api.common import PREFIX, Tanks, TheDepot, Time

router = APIRouter(prefix=PREFIX, tags=["tanks"])

_STEP_MS = LONG_SPAN * SLOT_MS
_LONGEST_DAYS = 31
_DAYS_SEARCHED = (2, _LONGEST_DAYS, 366, 3660)  # Each only if the one before has nothing.


class RecordedPeriod(BaseModel):
    """A period with valid measurements, to the nearest four hours."""

    start: str
    end: str


@router.get("/latest-period")
def latest_period(depot: TheDepot, tank: Tanks = None, start: Time = None) -> RecordedPeriod | None:
    """The last month with valid measurements. Null if there are any since `start`, or none."""
    site, db, now_ms = depot.site, depot.db, now().wall_ms
    since_ms = parse_period(start, None, site.zone, now_ms, DAY_MS).start_ms
    tanks = checked_tanks(site, db, tank) if tank else list(site.tanks)
    for days in _DAYS_SEARCHED:
        end_ms = 0
        for each in tanks:
            end_ms = max([end_ms, *(t + _STEP_MS for t in _measured_ms(db, each, now_ms, days))])
            if end_ms > since_ms:
                return None
        if end_ms:
            start_ms = min(
                t for each in tanks for t in _measured_ms(db, each, end_ms, _LONGEST_DAYS)
            )
            return RecordedPeriod(start=rfc3339(start_ms), end=rfc3339(end_ms))
    return None


def _measured_ms(db: Database, tank: str, end_ms: int, days: int) -> list[int]:
    """The start of every four hours that have a valid measurement, in the days up to `end_ms`."""
    points = days * DAY_MS // _STEP_MS
    trend = trends.trend(db, tank, end_ms - days * DAY_MS, end_ms, points, ())
    return [bucket.time_ms for run in trend.runs for bucket in run if bucket.measured_s]
