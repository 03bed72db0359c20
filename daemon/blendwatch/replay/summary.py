"""What a replay found in each tank."""

from collections import Counter
from dataclasses import dataclass, field
from typing import get_args

from blendwatch.events import Event
from blendwatch.reading import Reading, Verdict
from blendwatch.times import rfc3339


@dataclass
class TankSummary:
    """The counts for one tank of a recording."""

    tank: str
    first_ms: int
    last_ms: int
    readings: int
    last: Reading | None = None
    seconds: dict[Verdict, float] = field(
        default_factory=lambda: dict.fromkeys(get_args(Verdict), 0.0)
    )
    deliveries: int = 0
    receipts: int = 0
    samples: Counter[str] = field(default_factory=Counter)  # By status, as they were entered.
    raised: Counter[str] = field(default_factory=Counter)  # By kind of alarm.
    standing: list[str] = field(default_factory=list)  # The kinds that are active at the end.

    def add_reading(self, reading: Reading) -> None:
        self.seconds[reading.verdict] += reading.covers_s
        self.last = reading

    def add_event(self, event: Event) -> None:
        if event.change == "delivery":
            self.deliveries += 1
        elif event.change == "raised":
            self.raised[event.alarm.kind] += 1

    def published(self, site: str) -> dict[str, object]:
        return {
            "tank": self.tank,
            "start": rfc3339(self.first_ms),
            "end": rfc3339(self.last_ms),
            "readings": self.readings,
            "hours": {verdict: round(each / 3600, 3) for verdict, each in self.seconds.items()},
            "deliveries": self.deliveries,
            "receipts": self.receipts,
            "samples": dict(self.samples),
            "alarms_raised": dict(self.raised),
            "alarms_standing": self.standing,
            "last_reading": self.last.published(site) if self.last else None,
        }
