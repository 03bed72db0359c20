"""One tank's calibration, open for a change."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from blendwatch.calibration import records
from blendwatch.calibration.evidence import Evidence
from blendwatch.calibration.fitting import fit, fitted_since_ms
from blendwatch.calibration.records import Change, Record
from blendwatch.calibration.results import check_text
from blendwatch.calibration.samples import LabSample, list_samples
from blendwatch.calibration.timelines import load_timeline
from blendwatch.errors import InputError
from blendwatch.estimate import Calibration, Estimator
from blendwatch.estimate.batches import Timeline
from blendwatch.estimate.calibration import MODEL_VERSION, Setup
from blendwatch.estimate.sensors import Observed
from blendwatch.reading import Raw
from blendwatch.site import Site
from blendwatch.store import Database, readings
from blendwatch.store.database import Transaction

_ALWAYS_SHOWN = ("bx_percent", "bx_uncertainty_percent")
_SHOWN_IF_CHANGED = (
    "temperature_c",
    "permittivity",
    "sound_speed_m_s",
    "density_15c_kg_m3",
    "density_uncertainty_kg_m3",
    "cloud_point_c",
    "cloud_point_uncertainty_k",
)


class CalibrationTransaction:
    """One tank's calibration, open for a change.

    It holds the store's write lock, so that two people's changes cannot undo each other.
    """

    def __init__(
        self, site: Site, db: Database, transaction: Transaction, tank_id: str, by: str, now_ms: int
    ) -> None:
        self.transaction = transaction
        self.tank_id, self.by, self.now_ms = tank_id, by, now_ms
        self.zone = site.zone
        self.tank = site.tank(tank_id)
        self.fuel = site.fuel_of(self.tank)
        self.setup = Setup.of(self.fuel, self.tank)
        self._db = db
        self._timeline: tuple[int, Timeline] | None = None
        self.samples = {sample.id: sample for sample in list_samples(db, tank_id)}
        self.calibration, self.evidence = Calibration(), Evidence()
        for record in records.history(db, tank_id, limit=1):
            self.calibration, self.evidence = (
                usable(site, db, record),
                self.standing(record.evidence),
            )

    def standing(self, evidence: Evidence) -> Evidence:
        """The evidence, less the samples that were withdrawn since or lost with a damaged store."""
        left = {sample.id for sample in self.samples.values() if sample.status != "withdrawn"}
        return replace(evidence, sample_ids=tuple(n for n in evidence.sample_ids if n in left))

    def require_fresh(self) -> None:
        if self.calibration.is_stale(self.setup):
            part = "cell" if self.calibration.other_cell(self.setup) else "fuel"
            raise InputError(
                f"The site file's {part} for {self.tank_id} has changed since calibration "
                f"{self.calibration.id}. If it is the same {part}, better described, run "
                "`calibrate refit`. If it is another, run `calibrate restart`."
            )

    def restarted(self, epoch_ms: int, *, new_cell: bool = False) -> Evidence:
        new_cell = new_cell or self.calibration.other_cell(self.setup)
        # Another base fuel is no reason to take its water for granted.
        loss, spread_pf = self.calibration.loss, self.calibration.sweep_spread_pf
        kept = replace(self.evidence, clean_loss=loss, clean_spread_pf=spread_pf)
        return kept.restarted(epoch_ms, new_cell=new_cell)

    def timeline(self, start_ms: int) -> Timeline:
        """The tank's batches from that time, and from its newest samples."""
        known = (self.calibration.blend_terms, self.calibration.cloud_terms)
        start_ms = min([start_ms, *(each.time_ms for each in known if each and each.time_ms)])
        if self._timeline is None or start_ms < self._timeline[0]:
            self._timeline = start_ms, load_timeline(self._db, self.tank_id, self.tank, start_ms)
        return self._timeline[1]

    def fitted(self, evidence: Evidence) -> Calibration:
        samples = _named(evidence, self.samples)
        timeline = self.timeline(fitted_since_ms(samples, self.now_ms))
        return fit(self.fuel, self.tank, evidence, samples, timeline)

    def estimator(self, calibration: Calibration) -> Estimator:
        return Estimator(self.fuel, self.tank, calibration)

    def write(
        self,
        kind: str,
        summary: str,
        evidence: Evidence,
        *,
        note: str | None = None,
        at: Observed | None = None,
        calibration: Calibration | None = None,
    ) -> Record:
        """Puts a new calibration in force. Its effect is shown `at`, or on the latest reading."""
        check_text("note", note)
        calibration = calibration or self.fitted(evidence)
        time_ms, raw = (at.time_ms, at.raw) if at else (self.now_ms, Raw())
        if at is None and (latest := readings.latest(self._db).get(self.tank_id)):
            time_ms, raw = latest.time_ms, latest.raw
        timeline = self.timeline(time_ms)
        before, after = (
            _figures(self.estimator(each).at(timeline, time_ms), raw)
            for each in (self.calibration, calibration)
        )
        effect = tuple(
            Change(name, old, after[name])
            for name, old in before.items()
            if old != after[name] or (name in _ALWAYS_SHOWN and old is not None)
        )
        head = (0, self.tank_id, self.now_ms, kind, self.by, summary, note)
        return records.insert(self.transaction, Record(*head, evidence, calibration, effect))


@contextmanager
def open_calibration(
    site: Site, db: Database, tank_id: str, by: str, now_ms: int
) -> Iterator[CalibrationTransaction]:
    site.tank(tank_id)
    if not by.strip():
        raise InputError("A calibration needs the name of whoever makes it.")
    check_text("name", by)
    with db.transaction() as transaction:
        yield CalibrationTransaction(site, db, transaction, tank_id, by, now_ms)


def in_force(site: Site, db: Database, tank_id: str) -> Calibration:
    """The tank's calibration, ready for an Estimator."""
    newest = records.history(db, tank_id, limit=1) if db.exists() else []
    return usable(site, db, newest[0]) if newest else Calibration()


def usable(site: Site, db: Database, record: Record) -> Calibration:
    """A record's calibration. One of an earlier version is fitted again, and nothing is stored."""
    stored = record.calibration
    if stored.model_version == MODEL_VERSION:
        return stored
    tank = site.tank(record.tank)
    by_id = {sample.id: sample for sample in list_samples(db, record.tank)}
    samples = _named(record.evidence, by_id)
    timeline = load_timeline(db, record.tank, tank, fitted_since_ms(samples, record.time_ms))
    fitted = fit(site.fuel_of(tank), tank, record.evidence, samples, timeline)
    # With its own setup, so that a site file which has changed since is still noticed.
    return replace(fitted, id=stored.id, setup=stored.setup)


def _named(evidence: Evidence, samples: Mapping[int, LabSample]) -> list[LabSample]:
    return [samples[number] for number in evidence.sample_ids if number in samples]


def _figures(estimator: Estimator, raw: Raw) -> dict[str, float | None]:
    calibration = estimator.calibration
    estimate = estimator.estimate(raw)
    return {
        "cell_pf": round(estimator.cell_pf, 4),
        "stray_pf": round(estimator.stray_pf, 4),
        "probe_offset_k": round(calibration.probe.offset_k, 3) if calibration.probe else 0.0,
        "sound_factor": round(calibration.sound_factor, 6),
        "baseline_sound_m_s": calibration.sound.speed_m_s if calibration.sound else None,
        "baseline_dissipation": calibration.loss,
        "baseline_sweep_spread_pf": calibration.sweep_spread_pf,
        **{name: getattr(estimate, name) for name in _ALWAYS_SHOWN + _SHOWN_IF_CHANGED},
    }
