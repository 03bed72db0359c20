"""The tanks as they are now. Nothing here needs the store."""

from typing import Any

from fastapi import APIRouter

from blendwatch.estimate import FLAGS
from blendwatch.overview import overview
from blendwatch.times import now
from blendwatch.web.api import schemas
from blendwatch.web.api.common import PREFIX, TankId, TheDepot

router = APIRouter(prefix=f"{PREFIX}/tanks", tags=["tanks"])


@router.get("", response_model=list[schemas.Tank])
def tanks(depot: TheDepot) -> list[dict[str, Any]]:
    """Every tank with its latest reading, worst first."""
    site = depot.site
    found = []
    for each in overview(site, depot.latest(), depot.alarms(), None, now().wall_ms)["tanks"]:
        reading = each.pop("reading") or {}
        cautions = [FLAGS.get(flag, flag) for flag in reading.get("flags", ())]
        settings = site.alarms_of(site.tanks[each["tank"]])
        added = {"cautions": cautions, "max_shelve_h": settings.max_shelve_h}
        found.append({"site": site.id, **each, **reading, **added})
    return found


@router.get("/{tank}", response_model=schemas.Tank)
def tank(tank_id: TankId, depot: TheDepot) -> dict[str, Any]:
    """One tank with its latest reading."""
    return next(each for each in tanks(depot) if each["tank"] == tank_id)
