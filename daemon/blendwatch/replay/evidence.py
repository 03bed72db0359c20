"""Laboratory samples and delivery tickets, entered when they would have become known."""

from blendwatch import calibration, inventory
from blendwatch.replay.player import Later, Replay

AUTHOR = "replay"


def sample_entry(
    tank: str,
    drawn_ms: int,
    results: calibration.Results,
    entered_ms: int | None = None,
    by: str = AUTHOR,
) -> Later:
    """A result that becomes known at `entered_ms`: by default, as soon as it is drawn."""
    known_ms = max(drawn_ms, entered_ms or drawn_ms)

    def enter(replay: Replay) -> None:
        outcome = calibration.add_sample(
            replay.site, replay.db, tank, drawn_ms, results, by, known_ms
        )
        replay.summaries[tank].add_sample(outcome)

    return Later(sample_due_ms(drawn_ms, known_ms), enter, tank)


def sample_due_ms(drawn_ms: int, known_ms: int) -> int:
    """A sample comes after the row of its own time, which it is compared with."""
    return max(known_ms, drawn_ms + 1)


def receipt_entry(tank: str, time_ms: int, ticket: inventory.Ticket, by: str = AUTHOR) -> Later:
    """A ticket is known at its own time, the end of the delivery."""

    def enter(replay: Replay) -> None:
        entered = inventory.add_receipt(replay.site, replay.db, tank, time_ms, ticket, by, time_ms)
        replay.summaries[tank].receipts += not entered.repeat

    return Later(time_ms, enter, tank)
