"""How far each destination has been served, and which records are withheld from all of them.

A position is keyed by the destination's name alone, never by its settings, so that a new address or
password strands no backlog.
"""

from typing import Literal

from blendwatch.store import journal, readings, state
from blendwatch.store.writer import StoreWriter

PRUNED_KEY = "pruned_id"

Stream = Literal["reading", "event"]
STREAMS: tuple[Stream, ...] = ("reading", "event")


def position_key(destination: str, stream: Stream) -> str:
    return f"{destination}.{stream}_id"


def readings_key(destination: str) -> str:
    return position_key(destination, "reading")


def events_key(destination: str) -> str:
    return position_key(destination, "event")


def dropped_key(destination: str) -> str:
    return f"{destination}.dropped"


def last_id(writer: StoreWriter, stream: Stream) -> int:
    return writer.last_reading_id if stream == "reading" else writer.last_event_id


def enrol(writer: StoreWriter, destination: str) -> None:
    """A new destination starts from the present, and a known one from where it was."""
    for stream in STREAMS:
        key, last = position_key(destination, stream), last_id(writer, stream)
        # With its position lost, all is sent again rather than any of it skipped.
        first = 0 if writer.get(state.POSITIONS_LOST) else last
        # After damage the store may end before the position.
        writer.put(key, min(writer.get(key, first), last))


def withhold(writer: StoreWriter, after_reading_id: int, after_event_id: int) -> None:
    """Keeps all that was recorded after those ids from every destination, until a back-fill."""
    for stream, after in zip(STREAMS, (after_reading_id, after_event_id), strict=True):
        if after < (last := last_id(writer, stream)):
            earlier = [span for span in writer.get(f"withheld_{stream}s", []) if span[0] < after]
            writer.put(f"withheld_{stream}s", [*earlier, [after, last]])
            backfills = writer.get(f"backfilled_{stream}s", {})
            ended = {name: [min(each, after) for each in span] for name, span in backfills.items()}
            writer.put(f"backfilled_{stream}s", ended)


def withheld(writer: StoreWriter, stream: Stream, destination: str) -> list[range]:
    """The withheld ids in order, less those that a back-fill let that destination have."""
    asked_after, asked_to = writer.get(f"backfilled_{stream}s", {}).get(destination, (0, 0))
    spans = []
    for after, last in writer.get(f"withheld_{stream}s", []):
        spans.append(range(after + 1, min(last, asked_after) + 1))
        spans.append(range(max(after, asked_to) + 1, last + 1))
    return [span for span in spans if span]


def next_span(writer: StoreWriter, destination: str, stream: Stream, position: int) -> range:
    """The ids to send next after `position`: up to the newest, or to the next that is withheld."""
    first = position + 1
    for span in withheld(writer, stream, destination):
        if first < span.start:
            return range(first, span.start)
        first = max(first, span.stop)
    return range(first, last_id(writer, stream) + 1)


def count_after(writer: StoreWriter, destination: str, stream: Stream, position: int) -> int:
    """How many records after `position` are still to be sent."""
    spans = withheld(writer, stream, destination)
    skipped = sum(len(range(max(span.start, position + 1), span.stop)) for span in spans)
    return max(0, last_id(writer, stream) - position - skipped)


def waiting_readings(writer: StoreWriter, destination: str) -> int:
    done = max(writer.get(readings_key(destination), 0), writer.get(PRUNED_KEY, 0))
    return count_after(writer, destination, "reading", done)


def waiting(writer: StoreWriter, destination: str) -> int:
    events = count_after(writer, destination, "event", writer.get(events_key(destination), 0))
    return waiting_readings(writer, destination) + events


def rewind(writer: StoreWriter, destination: str, since_ms: int) -> int:
    """Has everything since that time sent, withheld or not, and says how much is now waiting."""
    enrol(writer, destination)
    firsts = (
        readings.first_id_since(writer.db, since_ms),
        journal.first_id_since(writer.db, since_ms),
    )
    for stream, first_id in zip(STREAMS, firsts, strict=True):
        if first_id is None:
            continue
        key, asked_key = position_key(destination, stream), f"backfilled_{stream}s"
        position, after = writer.get(key), first_id - 1
        backfills = writer.get(asked_key, {})
        earlier_after, earlier_to = backfills.get(destination, (0, 0))
        unfinished = [earlier_after] if position < earlier_to else []
        asked = [min([after, *unfinished]), last_id(writer, stream)]
        writer.put(asked_key, backfills | {destination: asked})
        writer.put(key, min(position, after))
    return waiting(writer, destination)
