"""One tank's calibration, open for a change."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from blendwatch.calibration import records
from blendwatch.calibration.evidence import Evidence
from blendwatch.calibration.fitting import fit
from blendwatch.calibration.records import Change, Record
from blendwatch.calibration.results import check_text
from blendwatch.calibration.samples import list_samples
from blendwatch.errors import InputError
from blendwatch.estimate import Calibration, Estimator
from blendwatch.estimate.calibration import Setup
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


class Book:
    """Holds the store's write lock, so that two people's changes cannot undo each other."""

    def __init__(
        self, site: Site, db: Database, transaction: Transaction, tank_id: str, by: str, now_ms: int
    ) -> None:
        self.transaction = transaction
        self.tank_id, self.by, self.now_ms = tank_id, by, now_ms
        self.zone = site.zone
        self.tank = site.tank(tank_id)
        self.fuel = site.fuel_of(self.tank)
        self.setup = Setup.of(self.fuel, self.tank)
        in_force = records.history(db, tank_id, limit=1)
        self.calibration = in_force[0].calibration if in_force else Calibration()
        self.samples = {sample.id: sample for sample in list_samples(db, tank_id)}
        self.evidence = self.standing(in_force[0].evidence) if in_force else Evidence()
        self._db = db

    def standing(self, evidence: Evidence) -> Evidence:
        """Less the samples that were withdrawn since, or lost with a damaged store."""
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
        return self.evidence.restarted(epoch_ms, new_cell=new_cell)

    def fitted(self, evidence: Evidence) -> Calibration:
        samples = [self.samples[number] for number in evidence.sample_ids]
        return fit(self.fuel, self.tank, evidence, samples)

    def estimator(self, calibration: Calibration) -> Estimator:
        return Estimator(self.fuel, self.tank, calibration)

    def write(
        self,
        kind: str,
        summary: str,
        evidence: Evidence,
        *,
        note: str | None = None,
        at: Raw | None = None,
        calibration: Calibration | None = None,
    ) -> Record:
        """Puts a new calibration in force. Its effect is shown `at`, or on the latest reading."""
        check_text("note", note)
        calibration = calibration or self.fitted(evidence)
        if at is None and (latest := readings.latest(self._db).get(self.tank_id)):
            at = latest.raw
        effect = _effect(self.estimator(self.calibration), self.estimator(calibration), at)
        head = (0, self.tank_id, self.now_ms, kind, self.by, summary, note)
        return records.insert(self.transaction, Record(*head, evidence, calibration, effect))


@contextmanager
def open_book(site: Site, db: Database, tank_id: str, by: str, now_ms: int) -> Iterator[Book]:
    site.tank(tank_id)
    if not by.strip():
        raise InputError("A calibration needs the name of whoever makes it.")
    check_text("name", by)
    with db.transaction() as transaction:
        yield Book(site, db, transaction, tank_id, by, now_ms)


def _effect(before: Estimator, after: Estimator, at: Raw | None) -> tuple[Change, ...]:
    old, new = _figures(before, at), _figures(after, at)
    return tuple(
        Change(name, old[name], new[name])
        for name in old
        if old[name] != new[name] or (name in _ALWAYS_SHOWN and new[name] is not None)
    )


def _figures(estimator: Estimator, at: Raw | None) -> dict[str, float | None]:
    calibration = estimator.calibration
    estimate = estimator.estimate(at or Raw())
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
