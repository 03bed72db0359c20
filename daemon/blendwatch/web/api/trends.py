"""Every tank's last day in one small answer, for the overview."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from blendwatch.store import Database
from blendwatch.store.rollups import SLOT_MS
from blendwatch.store.trends import quarter_hours
from blendwatch.times import DAY_MS, now, rfc3339
from blendwatch.web.api.common import PREFIX, TheDepot

router = APIRouter(prefix=PREFIX, tags=["tanks"])


class Trends(BaseModel):
    """The mean Bx of each quarter hour of the last day, the present one included."""

    start: str
    step_s: float
    bx_percent: dict[str, list[float | None]] = Field(description="By tank. Null where unknown.")


@router.get("/trends")
def trends(depot: TheDepot) -> Trends:
    """Every tank's Bx over the last 24 hours."""
    start_ms = (now().wall_ms // SLOT_MS + 1) * SLOT_MS - DAY_MS
    means = {tank: _means(depot.db, tank, start_ms) for tank in depot.site.tanks}
    return Trends(start=rfc3339(start_ms), step_s=SLOT_MS / 1000, bx_percent=means)


def _means(db: Database, tank: str, start_ms: int) -> list[float | None]:
    end_ms = start_ms + DAY_MS
    means = {
        bucket.time_ms: bucket.values["bx_percent"].mean
        for bucket in quarter_hours(db, tank, start_ms, end_ms, ("bx_percent",))
        if bucket.values
    }
    return [means.get(time_ms) for time_ms in range(start_ms, end_ms, SLOT_MS)]
