"""Laboratory samples, calibrations and the uncertainty budget."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query
from pydantic import Field

from blendwatch import calibration
from blendwatch.errors import InputError
from blendwatch.tables import CellError, parse_number, parse_time
from blendwatch.times import now, rfc3339
from blendwatch.web.api.common import MAX_ID, PREFIX, Line, Noted, Operator, TankId, TheDepot

router = APIRouter(prefix=PREFIX, tags=["laboratory"])

# A number, or text as a person typed it, such as "6,8".
Typed = float | Annotated[str, Field(max_length=40)] | None
SampleId = Annotated[int, Path(ge=1, le=MAX_ID)]
Limit = Annotated[int, Query(ge=1, le=5000)]

# Each result's name for people, and the range that settles what a typed comma means.
_RESULTS = {
    "bx_percent": ("Bx", 0, 100),
    "bx_uncertainty_percent": ("The uncertainty of Bx", 0, 100),
    "density_15c_kg_m3": ("Density", 700, 1000),
    "density_20c_kg_m3": ("Density", 700, 1000),
    "density_uncertainty_kg_m3": ("The uncertainty of density", 0, 100),
    "cloud_point_c": ("Cloud point", -70, 40),
    "cloud_point_uncertainty_k": ("The uncertainty of cloud point", 0, 100),
}


class OfFuel(Noted):
    """A decision on a sample, which may also declare a new base fuel."""

    new_fuel: bool = Field(False, description="The base fuel has changed since the last sample.")


class NewSample(OfFuel):
    """A laboratory sample's results."""

    time: str = Field(max_length=60, description="When it was drawn. Site-local without an offset.")
    bx_percent: Typed = None
    bx_uncertainty_percent: Typed = None
    density_15c_kg_m3: Typed = None
    density_20c_kg_m3: Typed = None
    density_uncertainty_kg_m3: Typed = None
    cloud_point_c: Typed = None
    cloud_point_uncertainty_k: Typed = None
    reference: Line | None = Field(None, description="The laboratory's own number for it.")

    def results(self) -> calibration.Results:
        numbers = {}
        for key, (words, low, high) in _RESULTS.items():
            value = getattr(self, key)
            try:
                numbers[key] = parse_number(value, low, high) if isinstance(value, str) else value
            except CellError as error:
                raise InputError(f"{words}: {error}.") from None
        return calibration.Results(**numbers, reference=self.reference, note=self.note)


@router.get("/tanks/{tank}/samples")
def samples(tank_id: TankId, depot: TheDepot, limit: Limit = 1000) -> list[dict[str, Any]]:
    """Laboratory results beside what was published online at the time, newest first."""
    return [each.published() for each in calibration.list_samples(depot.db, tank_id)[:limit]]


@router.post("/tanks/{tank}/samples")
def add_sample(tank_id: TankId, body: NewSample, user: Operator, depot: TheDepot) -> dict[str, Any]:
    """Records a laboratory result, and calibrates the tank with it unless it is queried."""
    site = depot.site
    try:
        drawn_ms = parse_time(body.time, site.zone)
    except CellError as error:
        raise InputError(f"The sample's time: {error}.") from None
    results, by = body.results(), body.author(user)
    return _published(
        calibration.add_sample(
            site, depot.db, tank_id, drawn_ms, results, by, now().wall_ms, new_fuel=body.new_fuel
        )
    )


@router.post("/samples/{sample}/accept")
def accept_sample(
    sample: SampleId, body: OfFuel, user: Operator, depot: TheDepot
) -> dict[str, Any]:
    """Uses a sample that was queried or withdrawn."""
    by, now_ms = body.author(user), now().wall_ms
    return _published(
        calibration.accept_sample(
            depot.site, depot.db, sample, by, now_ms, body.note, body.new_fuel
        )
    )


@router.post("/samples/{sample}/withdraw")
def withdraw_sample(
    sample: SampleId, body: Noted, user: Operator, depot: TheDepot
) -> dict[str, Any]:
    """Stops using a sample. It stays on record."""
    by, now_ms = body.author(user), now().wall_ms
    return _published(
        calibration.withdraw_sample(depot.site, depot.db, sample, by, now_ms, body.note)
    )


def _published(outcome: calibration.Outcome) -> dict[str, Any]:
    return {
        "message": outcome.message,
        "sample": outcome.sample.published(),
        "calibration": outcome.record.published() if outcome.record else None,
    }


@router.get("/tanks/{tank}/calibrations")
def calibrations(tank_id: TankId, depot: TheDepot, limit: Limit = 1000) -> list[dict[str, Any]]:
    """Each calibration, who made it and what it changed, newest first."""
    return [each.published() for each in calibration.history(depot.db, tank_id, limit)]


@router.get("/tanks/{tank}/budget")
def budget(tank_id: TankId, depot: TheDepot) -> dict[str, Any] | None:
    """The latest reading's uncertainties by source, largest first. Null without a usable one."""
    found = calibration.latest_budget(depot.site, depot.db, tank_id)
    if found is None:
        return None
    time_ms, _, parts = found
    return {"time": rfc3339(time_ms), **parts.published()}
