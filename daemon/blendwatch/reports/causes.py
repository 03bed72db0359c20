"""For how long a tank had no valid measurement or an uncertain one, and why."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from blendwatch.estimate.flags import FLAGS
from blendwatch.site import Tank
from blendwatch.store.flag_rollups import FlaggedTime
from blendwatch.store.trends import Bucket
from blendwatch.validity import FlagEffect, effect_of

_NO_READING = "No reading was stored."
_NOT_RECORDED = "The cause was not kept by an earlier release."


class Cause(NamedTuple):
    """One reason, and the time for which it held. A reading may have several."""

    flag: str  # Empty for a cause that is not a flag.
    sentence: str
    seconds: float


class SensorFault(NamedTuple):
    """An instrument, how it failed one of a tank's sensors, and for how long in all."""

    instrument: str
    what: str
    seconds: float


class Validity(NamedTuple):
    """A tank's time without a valid measurement, and its time flagged uncertain."""

    invalid_s: float
    invalid_causes: list[Cause]
    uncertain_s: float
    uncertain_causes: list[Cause]
    unrecorded_s: float  # Measured time of which an earlier release kept no flags.


def validity(total: Bucket | None, flagged: Sequence[FlaggedTime], period_s: float) -> Validity:
    read_s, measured_s = (sum(total.verdict_s.values()), total.measured_s) if total else (0, 0)
    bad = [each for each in flagged if each.quality == "bad"]
    uncertain = [each for each in flagged if each.quality == "uncertain"]
    bad_s, flagged_s = _seconds(bad), _seconds(flagged)
    # A bad reading may also have flags that it could have lived with.
    causes = [each for each in _causes(bad) if effect_of((each.flag,)) is FlagEffect.NO_VERDICT]
    unflagged = [
        Cause("", _NO_READING, round(period_s - read_s, 3)),
        Cause("", _NOT_RECORDED, round(read_s - measured_s - bad_s, 3)),
    ]
    return Validity(
        invalid_s=round(max(period_s, read_s) - measured_s, 3),
        invalid_causes=_longest_first([*causes, *unflagged]),
        uncertain_s=_seconds(uncertain),
        uncertain_causes=_longest_first(_causes(uncertain)),
        unrecorded_s=max(0, round(measured_s - (flagged_s - bad_s), 3)),
    )


def sensor_faults(tank: Tank, flagged: Sequence[FlaggedTime]) -> list[SensorFault]:
    """What the readings themselves show, also where it raised no alarm, as in a replay."""
    seconds = {cause.flag: cause.seconds for cause in _causes(flagged)}
    faults = [
        SensorFault(sensor.instrument, f"no {sensor.role.label.lower()}", seconds[flag])
        for sensor in tank.sensors.values()
        if (flag := sensor.role.fault_flag) in seconds
    ]
    if "frozen" in seconds:  # The flag does not say which of the two it was.
        suspects = dict.fromkeys([tank.permittivity.instrument, tank.temperature.instrument])
        faults.append(SensorFault(" or ".join(suspects), "frozen", seconds["frozen"]))
    return faults


def _seconds(times: Sequence[FlaggedTime]) -> float:
    return sum(each.seconds for each in times)


def _causes(times: Sequence[FlaggedTime]) -> list[Cause]:
    by_flag: Counter[str] = Counter()
    for each in times:
        by_flag.update(dict.fromkeys(each.flags, each.seconds))
    return [Cause(flag, FLAGS.get(flag, flag), seconds) for flag, seconds in by_flag.items()]


def _longest_first(causes: Sequence[Cause]) -> list[Cause]:
    return sorted((each for each in causes if each.seconds > 0), key=lambda each: -each.seconds)
