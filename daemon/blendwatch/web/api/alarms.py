"""Alarms, what people do about them, and the journal."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import Field

from blendwatch.alarm_kinds import title
from blendwatch.events import Action, Event
from blendwatch.overview import listed_alarms, shown
from blendwatch.store import journal as stored
from blendwatch.times import HOUR_MS, now
from blendwatch.web.api import schemas
from blendwatch.web.api.common import MAX_ID, PREFIX, Noted, Operator, TankId, TheDepot
from blendwatch.web.depot import Depot

router = APIRouter(prefix=PREFIX, tags=["alarms"])

Entries = list[schemas.JournalEntry]


class Chosen(Noted):
    """The alarm, or all of a subject's alarms, to act on."""

    subject: str = Field(max_length=100)
    kind: str | None = Field(None, max_length=100, description="Without it, all of the subject's.")
    occurrence: int | None = Field(
        None, description="The one that was seen. If the alarm has risen again, nothing is done."
    )


class Shelving(Chosen):
    """The alarm to shelve, and for how long."""

    hours: float = Field(gt=0, le=100_000)


@router.get("/alarms", response_model=list[schemas.Alarm])
def alarms(depot: TheDepot) -> list[dict[str, Any]]:
    """Alarms that are active, unacknowledged or shelved, most pressing first."""
    return [shown(alarm) for alarm in listed_alarms(depot.alarms())]


@router.post("/alarms/acknowledge")
def acknowledge(body: Chosen, user: Operator, depot: TheDepot) -> Entries:
    """Each action answers with the journal entries that it made."""
    by = body.author(user)
    action = Action("acknowledge", body.subject, by, body.kind, body.note, None, body.occurrence)
    return _entries(depot, depot.act(action))


@router.post("/alarms/shelve")
def shelve(body: Shelving, user: Operator, depot: TheDepot) -> Entries:
    """Silences an alarm for a time. `note` must give the reason."""
    by, until_ms = body.author(user), now().wall_ms + round(body.hours * HOUR_MS)
    action = Action("shelve", body.subject, by, body.kind, body.note, until_ms, body.occurrence)
    return _entries(depot, depot.act(action))


@router.post("/alarms/unshelve")
def unshelve(body: Chosen, user: Operator, depot: TheDepot) -> Entries:
    """Ends a shelf early."""
    by = body.author(user)
    action = Action("unshelve", body.subject, by, body.kind, body.note, None, body.occurrence)
    return _entries(depot, depot.act(action))


@router.post("/tanks/{tank}/out-of-service")
def out_of_service(tank_id: TankId, body: Noted, user: Operator, depot: TheDepot) -> Entries:
    """The tank is still read, but raises no alarm. `note` must give the reason."""
    action = Action("out_of_service", tank_id, body.author(user), note=body.note)
    return _entries(depot, depot.act(action))


@router.post("/tanks/{tank}/in-service")
def in_service(tank_id: TankId, body: Noted, user: Operator, depot: TheDepot) -> Entries:
    """Returns the tank to service."""
    action = Action("in_service", tank_id, body.author(user), note=body.note)
    return _entries(depot, depot.act(action))


@router.get("/journal")
def journal(
    depot: TheDepot,
    subject: Annotated[str | None, Query(max_length=100)] = None,
    before: Annotated[int | None, Query(ge=1, le=MAX_ID, description="An entry's id.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Entries:
    """Every change of every alarm, newest first."""
    return _entries(depot, stored.search(depot.db, subject=subject, before_id=before, limit=limit))


def _entries(depot: Depot, events: list[Event]) -> Entries:
    site_id = depot.site.id
    return [
        schemas.JournalEntry.model_validate(
            each.published(site_id) | {"title": title(each.alarm.kind)}
        )
        for each in events
    ]
