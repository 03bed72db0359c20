"""Laboratory samples from a table."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from blendwatch import tables
from blendwatch.calibration.records import Record
from blendwatch.calibration.results import Results
from blendwatch.calibration.samples import LabSample, list_samples
from blendwatch.calibration.sampling import enter, matched_sample
from blendwatch.calibration.screening import without_repeats
from blendwatch.calibration.transaction import open_calibration
from blendwatch.errors import InputError
from blendwatch.site import Site
from blendwatch.store import Database

# The daemon waits while the store is held for a batch.
_BATCH = 10

_Matched = Sequence[tuple[tables.ParsedRow, LabSample]]


class Imported(NamedTuple):
    """What became of one row."""

    record: tables.ParsedRow
    fate: str  # "refused", "stored already", "would be entered", or the new sample's status.
    message: str | None
    calibration: Record | None = None  # The one that it helped to make.

    def published(self) -> dict[str, object]:
        return self.record.published() | {"fate": self.fate, "message": self.message}


def results_of(record: tables.ParsedRow) -> Results:
    return Results(
        **record.values, reference=record.texts.get("reference"), note=record.texts.get("note")
    )


def sample_of(
    site: Site, db: Database, record: tables.ParsedRow, by: str, now_ms: int
) -> LabSample:
    """A row as a sample that is ready to be entered, with its doubt or its withdrawal."""
    if record.problem or record.tank is None or record.time_ms is None:
        raise InputError(record.problem)
    sample = matched_sample(site, db, record.tank, record.time_ms, results_of(record), by, now_ms)
    return replace(sample, query=record.doubt, status="withdrawn" if record.withdrawn else "unused")


def import_samples(
    site: Site, db: Database, table: tables.Table, by: str, now_ms: int, *, dry_run: bool = False
) -> list[Imported]:
    """Enters every row that it can, in the order of drawing. A dry run changes nothing."""
    report = []
    by_tank = defaultdict(list)
    # All of it is read first, since a fault of the whole file must stop it before any is stored.
    for record in sorted(table, key=lambda record: record.time_ms or 0):
        try:
            sample = sample_of(site, db, record, by, now_ms)
            by_tank[sample.tank].append((record, sample))
        except InputError as error:
            report.append(Imported(record, "refused", str(error)))
    for tank_id, matched in by_tank.items():
        if dry_run:
            report += _foresee(matched, list_samples(db, tank_id))
            continue
        for start in range(0, len(matched), _BATCH):
            report += _enter(site, db, matched[start : start + _BATCH], by, now_ms)
    return sorted(report, key=lambda imported: imported.record.line)


def _foresee(matched: _Matched, stored: list[LabSample]) -> list[Imported]:
    report = []
    for record, sample in matched:
        new, repeated = without_repeats(sample, stored)
        if repeated and not new.results.given():
            report.append(Imported(record, "stored already", None))
            continue
        stored.append(new)
        doubt = new.query or new.match.doubt
        message = doubt and f"It would be queried. {doubt}"
        if record.withdrawn:
            message = "It would stay withdrawn."
        report.append(Imported(record, "would be entered", message))
    return report


def _enter(site: Site, db: Database, matched: _Matched, by: str, now_ms: int) -> list[Imported]:
    records, samples = zip(*matched, strict=True)
    try:
        with open_calibration(site, db, samples[0].tank, by, now_ms) as transaction:
            outcomes = enter(transaction, samples)
    except InputError as error:
        return [Imported(record, "refused", str(error)) for record in records]
    return [
        Imported(
            record,
            "stored already" if outcome.repeat else outcome.sample.status,
            outcome.message,
            outcome.record,
        )
        for record, outcome in zip(records, outcomes, strict=True)
    ]
