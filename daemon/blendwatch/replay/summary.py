"""What a replay found in each tank."""

from collections import Counter
from dataclasses import dataclass, field
from typing import get_args

from blendwatch.calibration import Outcome
from blendwatch.events import Event
from blendwatch.reading import Reading, Verdict
from blendwatch.site import Site
from blendwatch.times import local_text, rfc3339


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

    def add_sample(self, outcome: Outcome) -> None:
        self.samples["stored already" if outcome.repeat else outcome.sample.status] += 1

    def add_event(self, event: Event) -> None:
        if event.change == "delivery":
            self.deliveries += 1
        elif event.change == "raised":
            self.raised[event.alarm.kind] += 1

    def lines(self, site: Site) -> list[str]:
        """The summary as people read it."""
        first, last = (local_text(each, site.zone) for each in (self.first_ms, self.last_ms))
        total_s = sum(self.seconds.values())
        shares = (f"{name} {_share(each / total_s)}" for name, each in self.seconds.items() if each)
        rows = {
            "Verdicts": ", ".join(shares),
            "At the end": _last_text(self.last) if self.last else "",
            "Deliveries": f"{self.deliveries} seen, {self.receipts} tickets entered",
            "Samples": ", ".join(f"{count} {fate}" for fate, count in self.samples.items()),
            "Alarms": ", ".join(f"{kind} ({count})" for kind, count in self.raised.most_common()),
            "Standing": ", ".join(self.standing),
        }
        head = f"{self.tank}: {self.readings:,} readings, from {first} to {last}"
        return [head, *(f"  {label:<12}{text or 'none'}" for label, text in rows.items())]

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


def _share(fraction: float) -> str:
    """Never rounded to all or nothing: a short failure must show."""
    percent = 100 * fraction if fraction == 1 else min(max(100 * fraction, 0.1), 99.9)
    return f"{percent:.1f} %"


def _last_text(reading: Reading) -> str:
    estimate = reading.estimate
    flags = f" ({', '.join(estimate.flags)})" if estimate.flags else ""
    if estimate.bx_percent is None:
        return f"no valid measurement{flags}"
    bx = f"Bx {estimate.bx_percent:.2f} +/- {estimate.bx_uncertainty_percent:.2f} %"
    return f"{bx}, {reading.verdict}{flags}"
