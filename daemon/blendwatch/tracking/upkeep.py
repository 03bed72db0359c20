"""A site's trackers, and the slow work beside them: new evidence, saving, and measuring slopes."""

import logging
import threading
from collections.abc import Collection, Iterable
from contextlib import suppress

from blendwatch import calibration
from blendwatch.calibration import epochs, samples
from blendwatch.calibration.records import from_json, to_json
from blendwatch.calibration.timelines import REMEMBERED_BATCHES, stored_batches, tickets_since
from blendwatch.errors import InputError
from blendwatch.estimate import Budget
from blendwatch.estimate.batches import Batch
from blendwatch.estimate.calibration import MODEL_VERSION
from blendwatch.reading import Estimate
from blendwatch.site import Site
from blendwatch.store import Database, StoreError, batches, lab, readings, receipts
from blendwatch.times import HOUR_MS
from blendwatch.tracking.tracker import Tracker, TrackerState

log = logging.getLogger(__name__)

AUTHOR = "blendwatch"  # Of the calibrations that nobody asked for.
_SLOPE_DAYS = 14
_SAVE_MS = HOUR_MS
_RETRY_MS = 10_000
_NOTABLE_SAMPLES = 40


class Trackers:
    """A Tracker for each of a site's tanks, kept in step with the store.

    The tanks in `past` are replayed from before their stored history. They start from nothing, and
    leave the present state as it is.
    """

    def __init__(self, site: Site, db: Database, past: Collection[str] = ()) -> None:
        self.site, self._db = site, db
        self._trackers: dict[str, Tracker] = {}
        self._working = threading.RLock()
        self._revision: tuple[tuple[int, ...], tuple[int, ...]] | None = None
        self._saved_ms = 0
        self._outdated: set[str] = set()  # Their calibrations are of an earlier version.
        self._unread: set[str] = set()  # Their evidence has yet to be taken up.
        self._past = {tank_id: self._present(tank_id) for tank_id in past}
        self._last_sample = lab.evidence_revision(db)[1] if past else 0
        for tank_id, (time_ms, number) in self._past.items():
            if number != epochs.UNCALIBRATED_ID:
                why = "The samples are set aside while earlier history is replayed."
                epochs.set_aside(site, db, tank_id, AUTHOR, time_ms, why)
        self.configure(site)

    def __getitem__(self, tank_id: str) -> Tracker:
        return self._trackers[tank_id]

    def configure(self, site: Site) -> None:
        """Takes up a site file, and with it each tank's evidence."""
        with self._working:
            self.site = site
            for tank_id in site.tanks.keys() & self._trackers.keys():
                self._trackers[tank_id].configure(site)
            self._trackers = {
                tank_id: self._trackers.get(tank_id) or self._restored(tank_id)
                for tank_id in site.tanks
            }
            self._unread = set(site.tanks)
            with suppress(
                StoreError
            ):  # Until the store can be read, those in memory stay in force.
                self._take_up(0)

    def calibrated_ms(self) -> dict[str, int]:
        """For each tank with a Bx sample in use, when the newest was drawn."""
        checked = {name: each.calibration.checked_ms for name, each in self._trackers.items()}
        return {name: time_ms for name, time_ms in checked.items() if time_ms}

    def upkeep(self, now_ms: int) -> list[tuple[str, Batch]]:
        """All the slow work. Returns the deliveries that it has stored or stored anew, by tank."""
        stored: list[tuple[str, Batch]] = []
        with self._working:
            try:
                if abs(now_ms - self._saved_ms) >= _SAVE_MS:
                    stored, self._saved_ms = self._save(self._trackers), now_ms
                else:
                    stored = self._save([n for n, each in self._trackers.items() if each.changed])
                self._renew_one(now_ms)
            except StoreError:  # The store reports that itself. New samples are still taken up.
                self._saved_ms = now_ms - _SAVE_MS + _RETRY_MS
            with suppress(StoreError):
                self._take_up(now_ms)
        return stored

    def save(self) -> list[tuple[str, Batch]]:
        """On the way out. Returns what `upkeep` does."""
        with self._working, suppress(StoreError):
            return self._save(self._trackers)
        return []

    def restore_present(self) -> None:
        """Puts back the calibrations of the tanks in `past`. No upkeep may follow."""
        with self._working:
            for tank_id, (time_ms, number) in self._past.items():
                if self[tank_id].calibration.id is not None:
                    why = "A replay of earlier history has ended."
                    epochs.restore(self.site, self._db, tank_id, AUTHOR, time_ms, number, why)

    def _present(self, tank_id: str) -> tuple[int, int]:
        """The time that a tank's stored history reaches, and the calibration in force then."""
        latest = readings.latest(self._db).get(tank_id)
        seen_ms = latest.time_ms if latest else 0
        for record in calibration.history(self._db, tank_id, limit=1):
            return max(seen_ms, record.time_ms), record.id
        return seen_ms, epochs.UNCALIBRATED_ID

    def _restored(self, tank_id: str) -> Tracker:
        if tank_id not in self._past and self._db.exists():
            try:
                return _stored_tracker(self.site, self._db, tank_id)
            except (StoreError, ValueError) as error:
                log.warning(
                    "%s: its batches could not be read, so they start afresh. %s", tank_id, error
                )
        return Tracker(self.site, tank_id, TrackerState(), ())

    def _take_up(self, now_ms: int) -> None:
        db = self._db
        if not db.exists():
            return
        revision = lab.evidence_revision(db), receipts.revision(db)
        if (last := self._revision) and revision != last:
            self._unread |= lab.tanks_changed_since(db, last[0])
            self._unread |= {receipt.tank for receipt in receipts.changed_since(db, last[1])}
            if revision < last:  # The store has been replaced.
                self._unread |= self._trackers.keys()
        self._revision = revision
        self._unread &= self._trackers.keys()
        for tank_id in sorted(self._unread):
            try:
                self._take_up_tank(tank_id, now_ms)
            except (ValueError, ArithmeticError):  # One tank's record must not stop the others.
                log.exception("%s: its calibration or samples could not be read.", tank_id)
            self._unread.remove(tank_id)

    def _take_up_tank(self, tank_id: str, now_ms: int) -> None:
        for record in calibration.history(self._db, tank_id, limit=1):
            if record.calibration.model_version < MODEL_VERSION:
                self._outdated.add(tank_id)
        after = self._last_sample if tank_id in self._past else 0
        _read_evidence(self.site, self._db, tank_id, self[tank_id], now_ms, after)

    def _save(self, tank_ids: Iterable[str]) -> list[tuple[str, Batch]]:
        unsaved = {n: self[n].unsaved() for n in tank_ids if self[n].state.detector.batch}
        if not unsaved:
            return []
        rows = [(name, batch) for name, each in unsaved.items() for batch in each.batches]
        with self._db.transaction() as transaction:
            batches.save(transaction, [(name, b.start_ms, to_json(b)) for name, b in rows])
            states = [(n, each.state) for n, each in unsaved.items() if n not in self._past]
            batches.save_states(transaction, states)
        for name, each in unsaved.items():
            self[name].saved(each.batches)
        return [(name, batch) for name, batch in rows if batch.cause != "start"]

    def _renew_one(self, now_ms: int) -> None:
        """One tank at a time, so that a large site's turns are spread out."""
        if outdated := self._outdated & self._trackers.keys():
            tank_id, why = min(outdated), "The same evidence, fitted by this version's model."
            self._outdated.remove(tank_id)  # Until it is stored, it is fitted at each start.
            epochs.renew(self.site, self._db, tank_id, AUTHOR, now_ms, why)
            return
        for tank_id, tracker in self._trackers.items():
            if tracker.slope_due(now_ms):
                tracker.slope_tried(now_ms, measured=False)
                try:
                    calibration.calibrate_temperature(
                        self.site, self._db, tank_id, AUTHOR, now_ms, _SLOPE_DAYS
                    )
                except (calibration.Declined, InputError, ValueError) as reason:
                    log.debug("%s: no slope was measured. %s", tank_id, reason)
                else:
                    tracker.slope_tried(now_ms, measured=True)
                return


def latest_budget(site: Site, db: Database, tank_id: str) -> tuple[int, Estimate, Budget] | None:
    """The latest reading's time, estimate and budget by all that is known now, unless it is bad."""
    site.tank(tank_id)
    reading = readings.latest(db).get(tank_id)
    if reading is None:
        return None
    tracker = _stored_tracker(site, db, tank_id)
    _read_evidence(site, db, tank_id, tracker, reading.time_ms)
    estimate, budget = tracker.budget(reading)
    return (reading.time_ms, estimate, budget) if budget else None


def _stored_tracker(site: Site, db: Database, tank_id: str) -> Tracker:
    stored = batches.state(db, tank_id)
    state = from_json(TrackerState, stored) if stored else TrackerState()
    recent = stored_batches(db, tank_id, lab.ALL_TIME_MS, earlier=REMEMBERED_BATCHES)
    return Tracker(site, tank_id, state, recent)


def _read_evidence(
    site: Site,
    db: Database,
    tank_id: str,
    tracker: Tracker,
    now_ms: int,
    after_sample: int = 0,
) -> None:
    """Samples up to the id `after_sample` are left out."""
    in_force = calibration.in_force(site, db, tank_id)
    notable = samples.from_rows(
        db, lab.notable_samples(db, tank_id, _NOTABLE_SAMPLES, after_sample)
    )
    seen_ms = tracker.state.detector.seen_ms or now_ms
    tracker.take_up(in_force, notable, tickets_since(db, tank_id, seen_ms), now_ms)
