"""The stored calibrations."""

import json
from dataclasses import dataclass, is_dataclass, replace
from functools import cache
from typing import Any, NamedTuple, TypeVar

from pydantic import TypeAdapter

from blendwatch.calibration.evidence import Evidence
from blendwatch.estimate import Calibration
from blendwatch.store import Database, lab
from blendwatch.store.database import Transaction
from blendwatch.times import rfc3339

Stored = TypeVar("Stored")
_SCALARS = {float, int, bool, str, type(None)}


class Change(NamedTuple):
    """One figure, before and after a calibration."""

    name: str
    before: float | None
    after: float | None


@dataclass(frozen=True)
class Record:
    """One step in a tank's calibration, and the whole calibration as that step left it."""

    id: int
    tank: str
    time_ms: int
    kind: str
    by: str
    summary: str
    note: str | None
    evidence: Evidence
    calibration: Calibration
    effect: tuple[Change, ...]

    def published(self) -> dict[str, object]:
        return {
            "id": self.id,
            "tank": self.tank,
            "time": rfc3339(self.time_ms),
            "kind": self.kind,
            "by": self.by,
            "summary": self.summary,
            "note": self.note,
            "effect": [change._asdict() for change in self.effect],
            "samples": list(self.evidence.sample_ids),
        }


def revision(db: Database) -> int:
    """A number that rises with every new calibration. It is cheap enough to poll."""
    return lab.revision(db)


def current(db: Database) -> dict[str, Calibration]:
    """Each tank's newest calibration, as stored. `in_force` gives one that is fit for use."""
    return {row.tank: _record(row).calibration for row in lab.calibrations_in_force(db)}


def history(
    db: Database,
    tank_id: str | None = None,
    limit: int | None = None,
    start_ms: int = 0,
    end_ms: int = lab.ALL_TIME_MS,
) -> list[Record]:
    """One tank's records or every tank's, newest first, with those in force at `start_ms`."""
    return list(map(_record, lab.calibrations(db, tank_id, limit, start_ms, end_ms)))


def by_id(db: Database, number: int) -> Record | None:
    row = lab.calibration(db, number)
    return _record(row) if row else None


def insert(transaction: Transaction, record: Record) -> Record:
    """Stores the record, and returns it with its id."""
    row = lab.CalibrationRow(
        *(0, record.tank, record.time_ms, record.kind, record.by, record.summary, record.note),
        evidence=to_json(record.evidence),
        result=to_json(replace(record.calibration, id=None)),
        effect=json.dumps([change._asdict() for change in record.effect], allow_nan=False),
    )
    number = lab.insert_calibration(transaction, row)
    return replace(record, id=number, calibration=replace(record.calibration, id=number))


def to_json(value: Any) -> str:
    return json.dumps(_plain(value), allow_nan=False, separators=(",", ":"))


def _plain(value: Any) -> Any:
    """Dataclasses and named tuples become objects, under their fields' names."""
    if isinstance(value, tuple):
        items = [item if type(item) in _SCALARS else _plain(item) for item in value]
        names = getattr(value, "_fields", None)
        return dict(zip(names, items, strict=True)) if names else items
    if is_dataclass(value):
        return {
            name: item if type(item) in _SCALARS else _plain(item)
            for name, item in vars(value).items()
        }
    return value


def from_json(kind: type[Stored], text: str) -> Stored:
    value: Stored = _adapter(kind).validate_json(text)  # type: ignore[arg-type]
    return value


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _record(row: lab.CalibrationRow) -> Record:
    return Record(
        *row[:7],
        evidence=from_json(Evidence, row.evidence),
        calibration=replace(from_json(Calibration, row.result), id=row.id),
        effect=tuple(Change(**change) for change in json.loads(row.effect)),
    )
