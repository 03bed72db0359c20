"""The detector of deliveries: a rise in level or a step in the reading, and the settling after."""

from dataclasses import dataclass, field
from typing import NamedTuple

from blendwatch.estimate.batches import ASSUMED_HEEL, Batch, Cause
from blendwatch.estimate.sensors import Observed
from blendwatch.site.alarms import AlarmSettings
from blendwatch.site.tanks import Tank
from blendwatch.times import HOUR_MS, MINUTE_MS

_BASELINE_MS = 10 * MINUTE_MS  # A change much slower than this is a drift, not a step.
_SIGMA_PER_MEAN_DIFFERENCE = 0.886  # sqrt(pi) / 2, for successive values with normal noise.
_STEP_SIGMAS = 6
_WARM_UP_READINGS = 5
_SLOPE_ERROR_PERCENT_PER_K = 0.12  # What a change of temperature alone may do to a reading.
# Diesel expands by 0.083 % a kelvin, so this allows a 15 m column to warm by 2.4 K an hour, and by
# 12 K over any one gap in the readings.
_SWELLING_MM_PER_MS = 30 / HOUR_MS
_MOST_SWELLING = 0.01
_STILL_PERCENT = 0.1
_LONGEST_MIXING_MS = 6 * HOUR_MS  # A reading that never calms down must not stay unsettled.
_LEAST_GAP_MS = HOUR_MS


class ValidReading(NamedTuple):
    """A valid reading, as the detector needs it."""

    observed: Observed
    bx: float  # Apparent, by the physical model, so that no calibration steps it.
    base: float | None  # What density or else sound says of the base fuel, in points.


@dataclass
class StepFinder:
    """Finds steps in one signal. Two readings in a row must agree, so one wild value is none."""

    baseline: float | None = None
    baseline_c: float = 0.0
    last: float = 0.0
    last_ms: int = 0
    noise: float = 0.0  # The standard deviation from one reading to the next.
    count: int = 0
    pending: int = 0  # The direction of a step that is not yet confirmed.

    def see(self, value: float, temperature_c: float, time_ms: int, least: float) -> float:
        """The size of the step that this reading confirms, or 0."""
        passed_ms, difference = max(time_ms - self.last_ms, 0), abs(value - self.last)
        self.last, self.last_ms = value, time_ms
        if self.baseline is None:
            self.baseline, self.baseline_c, self.pending = value, temperature_c, 0
            return 0.0
        step, warmer_k = value - self.baseline, temperature_c - self.baseline_c
        least = max(least, _STEP_SIGMAS * self.noise) + _SLOPE_ERROR_PERCENT_PER_K * abs(warmer_k)
        beyond = abs(step) > least
        agreed = self.pending * step > 0.0
        self.pending = (1 if step > 0 else -1) if beyond else 0
        if beyond and self.count >= _WARM_UP_READINGS:
            if not agreed:
                return 0.0
            self.baseline, self.baseline_c, self.pending = value, temperature_c, 0
            return step
        self.count = min(self.count + 1, 100)
        # Clipped, so that a step before the warm-up has ended is not taken for noise.
        sigma = min(difference, least) * _SIGMA_PER_MEAN_DIFFERENCE
        self.noise += (sigma - self.noise) / self.count
        if not beyond:  # A mean across a step in the warm-up is a blend that the tank never held.
            weight = max(passed_ms / (passed_ms + _BASELINE_MS), 1 / self.count)
            self.baseline += step * weight
            self.baseline_c += warmer_k * weight
        return 0.0


@dataclass
class DetectorState:
    """All that the detector remembers. Stored as JSON under these names."""

    batch: Batch | None = None
    seen_ms: int = 0
    ungauged_ms: int = 0  # Of this batch's time.
    level_mm: float | None = None  # The last that was known, and when.
    level_ms: int = 0
    # The level that a rise is measured from, with the reading at which the tank was there.
    floor_mm: float = 0.0
    low_mm: float = 0.0
    low_ms: int = 0
    low_fuel: Observed | None = None
    fall_mm: float = 0.0  # From the last level but one to the last.
    rose_to_mm: float = 0.0  # The level at the batch's `end_ms`.
    rising: bool = False  # The last level alone suggests a rise.
    blend: StepFinder = field(default_factory=StepFinder)
    base: StepFinder = field(default_factory=StepFinder)
    by_meter: bool = False  # Which sensor `base` follows.
    steady: Observed | None = None  # The last valid reading that was no part of a step.
    last_sound: Observed | None = None
    last_density: Observed | None = None
    still_bx: float = 0.0  # Since `still_ms` the reading has stayed near this.
    still_c: float = 0.0
    still_ms: int = 0
    # Steps in density or sound since the batch began, which neither gauge nor cell saw, in points.
    unexplained: float = 0.0
    unexplained_ms: int = 0


class DeliveryDetector:
    """Cuts one tank's readings into batches. Give it each reading's level, and then its fuel."""

    def __init__(self, tank: Tank, settings: AlarmSettings, state: DetectorState) -> None:
        self.tank, self.settings, self.state = tank, settings, state
        self.ended: list[Batch] = []  # Batches that a later one has followed, for the caller.
        self.calibration: int | None = None  # To note in a new batch.
        self._gauged = False

    @property
    def unsettled(self) -> bool:
        return self._open or self.suspected

    @property
    def suspected(self) -> bool:
        """Whether the last reading suggests a delivery that has not been confirmed."""
        return self._moving and not self._open

    @property
    def _moving(self) -> bool:
        state = self.state
        return bool(state.rising or state.blend.pending or state.base.pending)

    @property
    def _open(self) -> bool:
        return self.state.batch is not None and self.state.batch.settled_ms is None

    def stage(self) -> object:
        """A value that changes when a delivery begins, stops rising or settles."""
        state, batch = self.state, self.state.batch
        of_batch = batch and (batch.start_ms, batch.settled_ms, batch.after is None)
        return of_batch, state.rising and self._open, state.unexplained

    def present(self) -> Batch | None:
        """The batch that is in the tank, up to date."""
        state = self.state
        if state.batch is None:
            return None
        lasted_ms = state.seen_ms - state.batch.start_ms
        return state.batch._replace(
            ungauged=min(state.ungauged_ms / lasted_ms, 1.0)
            if lasted_ms > 0
            else float(not self._gauged),
            last_sound=state.last_sound,
            last_density=state.last_density,
        )

    def drop_suspicion(self) -> None:
        """For a saved state, when a later reading is known to have cleared it."""
        state = self.state
        state.rising, state.blend.pending, state.base.pending = False, 0, 0

    def see_level(self, time_ms: int, level_mm: float | None) -> None:
        state = self.state
        passed_ms = time_ms - state.seen_ms
        if state.batch is None or passed_ms < -_LEAST_GAP_MS:  # The clock has been set back.
            self._close()
            first = Batch(time_ms, "start", time_ms, time_ms, heel=1.0)
            vars(state).update(vars(DetectorState(first, time_ms)))
        elif level_mm is None or passed_ms > max(_LEAST_GAP_MS, 3000 * self.tank.interval_s):
            state.ungauged_ms += max(passed_ms, 0)
        state.seen_ms, self._gauged = time_ms, level_mm is not None
        if level_mm is None:
            state.rising = False
            return
        if state.level_mm is None:
            self._measure_from(level_mm, time_ms)
        elif state.batch and self._open and state.batch.cause == "level":
            self._follow_rise(state.batch, state.level_mm, level_mm)
        else:
            self._await_rise(state.level_mm, level_mm, time_ms)
        state.level_mm, state.level_ms = level_mm, time_ms

    def see_fuel(self, fuel: ValidReading | None) -> None:
        """None stands for a reading that is not valid."""
        state = self.state
        if fuel:
            self._see_steps(fuel)
        if state.batch is None or self._moving:
            return
        if self._open and self._has_settled(state.batch, fuel):
            state.batch = state.batch._replace(settled_ms=state.seen_ms)
            if state.level_mm is not None and state.batch.cause == "level":
                self._measure_from(state.level_mm, state.level_ms)
        if fuel:
            observed = state.steady = fuel.observed
            if state.low_ms == state.seen_ms:
                state.low_fuel = observed
            if not self._open and state.batch.after is None:
                state.batch = state.batch._replace(after=observed)
            if observed.sound_m_s is not None:
                state.last_sound = observed
            if observed.density_meter_kg_m3 is not None:
                state.last_density = observed

    def _measure_from(self, level_mm: float, time_ms: int) -> None:
        state = self.state
        state.floor_mm = state.low_mm = level_mm
        state.low_ms, state.low_fuel = time_ms, None

    def _await_rise(self, before_mm: float, level_mm: float, time_ms: int) -> None:
        state, least_mm = self.state, self.settings.delivery_rise_mm
        swelling_mm = _SWELLING_MM_PER_MS * max(time_ms - state.level_ms, 0)
        state.floor_mm += min(swelling_mm, _MOST_SWELLING * abs(state.floor_mm) + 1.0)
        # One wild value makes no delivery: a sudden fall or rise counts once the next level agrees.
        fall_mm = before_mm - level_mm
        plunged, state.fall_mm = fall_mm >= least_mm + 2.0 * max(state.fall_mm, 0.0), fall_mm
        if level_mm <= state.floor_mm and not plunged:
            self._measure_from(level_mm, time_ms)
        state.rising = level_mm - state.floor_mm >= least_mm
        if state.rising and before_mm - state.floor_mm >= least_mm:
            low_mm = state.rose_to_mm = state.low_mm
            batch = self._begun(state.low_ms, "level", state.low_fuel)
            state.batch = batch._replace(level_before_mm=low_mm, level_after_mm=low_mm)
            self._follow_rise(state.batch, before_mm, level_mm)

    def _follow_rise(self, batch: Batch, before_mm: float, level_mm: float) -> None:
        """The level before this one is the new top, if this one bears it out."""
        state, margin_mm = self.state, self.settings.delivery_rise_mm / 5.0
        top_mm = batch.level_after_mm or 0.0
        borne_out = before_mm - level_mm < max(5.0 * margin_mm, (before_mm - top_mm) / 2.0)
        if before_mm > top_mm and borne_out:
            batch = batch._replace(level_after_mm=before_mm, heel=self._heel(batch, before_mm))
            if before_mm > state.rose_to_mm + margin_mm:
                batch, state.rose_to_mm = batch._replace(end_ms=state.level_ms), before_mm
            state.batch = batch
        state.rising = level_mm > state.rose_to_mm + margin_mm

    def _heel(self, batch: Batch, top_mm: float) -> float:
        before, after = self.tank.volume_l(batch.level_before_mm), self.tank.volume_l(top_mm)
        if before is None or after is None:
            before, after = batch.level_before_mm or 0.0, top_mm
        return min(max(before / after, 0.0), 1.0) if after > 0 else ASSUMED_HEEL

    def _see_steps(self, fuel: ValidReading) -> None:
        state, least = self.state, self.settings.delivery_step_percent
        time_ms, temperature_c = fuel.observed.time_ms, fuel.observed.probe_c
        step = state.blend.see(fuel.bx, temperature_c, time_ms, least)
        base_step = 0.0
        if fuel.base is None:
            state.base.pending = 0
        else:
            by_meter = fuel.observed.density_meter_kg_m3 is not None
            if by_meter != state.by_meter:
                state.base, state.by_meter = StepFinder(), by_meter
            base_step = state.base.see(fuel.base, temperature_c, time_ms, least)
        if self._open or state.rising:
            state.base.baseline, state.base.pending = (
                None,
                0,
            )  # It starts again from the settled fuel.
            if step and state.batch and state.batch.cause == "step":
                state.batch = state.batch._replace(end_ms=time_ms)
        elif step or (base_step and not self._gauged):
            before = state.steady
            batch = self._begun(before.time_ms if before else time_ms, "step", before)
            state.batch = batch._replace(step_percent=step or base_step)
        elif base_step:
            state.unexplained, state.unexplained_ms = state.unexplained + base_step, time_ms
            if abs(state.unexplained) < least:
                state.unexplained = 0.0
        allowed = max(_STILL_PERCENT, 4.0 * state.blend.noise)
        allowed += _SLOPE_ERROR_PERCENT_PER_K * abs(temperature_c - state.still_c)
        if abs(fuel.bx - state.still_bx) > allowed:
            state.still_bx, state.still_c, state.still_ms = fuel.bx, temperature_c, time_ms

    def _has_settled(self, batch: Batch, fuel: ValidReading | None) -> bool:
        now_ms, settle_ms = self.state.seen_ms, 1000 * self.settings.settle_s
        if now_ms - batch.end_ms >= max(_LONGEST_MIXING_MS, settle_ms):
            return True
        moved_ms = max(batch.end_ms, self.state.still_ms if fuel else 0)
        return now_ms - moved_ms >= settle_ms

    def _begun(self, start_ms: int, cause: Cause, before: Observed | None) -> Batch:
        state = self.state
        if state.batch and self._open:  # The reading stepped first, and now the level rises.
            start_ms, before = state.batch.start_ms, state.batch.before
        else:
            start_ms = max(start_ms, state.batch.start_ms + 1) if state.batch else start_ms
            self._close()
        state.ungauged_ms = 0 if self._gauged else state.seen_ms - start_ms
        state.last_sound = state.last_density = None
        state.unexplained = 0.0
        return Batch(start_ms, cause, state.seen_ms, calibration=self.calibration, before=before)

    def _close(self) -> None:
        if batch := self.present():
            self.ended.append(batch)
