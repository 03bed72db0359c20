"""The stored laboratory samples."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal

from blendwatch.calibration.records import from_json, history, to_json
from blendwatch.calibration.results import Results
from blendwatch.estimate.sensors import Observed
from blendwatch.store import Database, lab
from blendwatch.store.database import Transaction
from blendwatch.times import rfc3339

Status = Literal["used", "queried", "withdrawn", "unused"]


@dataclass(frozen=True)
class Match:
    """The tank at the time of sampling. Stored as JSON under these names."""

    observed: Observed | None  # None if the tank had no valid reading then.
    online: dict[str, float | None]  # As it was published then.
    calibration: int | None
    doubt: str | None  # Why these readings may not be of the fuel that was sampled.
    fuel_changed: bool = False  # The readings had that flag, so the tank's figures meant little.


@dataclass(frozen=True)
class LabSample:
    """A laboratory sample: its results, the tank at that time, and whether it is in use."""

    id: int
    tank: str
    time_ms: int
    entered_ms: int
    by: str
    results: Results
    match: Match
    status: Status = "unused"
    query: str | None = None
    decided_by: str | None = None  # Who last accepted or withdrew it, when and why.
    decided_ms: int | None = None
    reason: str | None = None

    @property
    def observed(self) -> Observed | None:
        return self.match.observed

    @property
    def online(self) -> dict[str, float | None]:
        return self.match.online

    def published(self) -> dict[str, object]:
        return {
            "id": self.id,
            "tank": self.tank,
            "time": rfc3339(self.time_ms),
            "entered": rfc3339(self.entered_ms),
            "by": self.by,
            "status": self.status,
            "query": self.query,
            **asdict(self.results),
            **{f"online_{name}": value for name, value in self.online.items()},
            "online_calibration": self.match.calibration,
            "decided_by": self.decided_by,
            "decided": None if self.decided_ms is None else rfc3339(self.decided_ms),
            "reason": self.reason,
        }


def list_samples(
    db: Database,
    tank_id: str | None = None,
    limit: int | None = None,
    start_ms: int = -lab.ALL_TIME_MS,
    end_ms: int = lab.ALL_TIME_MS,
) -> list[LabSample]:
    """One tank's samples or every tank's, the last to be drawn first."""
    return from_rows(db, lab.samples(db, tank_id, limit, start_ms, end_ms))


def from_rows(db: Database, rows: Sequence[lab.SampleRow]) -> list[LabSample]:
    used = {
        number
        for tank in {row.tank for row in rows}
        for record in history(db, tank, limit=1)
        for number in record.evidence.sample_ids
    }
    return [_sample(row, row.id in used) for row in rows]


def match_at(db: Database, tank_id: str, time_ms: int) -> Match | None:
    """That of a stored sample which was drawn at the same time."""
    matched = lab.matched_at(db, tank_id, time_ms)
    return from_json(Match, matched) if matched else None


def insert(transaction: Transaction, sample: LabSample) -> LabSample:
    """Stores the sample, and returns it with its id."""
    head = (0, sample.tank, sample.time_ms, sample.entered_ms, sample.by)
    row = lab.SampleRow(*head, to_json(sample.results), to_json(sample.match), sample.query)
    return replace(sample, id=lab.insert_sample(transaction, row))


def _sample(row: lab.SampleRow, used: bool) -> LabSample:
    status: Status = "unused"
    if used:
        status = "used"
    elif row.decision == "withdrawn":
        status = "withdrawn"
    elif row.query and not row.decision:
        status = "queried"
    results, match = from_json(Results, row.laboratory), from_json(Match, row.matched)
    return LabSample(*row[:5], results, match, status, row.query, *row[9:])
