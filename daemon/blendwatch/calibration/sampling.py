"""Adding, accepting and withdrawing laboratory samples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from blendwatch.calibration import samples
from blendwatch.calibration.evidence import Evidence
from blendwatch.calibration.matching import match_readings
from blendwatch.calibration.records import Record
from blendwatch.calibration.results import Results, check_text
from blendwatch.calibration.samples import LabSample, Status
from blendwatch.calibration.screening import query_of, without_repeats
from blendwatch.calibration.transaction import CalibrationTransaction, open_calibration
from blendwatch.errors import InputError
from blendwatch.site import Site
from blendwatch.store import Database, lab
from blendwatch.times import DAY_MS, local_text


class Outcome(NamedTuple):
    """What became of a sample that was entered, accepted or withdrawn."""

    sample: LabSample
    record: Record | None  # The new calibration, if there is one.
    message: str
    repeat: bool = False  # It was stored already, and nothing was added.

    def published(self) -> dict[str, object]:
        return {
            "sample": self.sample.published(),
            "calibration": self.record.published() if self.record else None,
            "message": self.message,
        }


def add_sample(
    site: Site,
    db: Database,
    tank_id: str,
    time_ms: int,
    results: Results,
    by: str,
    now_ms: int,
    new_fuel: bool = False,
) -> Outcome:
    """Stores a sample drawn at `time_ms`, and calibrates the tank with it unless it is queried.

    With `new_fuel`, it is the first of another base fuel, and earlier samples are set aside.
    """
    sample = matched_sample(site, db, tank_id, time_ms, results, by, now_ms)
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        return enter(draft, [sample], new_fuel)[0]


def matched_sample(
    site: Site, db: Database, tank_id: str, time_ms: int, results: Results, by: str, now_ms: int
) -> LabSample:
    """A sample that is ready to be entered."""
    results = replace(results, reference=results.reference or None, note=results.note or None)
    results.check()
    # A file may be imported again long after the readings were pruned.
    match = samples.match_at(db, tank_id, time_ms)
    if not (match and (match.observed or now_ms - time_ms > site.storage.raw_days * DAY_MS)):
        match = match_readings(site, db, tank_id, time_ms, now_ms)
    return LabSample(0, tank_id, time_ms, now_ms, by, results, match)


def enter(
    draft: CalibrationTransaction, new: Sequence[LabSample], new_fuel: bool = False
) -> list[Outcome]:
    """Screens each sample against those before it, and makes one record of all that are used."""
    evidence = _starting_point(draft, new[0], new_fuel)
    calibration = draft.fitted(evidence) if new_fuel else draft.calibration
    outcomes = []
    for candidate in new:
        sample, repeated = without_repeats(candidate, draft.samples.values())
        if repeated and not sample.results.given():
            message = f"Sample {repeated.id} ({repeated.status}) has these results already."
            outcomes.append(Outcome(repeated, None, message, repeat=True))
            continue
        status: Status = "unused"
        query = None
        if candidate.status != "withdrawn" and not _too_early(evidence, sample):
            tank = draft.estimator(calibration), draft.timeline(sample.time_ms)
            query = candidate.query or sample.match.doubt
            query = query or query_of(sample, draft.samples.values(), *tank)
            status = "queried" if query else "used"
        sample = samples.insert(draft.transaction, replace(sample, status=status, query=query))
        if candidate.status == "withdrawn":
            sample = _decide(draft, sample, "withdrawn", candidate.reason)
        draft.samples[sample.id] = sample
        if status == "used":
            evidence = replace(evidence, sample_ids=(*evidence.sample_ids, sample.id))
            calibration = draft.fitted(evidence)
        outcomes.append(Outcome(sample, None, _message(sample)))
    used = [each.sample for each in outcomes if each.sample.status == "used" and not each.repeat]
    if not used:
        return outcomes
    summary = _summary(draft, used, "Added", new_fuel)
    at = used[-1].observed
    record = draft.write("sample", summary, evidence, at=at, calibration=calibration)
    return [each._replace(record=record) if each.sample in used else each for each in outcomes]


def accept_sample(
    site: Site,
    db: Database,
    sample_id: int,
    by: str,
    now_ms: int,
    reason: str | None = None,
    new_fuel: bool = False,
) -> Outcome:
    """Uses a sample that was queried, withdrawn or rolled back."""
    with open_calibration(site, db, _tank_of(db, sample_id), by, now_ms) as draft:
        sample = draft.samples[sample_id]
        if sample.status == "used" and not new_fuel:
            raise InputError(f"Sample {sample_id} is in use already.")
        if sample.observed is None:
            sample = _decide(draft, sample, "unused", reason)
            message = (
                f"Sample {sample_id} is accepted. It cannot calibrate {sample.tank}, which had no "
                "valid reading when it was drawn, so it stands until a later sample replaces it."
            )
            return Outcome(sample, None, message)
        evidence = _starting_point(draft, sample, new_fuel)
        if _too_early(evidence, sample):
            raise InputError(
                f"Sample {sample_id} was drawn before the calibration was restarted. If it is of "
                "the present fuel, accept it as new fuel."
            )
        evidence = replace(evidence, sample_ids=tuple(sorted({*evidence.sample_ids, sample_id})))
        sample = _decide(draft, sample, "used", reason)
        summary = _summary(draft, [sample], "Accepted", new_fuel)
        record = draft.write("accept", summary, evidence, note=reason, at=sample.observed)
        return Outcome(sample, record, _message(sample))


def withdraw_sample(
    site: Site, db: Database, sample_id: int, by: str, now_ms: int, reason: str | None = None
) -> Outcome:
    """Takes a sample out of the calibration. It stays on record."""
    with open_calibration(site, db, _tank_of(db, sample_id), by, now_ms) as draft:
        sample = draft.samples[sample_id]
        if sample.status == "withdrawn":
            raise InputError(f"Sample {sample_id} is withdrawn already.")
        record = None
        was_used = sample.status == "used"
        sample = _decide(draft, sample, "withdrawn", reason)
        if was_used:
            draft.require_fresh()
            rest = tuple(number for number in draft.evidence.sample_ids if number != sample_id)
            evidence = replace(draft.evidence, sample_ids=rest)
            summary = _summary(draft, [sample], "Withdrew", new_fuel=False)
            record = draft.write("withdraw", summary, evidence, note=reason, at=sample.observed)
        return Outcome(sample, record, f"Sample {sample_id} is withdrawn.")


def _starting_point(draft: CalibrationTransaction, first: LabSample, new_fuel: bool) -> Evidence:
    if not new_fuel:
        draft.require_fresh()
        return draft.evidence
    if first.time_ms < (draft.evidence.sensor_changed_ms or 0):
        raise InputError("The cell or the probe has changed since then. Draw a new sample.")
    # Other results of the same bottle are of the new fuel too.
    later = [n for n in draft.evidence.sample_ids if draft.samples[n].time_ms >= first.time_ms]
    return replace(draft.restarted(first.time_ms), sample_ids=tuple(later))


def _too_early(evidence: Evidence, sample: LabSample) -> bool:
    return evidence.epoch_ms is not None and sample.time_ms < evidence.epoch_ms


def _tank_of(db: Database, sample_id: int) -> str:
    if tank_id := lab.tank_of_sample(db, sample_id):
        return tank_id
    raise InputError(f"There is no sample {sample_id}. `sample list` shows the ids.")


def _decide(
    draft: CalibrationTransaction, sample: LabSample, status: Status, reason: str | None
) -> LabSample:
    check_text("reason", reason)
    decision = "withdrawn" if status == "withdrawn" else "accepted"
    lab.insert_decision(draft.transaction, sample.id, draft.now_ms, decision, draft.by, reason)
    return replace(
        sample, status=status, decided_by=draft.by, decided_ms=draft.now_ms, reason=reason
    )


def _summary(
    draft: CalibrationTransaction, used: Sequence[LabSample], verb: str, new_fuel: bool
) -> str:
    if len(used) > 1:
        return f"{verb} samples {', '.join(str(sample.id) for sample in used)}."
    [sample] = used
    drawn = local_text(sample.time_ms, draft.zone)
    fresh = " It is the first of a new base fuel." if new_fuel else ""
    return f"{verb} sample {sample.id} of {drawn}: {sample.results.text()}.{fresh}"


def _message(sample: LabSample) -> str:
    if sample.status == "used":
        return f"Sample {sample.id} now calibrates {sample.tank}."
    if sample.status == "unused":
        return (
            f"Sample {sample.id} is kept but not used: it was drawn before the calibration was "
            "restarted. If it is of the present fuel, accept it as new fuel."
        )
    if sample.status == "withdrawn":
        return f"Sample {sample.id} is kept as withdrawn."
    return (
        f"Sample {sample.id} is queried, and not used. {sample.query} If it is right, accept it. "
        "If not, withdraw it."
    )
