"""What is known of the batch in a tank, apart from the present reading."""

from collections.abc import Iterable, Iterator
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from blendwatch import models
from blendwatch.estimate import cloud
from blendwatch.estimate.apparent import PhysicalModel
from blendwatch.estimate.arithmetic import Condition, Number, clip, where
from blendwatch.estimate.batches import ASSUMED_HEEL, Carried, Mixing, Passage, Timeline
from blendwatch.estimate.blend import KG_M3_PER_M_S, Term
from blendwatch.estimate.calibration import Calibration, LabValue, SoundBaseline, SoundState
from blendwatch.estimate.flags import FUEL_DENSITY_KG_M3, FUEL_SOUND_M_S, not_fuel
from blendwatch.estimate.fuel import FuelProperties
from blendwatch.estimate.sensors import Observed, Sensors, sound_residual_m_s

U_TICKET_KG_M3 = 0.5  # A hydrometer's reading, as rounded on a ticket.
_U_TICKET_K = 1.5
_U_HELD_KG_M3 = 0.5  # A meter's last value, for the rest of its batch.
_U_HELD_M_S = 0.5
_U_LOAD_M_S = 5.0  # From one refinery's diesel to another's.

_CLOUD_TICKETS = Mixing(attrgetter("cloud_point_c"), _U_TICKET_K, cloud.to_index, cloud.from_index)


class Outlook(NamedTuple):
    """The way from the newest samples to one batch, and what its tickets and last readings say."""

    since_blend: Passage = Passage()
    since_cloud: Passage = Passage()
    density: Carried = Carried()  # At 15 C.
    sound: Carried = Carried()  # The residual against the baseline.
    cloud_point: Carried = Carried()

    def days_later(self, days: float) -> "Outlook":
        blend, cloud_point = (each._replace(days=each.days + days) for each in self[:2])
        return self._replace(since_blend=blend, since_cloud=cloud_point)

    def after_unseen_load(self) -> "Outlook":
        """The same, had one more load of unknown size and kind just come."""
        passages = (each.then(ASSUMED_HEEL) for each in (self.since_blend, self.since_cloud))
        carried = (self.density, self.sound, self.cloud_point)
        diluted = (each._replace(known=each.known * ASSUMED_HEEL) for each in carried)
        return Outlook._make((*passages, *diluted))


class ApparentReading(NamedTuple):
    """One reading through the physical model. What a sensor did not give is None."""

    apparent_bx: float
    temperature_c: float
    sound_m_s: float | None
    density_15c_kg_m3: float | None


class BatchFollower:
    """Follows density, sound and cloud point from batch to batch."""

    def __init__(self, fuel: FuelProperties, sensors: Sensors, timeline: Timeline) -> None:
        self._model, self._sensors, self._timeline = PhysicalModel(fuel), sensors, timeline

    def outlook(self, calibration: Calibration, time_ms: int) -> Outlook:
        blend, cloud_terms = calibration.blend_terms, calibration.cloud_terms
        metered = self._last_metered(calibration, time_ms)
        [density] = self.densities(
            _given(calibration.lab_density), [time_ms], calibration.ticket_variance_factor, metered
        )
        [sound] = self.sounds(calibration.sound, self._last("last_sound", time_ms), [time_ms])
        lab_cloud = _reset_by(_given(calibration.lab_cloud_point))
        [cloud_point] = self._timeline.carry(lab_cloud, _CLOUD_TICKETS, [time_ms])
        since_blend = self._timeline.passage(blend.time_ms if blend else None, time_ms)
        if calibration.checked_ms and not self._timeline.delivered(calibration.checked_ms, time_ms):
            density = density._replace(doubt=0.0)  # A sample has said what the blend is.
        since_cloud = self._timeline.passage(cloud_terms.time_ms if cloud_terms else None, time_ms)
        return Outlook(since_blend, since_cloud, density, sound, cloud_point)

    def densities(
        self,
        results: Iterable[LabValue],
        times_ms: list[int],
        ticket_variance_factor: float = 1.0,
        metered: Iterable[tuple[int, Carried]] = (),
    ) -> list[Carried]:
        """Just before each time: the tickets' densities, mixed with the last that was measured."""
        mixing = Mixing(
            attrgetter("density_15c_kg_m3"), U_TICKET_KG_M3 * ticket_variance_factor**0.5
        )
        return self._timeline.carry([*metered, *_reset_by(results)], mixing, times_ms)

    def sounds(
        self, baseline: SoundBaseline | None, seen: Iterable[Observed], times_ms: list[int]
    ) -> list[Carried]:
        """At each time: the last residual that was measured, and how much of that fuel is left."""
        if baseline is None:
            return [Carried()] * len(times_ms)
        marks = []
        for observed in seen:
            if (at := self.apparent(observed)) and at.sound_m_s is not None:
                residual = sound_residual_m_s(baseline, at.sound_m_s, *at[:2])
                marks.append((observed.time_ms - 1, Carried(residual, 1.0)))
        return self._timeline.carry(marks, None, times_ms)

    def apparent(self, observed: Observed) -> ApparentReading | None:
        """None if, with the present calibration of the sensors, the reading is not of a fuel."""
        measured = self._sensors.measured(observed.raw)
        permittivity, temperature_c = measured["permittivity"], measured["temperature_c"]
        if any(not_fuel(permittivity, temperature_c).values()):
            return None
        bx = self._model.solve(permittivity, temperature_c)[0]
        sound, density = measured["sound_speed_m_s"], measured["measured_density_kg_m3"]
        return ApparentReading(
            bx,
            temperature_c,
            sound if within(sound, FUEL_SOUND_M_S) else None,
            metered_15c(density, temperature_c, bx)
            if within(density, FUEL_DENSITY_KG_M3)
            else None,
        )

    def _last(self, sensor: str, time_ms: int) -> list[Observed]:
        """The last reading of a sensor that the batches hold from before that time, if any."""
        held = (getattr(batch, sensor) for batch in reversed(self._timeline.batches))
        return list(islice((each for each in held if each and each.time_ms < time_ms), 1))

    def _last_metered(
        self, calibration: Calibration, time_ms: int
    ) -> Iterator[tuple[int, Carried]]:
        bias, per_k, variance = 0.0, 0.0, 1.0
        if terms := calibration.blend_terms:
            bias, per_k = terms.mean[Term.METER_BIAS], terms.mean[Term.METER_PER_KELVIN]
            variance = sum(value * value for value in terms.root[Term.METER_BIAS])
        for observed in self._last("last_density", time_ms):
            if (at := self.apparent(observed)) and at.density_15c_kg_m3 is not None:
                warmer_k = at.temperature_c - 15.0
                density = at.density_15c_kg_m3 - bias - per_k * warmer_k
                held = variance + _U_HELD_KG_M3**2 + (0.04 * warmer_k) ** 2
                yield observed.time_ms, Carried(density, 1.0, held, news=True)


def held_sound(sampled: SoundState, last: Carried, temperature_c: Number) -> tuple[Number, ...]:
    """Without a sound sensor: the residual and the temperature to go by, and a variance in m/s."""
    weight, change = last.known**0.5, last.value - sampled.residual_m_s
    return (
        sampled.residual_m_s + weight * change,
        sampled.temperature_c + weight * (temperature_c - sampled.temperature_c),
        2.0 * ((weight - last.known) * change) ** 2 + _U_HELD_M_S**2,
    )


def missing_sound_variance(known_before: float, known: Number, kept: float) -> Number:
    """In kg/m3: what a batch's density gains as sound is lost or comes back."""
    return (KG_M3_PER_M_S * _U_LOAD_M_S * (1.0 - known - kept * (1.0 - known_before))) ** 2


def metered_15c(density_kg_m3: Number, temperature_c: Number, bx: Number) -> Number:
    """A meter's density at 15 C. A value that no fuel has gives a stand-in."""
    density = where(within(density_kg_m3, FUEL_DENSITY_KG_M3), density_kg_m3, 835.0)
    return models.density_at_15c_kg_m3(density, temperature_c, clip(bx, 0.0, 100.0))


def within(value: Number, bounds: tuple[float, float]) -> Condition:
    return (value >= bounds[0]) & (value <= bounds[1])


def _given(result: LabValue | None) -> list[LabValue]:
    return [result] if result else []


def _reset_by(results: Iterable[LabValue]) -> list[tuple[int, Carried]]:
    return [(each.time_ms, Carried(each.value, 1.0, each.u**2)) for each in results]
