"""Laboratory samples, batches, calibrations and the uncertainty budget."""

from typing import Any

from fastapi import APIRouter
from pydantic import Field

from blendwatch import calibration, tracking
from blendwatch.quantities import LABORATORY_RANGES
from blendwatch.reports import Period, parse_period
from blendwatch.store.lab import ALL_TIME_MS
from blendwatch.times import now, rfc3339
from blendwatch.web.api.common import (
    PREFIX,
    Limit,
    Line,
    Noted,
    Operator,
    RecordId,
    TankId,
    TheDepot,
    Time,
    typed_time,
)
from blendwatch.web.api.quantities import Typed, si_number

router = APIRouter(prefix=PREFIX, tags=["laboratory"])


class OfFuel(Noted):
    """A decision on a sample, which may also declare a new base fuel."""

    new_fuel: bool = Field(False, description="The base fuel has changed since the last sample.")


class NewSample(OfFuel):
    """A laboratory sample's results."""

    time: str = Field(max_length=60, description="When it was drawn. Site-local without an offset.")
    bx_percent: Typed | None = None
    bx_uncertainty_percent: Typed | None = None
    density_15c_kg_m3: Typed | None = None
    density_20c_kg_m3: Typed | None = None
    density_uncertainty_kg_m3: Typed | None = None
    cloud_point_c: Typed | None = None
    cloud_point_uncertainty_k: Typed | None = None
    reference: Line | None = Field(None, description="The laboratory's own number for it.")

    def results(self) -> calibration.Results:
        numbers = {
            name: si_number(name, getattr(self, name), plausible)
            for name, plausible in LABORATORY_RANGES.items()
        }
        return calibration.Results(**numbers, reference=self.reference, note=self.note)


@router.get("/tanks/{tank}/samples")
def samples(
    tank_id: TankId, depot: TheDepot, limit: Limit = 1000, start: Time = None, end: Time = None
) -> list[dict[str, Any]]:
    """Laboratory results beside what was published online at the time, newest first."""
    period = Period(-ALL_TIME_MS, ALL_TIME_MS)
    if start or end:
        period = parse_period(start, end, depot.site.zone, now().wall_ms, ALL_TIME_MS)
    found = calibration.list_samples(depot.db, tank_id, limit, *period)
    return [each.published() for each in found]


@router.post("/tanks/{tank}/samples")
def add_sample(tank_id: TankId, body: NewSample, user: Operator, depot: TheDepot) -> dict[str, Any]:
    """Records a laboratory result, and calibrates the tank with it unless it is queried."""
    site = depot.site
    drawn_ms = typed_time("The sample's time", body.time, site)
    results, by = body.results(), body.author(user)
    outcome = calibration.add_sample(
        site, depot.db, tank_id, drawn_ms, results, by, now().wall_ms, new_fuel=body.new_fuel
    )
    return outcome.published()


@router.post("/samples/{sample}/accept")
def accept_sample(
    sample: RecordId, body: OfFuel, user: Operator, depot: TheDepot
) -> dict[str, Any]:
    """Uses a sample that was queried or withdrawn."""
    by, now_ms = body.author(user), now().wall_ms
    outcome = calibration.accept_sample(
        depot.site, depot.db, sample, by, now_ms, body.note, body.new_fuel
    )
    return outcome.published()


@router.post("/samples/{sample}/withdraw")
def withdraw_sample(
    sample: RecordId, body: Noted, user: Operator, depot: TheDepot
) -> dict[str, Any]:
    """Stops using a sample. It stays on record."""
    by, now_ms = body.author(user), now().wall_ms
    outcome = calibration.withdraw_sample(depot.site, depot.db, sample, by, now_ms, body.note)
    return outcome.published()


@router.get("/tanks/{tank}/batches")
def batches(tank_id: TankId, depot: TheDepot, limit: Limit = 1000) -> list[dict[str, Any]]:
    """What lay in the tank between deliveries, and whether a sample verified it, newest first."""
    found = tracking.list_batches(depot.site, depot.db, tank_id, limit)
    return [each.published() for each in found]


@router.get("/tanks/{tank}/calibrations")
def calibrations(tank_id: TankId, depot: TheDepot, limit: Limit = 1000) -> list[dict[str, Any]]:
    """Each calibration, who made it and what it changed, newest first."""
    return [each.published() for each in calibration.history(depot.db, tank_id, limit)]


@router.get("/tanks/{tank}/budget")
def budget(tank_id: TankId, depot: TheDepot) -> dict[str, Any] | None:
    """The latest reading's uncertainties by source, largest first. Null without a usable one."""
    found = tracking.latest_budget(depot.site, depot.db, tank_id)
    if found is None:
        return None
    time_ms, _, parts = found
    return {"time": rfc3339(time_ms), **parts.published()}
