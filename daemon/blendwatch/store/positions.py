"""How far each destination has been served. Keyed by its name alone, never by its settings, so that
a new address or password strands no backlog."""

from blendwatch.store import journal, readings
from blendwatch.store.ledger import Ledger

PRUNED_KEY = "pruned_id"


def readings_key(destination: str) -> str:
    return f"{destination}.reading_id"


def events_key(destination: str) -> str:
    return f"{destination}.event_id"


def dropped_key(destination: str) -> str:
    return f"{destination}.dropped"


def enrol(ledger: Ledger, destination: str) -> None:
    """A new destination starts from the present, and a known one from where it was."""
    for key, last_id in (
        (readings_key(destination), ledger.last_reading_id),
        (events_key(destination), ledger.last_event_id),
    ):
        # After damage the store may end before the position.
        ledger.put(key, min(ledger.get(key, last_id), last_id))


def waiting_readings(ledger: Ledger, destination: str) -> int:
    done: int = max(ledger.get(readings_key(destination), 0), ledger.get(PRUNED_KEY, 0))
    return max(0, ledger.last_reading_id - done)


def waiting(ledger: Ledger, destination: str) -> int:
    events: int = ledger.last_event_id - ledger.get(events_key(destination), 0)
    return waiting_readings(ledger, destination) + events


def rewind(ledger: Ledger, destination: str, since_ms: int) -> int:
    """Has everything since that time sent again, and says how much is now waiting."""
    enrol(ledger, destination)
    for key, first_id in (
        (readings_key(destination), readings.first_id_since(ledger.db, since_ms)),
        (events_key(destination), journal.first_id_since(ledger.db, since_ms)),
    ):
        if first_id is not None:
            ledger.put(key, min(ledger.get(key), first_id - 1))
    return waiting(ledger, destination)
