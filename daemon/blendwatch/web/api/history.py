"""A tank's past."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query

from blendwatch.alarm_kinds import title
from blendwatch.reports import Period, episodes_in, parse_period
from blendwatch.store import trends
from blendwatch.times import DAY_MS, now, rfc3339
from blendwatch.web.api import schemas
from blendwatch.web.api.common import PREFIX, TankId, TheDepot, Time, at_most

router = APIRouter(prefix=f"{PREFIX}/tanks/{{tank}}", tags=["tanks"])

_MAX_DAYS = 3660


async def _range(depot: TheDepot, start: Time = None, end: Time = None) -> Period:
    return at_most(_MAX_DAYS, parse_period(start, end, depot.site.zone, now().wall_ms, DAY_MS))


Range = Annotated[Period, Depends(_range)]


@router.get("/history", response_model=schemas.History)
def history(
    tank_id: TankId,
    depot: TheDepot,
    period: Range,
    points: Annotated[int, Query(ge=1, le=2000, description="About this many at most.")] = 1000,
) -> dict[str, Any]:
    """Means, extremes and the time in each verdict. Without a range, the last 24 hours."""
    trend = trends.trend(depot.db, tank_id, *period, points)
    return {
        "site": depot.site.id,
        "tank": tank_id,
        "start": rfc3339(period.start_ms),
        "end": rfc3339(period.end_ms),
        "step_s": trend.step_ms / 1000,
        "source": "readings" if trend.from_readings else "rollups",
        "points": [
            _point(bucket, after_gap=place == 0 and run is not trend.runs[0])
            for run in trend.runs
            for place, bucket in enumerate(run)
        ],
    }


def _point(bucket: trends.Bucket, after_gap: bool) -> dict[str, Any]:
    values = bucket.values.items()
    return {
        "time": rfc3339(bucket.time_ms),
        "after_gap": after_gap,
        "readings": bucket.readings,
        "measured_s": bucket.measured_s,
        "verdict_s": bucket.verdict_s,
        "bx_min_percent": bucket.bx_min_percent,
        "bx_max_percent": bucket.bx_max_percent,
        "lowest": {name: spread.low for name, spread in values},
        "highest": {name: spread.high for name, spread in values},
        **{name: spread.mean for name, spread in values},
    }


@router.get("/episodes")
def episodes(tank_id: TankId, depot: TheDepot, period: Range) -> list[schemas.Episode]:
    """Alarms from rising to clearing, deliveries and spells out of service, oldest first."""
    return [
        schemas.Episode(
            kind=each.kind,
            title=title(each.kind),
            severity=each.severity,
            message=each.message,
            start=rfc3339(each.start_ms),
            end=None if each.end_ms is None else rfc3339(each.end_ms),
        )
        for each in episodes_in(depot.db, tank_id, period)
    ]
