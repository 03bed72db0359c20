"""Which site a store belongs to, so that a cloned one does not pass as another depot's."""

from blendwatch.alarm_kinds import KINDS
from blendwatch.events import Alarm, Event
from blendwatch.store import Database, positions, state
from blendwatch.store.writer import StoreWriter

_SITE_KEY = "site_id"


def inheritance_warning(db: Database, site_id: str) -> str | None:
    """What `check` says of a store that was written under another id."""
    owner = state.load(db).get(_SITE_KEY, site_id) if db.exists() else site_id
    if owner == site_id:
        return None
    return (
        f"The store in {db.path.parent} was written by the site {owner}. Unless that is this "
        "site's old id, remove the folder: its readings, calibrations and users are not yours."
    )


def claim_store(writer: StoreWriter, site_id: str, time_ms: int) -> None:
    """Marks the store as this site's. Call it before the alarms are taken from the journal.

    What another site left in it is withheld from every destination, and its alarms are retired: if
    their cause is here too, they rise again.
    """
    owner = writer.get(_SITE_KEY, site_id)
    if owner != site_id:
        ended = f"Retired: it was an alarm of the site {owner}."
        retired = [
            Alarm(old.subject, old.kind, message=ended, occurrence=old.occurrence, count=old.count)
            for old in (event.alarm for event in writer.newest_events())
            if old.state != "normal"
        ]
        writer.record([], [Event(time_ms, "retired", alarm) for alarm in retired])
        positions.withhold(writer, after_reading_id=0, after_event_id=0)
    writer.put(_SITE_KEY, site_id)
    if owner != site_id:
        writer.record([], [Event(time_ms, "raised", _inherited(owner, time_ms))])


def _inherited(owner: str, time_ms: int) -> Alarm:
    message = (
        f"This store was written by the site {owner}. Its records are sent nowhere, but its "
        f"calibrations and users are in force. {KINDS['store_inherited'].advice}"
    )
    return Alarm(
        "system:storage",
        "store_inherited",
        active=True,
        state="unacknowledged",
        severity="critical",
        message=message,
        since_ms=time_ms,
        occurrence=1,
    )
