"""One tank, followed from reading to reading. It does no input or output, and no heavy work."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

from blendwatch.calibration import LabSample
from blendwatch.calibration.records import to_json
from blendwatch.calibration.timelines import REMEMBERED_BATCHES
from blendwatch.estimate import Budget, Calibration, Estimator
from blendwatch.estimate.apparent import PhysicalModel
from blendwatch.estimate.batches import Batch, TicketEvidence, Timeline
from blendwatch.estimate.blend import KG_M3_PER_M_S, POINTS_PER_KG_M3
from blendwatch.estimate.deliveries import DeliveryDetector, DetectorState, StepFinder, ValidReading
from blendwatch.estimate.derivation import NO_CAUTIONS, Cautions
from blendwatch.estimate.flags import FUEL_DENSITY_KG_M3, FUEL_SOUND_M_S, INVALIDATING
from blendwatch.estimate.laboratory import Disagreement, LabResult
from blendwatch.estimate.sensors import SOUND_SLOPE_M_S_K, Observed, known
from blendwatch.quantities import SENSOR_ROLES
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.site import Site
from blendwatch.times import DAY_MS, HOUR_MS
from blendwatch.tracking import standing
from blendwatch.tracking.sample_due import SampleRequest

_SLOPE_EVERY_DAYS = 28
_SLOPE_RETRY_DAYS = 3
# How often the uncertainty is brought up to date when nothing happens: with a level, and without.
_GAUGED_MS, _UNGAUGED_MS = 48 * HOUR_MS, 3 * HOUR_MS
_HEEL_STEPS = 4  # And how often while a tank fills from empty to full.
_DENSITY_PER_K = -0.71
_SENSOR_FAULTS = {role.fault_flag for role in SENSOR_ROLES.values()}
_ACQUISITION_FLAGS = {*INVALIDATING, *_SENSOR_FAULTS, "clock_doubtful"}


@dataclass
class TrackerState:
    """What a tracker needs to go on after a restart. Stored as JSON under these names."""

    detector: DetectorState = field(default_factory=DetectorState)
    request: SampleRequest = field(default_factory=SampleRequest)
    slope_tried_ms: int | None = None  # Or when the tank was first seen.
    slope_measured: bool = False  # At that try.
    last_bx_sample: int = 0  # The id of the last that was entered.
    described: tuple[float, ...] = ()  # What the site file said of the cell and the diesel.


class Unsaved(NamedTuple):
    """What a tracker has for the store."""

    state: str
    batches: list[Batch]


class Tracker:
    """Makes a tank's estimates by what is known of the batch in it. Safe from any thread."""

    def __init__(
        self, site: Site, tank_id: str, state: TrackerState, batches: Sequence[Batch]
    ) -> None:
        self.state = state
        self.results: tuple[LabResult, ...] = ()
        self.changed = False  # A delivery has begun, ended or settled since the last save.
        self._lock = threading.Lock()
        self._id = tank_id
        self._batches = {batch.start_ms: batch for batch in batches}
        self._unsaved: dict[int, Batch] = {}
        self._tickets: Sequence[TicketEvidence] = ()
        self._compared: Sequence[standing.ComparedResult] = ()
        self._needs_reading = False
        self._disagreements: dict[str, Disagreement] = {}
        self._begun: list[Batch] = []
        self._announced: set[int] | None = None
        self._situation: object = None
        self._settled_bx = nan
        self._calibration = Calibration()
        self.configure(site)
        self._stage = self._detector.stage()

    def configure(self, site: Site) -> None:
        with self._lock:
            if self._situation is not None:
                self._collect_batches()
            self.tank = tank = site.tank(self._id)
            self._fuel = site.fuel_of(tank)
            settings = site.alarms_of(tank)
            self._detector = DeliveryDetector(tank, settings, self.state.detector)
            self._calibrate(self._calibration)
            fuel, cell = self._estimator.fuel, tank.permittivity
            self._model = PhysicalModel(fuel)
            described = (cell.cell_pf, cell.stray_pf, fuel.diesel.density_15c_kg_m3)
            if described != self.state.described:  # That steps the reading with no delivery.
                self.state.described, self.state.detector.blend = described, StepFinder()

    @property
    def calibration(self) -> Calibration:
        return self._calibration

    @property
    def settling(self) -> bool:
        return self._detector.unsettled

    @property
    def noise(self) -> float:
        """The standard deviation of Bx from one reading to the next."""
        return self.state.detector.blend.noise

    def estimate(self, time_ms: int, raw: Raw, flags: tuple[str, ...] = ()) -> Estimate:
        """The estimate for the tank's next raw sample. Only a valid one is learnt from."""
        with self._lock:
            detector = self._detector
            level_mm = known(raw.gauge_mm)
            detector.see_level(time_ms, level_mm if level_mm == level_mm else None)
            if self.state.slope_tried_ms is None:
                self.state.slope_tried_ms = time_ms
            observed = _observed(time_ms, raw)
            estimate = self._estimate(time_ms, raw, flags, observed)
            unsettled = detector.unsettled
            valid = observed if estimate.bx_percent is not None else None
            detector.see_fuel(valid and self._valid_reading(valid))
            stage = detector.stage()
            if stage != self._stage or unsettled != detector.unsettled:
                self.changed |= stage != self._stage
                self._stage, estimate = stage, self._estimate(time_ms, raw, flags, observed)
            elif estimate.bx_percent is not None and not unsettled:
                self._settled_bx = estimate.bx_percent
            return estimate

    def budget(self, reading: Reading) -> tuple[Estimate, Budget | None]:
        """A reading that the tracker has seen, estimated again by all that is known now."""
        time_ms, raw, flags = reading.time_ms, reading.raw, reading.estimate.flags
        with self._lock:
            if "unsettled" not in flags:
                self._detector.drop_suspicion()
            flags = tuple(flag for flag in flags if flag in _ACQUISITION_FLAGS)
            estimate = self._estimate(time_ms, raw, flags, _observed(time_ms, raw))
            valid = estimate.bx_percent is not None
            return estimate, self._for_batch.budget(raw, self._cautions()) if valid else None

    def sample_due(
        self, time_ms: int, estimate: Estimate, bx_min: float | None, bx_max: float | None
    ) -> bool:
        """Whether a sample would turn this undecided verdict into a decision. It does not nag."""
        with self._lock:
            request = self.state.request
            was_due, due = request.due, request.see(time_ms, estimate, bx_min, bx_max)
            self.changed |= due != was_due
            return due

    def begun(self) -> list[Batch]:
        """The deliveries that have begun since the last call."""
        if not self._begun:
            return []
        with self._lock:
            begun, self._begun = self._begun, []
            return begun

    def take_up(
        self,
        calibration: Calibration,
        samples: Sequence[LabSample],
        tickets: Sequence[TicketEvidence],
        now_ms: int,
    ) -> None:
        """New evidence. The samples are in order, the last to be drawn first."""
        with self._lock:
            self._tickets = tickets
            if calibration != self._calibration:
                self._calibrate(calibration)
            self._compared = standing.compare_results(
                samples, self._estimator, self._new_timeline()
            )
            self._needs_reading = standing.needs_reading(self._compared)
            state = self.state
            of_bx = max((s.id for s in samples if s.results.bx_percent is not None), default=0)
            if of_bx > state.last_bx_sample:
                state.last_bx_sample, state.request.due = of_bx, False
            if (calibration.checked_ms or 0) >= state.detector.unexplained_ms:
                state.detector.unexplained = 0.0
            self._look_ahead(max(now_ms, state.detector.seen_ms))
            self._situation = None

    def slope_due(self, now_ms: int) -> bool:
        state = self.state
        days = _SLOPE_EVERY_DAYS if state.slope_measured else _SLOPE_RETRY_DAYS
        return (
            state.slope_tried_ms is not None and abs(now_ms - state.slope_tried_ms) >= days * DAY_MS
        )

    def slope_tried(self, now_ms: int, measured: bool) -> None:
        with self._lock:
            self.state.slope_tried_ms, self.state.slope_measured = now_ms, measured
            self.changed = True

    def unsaved(self) -> Unsaved:
        with self._lock:
            self._collect_batches()
            self.changed = False
            return Unsaved(to_json(self.state), list(self._unsaved.values()))

    def saved(self, batches: Sequence[Batch]) -> None:
        with self._lock:
            for batch in batches:
                if self._unsaved.get(batch.start_ms) is batch:
                    del self._unsaved[batch.start_ms]

    def _calibrate(self, calibration: Calibration) -> None:
        self._calibration, self._detector.calibration = calibration, calibration.id
        self._estimator = Estimator(self._fuel, self.tank, calibration)
        self._situation = None

    def _estimate(
        self, time_ms: int, raw: Raw, flags: tuple[str, ...], observed: Observed | None
    ) -> Estimate:
        batch = self._detector.state.batch
        situation = (
            batch and (batch.start_ms, batch.settled_ms or int(batch.heel * _HEEL_STEPS)),
            self._detector.suspected,
            time_ms // (_UNGAUGED_MS if raw.gauge_mm is None else _GAUGED_MS),
            observed and (observed.sound_m_s is None, observed.density_meter_kg_m3 is None),
        )
        if situation != self._situation:
            self._situation = situation
            self._look_ahead(time_ms)
        if self._needs_reading:
            plain = self._for_batch.estimate(raw, flags)
            if plain.bx_percent is not None:  # An invalid reading ends no disagreement.
                self._stand(time_ms, plain)
        return self._for_batch.estimate(raw, flags, self._cautions())

    def _cautions(self) -> Cautions:
        unsettled, unexplained = self._detector.unsettled, self.state.detector.unexplained
        if not (unsettled or unexplained or self._disagreements):
            return NO_CAUTIONS
        before = self._settled_bx if unsettled else None
        return Cautions(before, abs(unexplained), self._disagreements)

    def _look_ahead(self, time_ms: int) -> None:
        """Works out all that holds for the present batch, so that a reading need not."""
        self._timeline = self._new_timeline()
        outlook = self._estimator.outlook(self._timeline, time_ms + 1)
        # Drift is counted to the end of the period, so that it does not matter when this is done.
        outlook = outlook.days_later(-time_ms % _GAUGED_MS / DAY_MS)
        if self._detector.suspected:
            outlook = outlook.after_unseen_load()
        self._for_batch = self._estimator.given(outlook, follows=True)
        self._stand(time_ms, None)
        delivered = [
            b for b in self._timeline.delivered(-(2**62), time_ms + 1) if b.cause != "start"
        ]
        if self._announced is not None:
            new = [batch for batch in delivered if batch.start_ms not in self._announced]
            newest_ms = max(self._announced, default=0)
            self._begun += [b for b in new if b.cause != "ticket" or b.start_ms > newest_ms]
        self._announced = {batch.start_ms for batch in delivered}

    def _stand(self, time_ms: int, present: Estimate | None) -> None:
        results, self._disagreements = standing.as_of(
            self._compared, self._timeline, time_ms + 1, present
        )
        if results != self.results:  # The same object tells the alarms that nothing is new.
            self.results = results

    def _new_timeline(self) -> Timeline:
        self._collect_batches()
        return Timeline(
            self._batches.values(), self._tickets, self.tank.volume_l, self.tank.capacity_l
        )

    def _collect_batches(self) -> None:
        detector = self._detector
        for batch in filter(None, (*detector.ended, detector.present())):
            if self._batches.get(batch.start_ms) != batch:
                self._batches[batch.start_ms] = self._unsaved[batch.start_ms] = batch
        detector.ended.clear()
        while len(self._batches) > REMEMBERED_BATCHES:
            del self._batches[next(iter(self._batches))]

    def _valid_reading(self, observed: Observed) -> ValidReading:
        cell, warmer_k = self.tank.permittivity, observed.probe_c - 15.0
        permittivity = max((observed.capacitance_pf - cell.stray_pf) / cell.cell_pf, 1.0)
        base = None
        if (density := observed.density_meter_kg_m3) is not None:
            base = POINTS_PER_KG_M3 * (density - _DENSITY_PER_K * warmer_k)
        elif (sound := observed.sound_m_s) is not None:
            base = POINTS_PER_KG_M3 * KG_M3_PER_M_S * (sound - SOUND_SLOPE_M_S_K * warmer_k)
        return ValidReading(observed, self._model.solve(permittivity, observed.probe_c)[0], base)


def _observed(time_ms: int, raw: Raw) -> Observed | None:
    """Without a sound or a density that no fuel has."""
    if raw.capacitance_pf is None or raw.probe_c is None:
        return None
    return Observed(
        time_ms,
        raw.capacitance_pf,
        raw.probe_c,
        sound_m_s=_within(raw.sound_m_s, FUEL_SOUND_M_S),
        density_meter_kg_m3=_within(raw.density_meter_kg_m3, FUEL_DENSITY_KG_M3),
    )


def _within(value: float | None, bounds: tuple[float, float]) -> float | None:
    return value if value is not None and bounds[0] <= value <= bounds[1] else None
