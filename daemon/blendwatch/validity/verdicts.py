"""What each flag leaves of a reading's verdict."""

from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from blendwatch.limits import Band, verdict
from blendwatch.quantities import SENSOR_ROLES
from blendwatch.reading import Estimate, Verdict


class FlagEffect(IntEnum):
    """What a flag does to the verdict and to standing alarms, from the mildest to the worst."""

    NONE = 0
    # The verdict stands, since the uncertainty allows for it. But only a value that is inside its
    # limit by the whole of that uncertainty ends an alarm.
    WIDENS = 1
    NO_PASS = 2  # The error has no known bound. A failure still counts, and no alarm ends.
    NO_VERDICT = 3


FLAG_EFFECTS = {
    **{
        role.fault_flag: FlagEffect.NO_VERDICT if role.required else FlagEffect.WIDENS
        for role in SENSOR_ROLES.values()
    },
    "level_fault": FlagEffect.NONE,  # A cell that was last seen uncovered stays `cell_uncovered`.
    "water_fault": FlagEffect.NONE,
    "uncalibrated": FlagEffect.NONE,  # It is the tank's ordinary state until its first sample.
    "extrapolated": FlagEffect.NONE,
    "clock_doubtful": FlagEffect.NONE,
    "calibration_stale": FlagEffect.WIDENS,
    "fuel_changed": FlagEffect.WIDENS,
    "unsettled": FlagEffect.WIDENS,
    "lab_disagrees": FlagEffect.WIDENS,
    "contamination": FlagEffect.NO_PASS,
    "cell_empty": FlagEffect.NO_VERDICT,
    "cell_uncovered": FlagEffect.NO_VERDICT,
    "water": FlagEffect.NO_VERDICT,
    "frozen": FlagEffect.NO_VERDICT,
    "implausible": FlagEffect.NO_VERDICT,
    "impossible_blend": FlagEffect.NO_VERDICT,
}
_PASSES = ("pass", "conditional_pass")


@lru_cache(maxsize=256)
def effect_of(flags: tuple[str, ...]) -> FlagEffect:
    """The worst of the flags' effects. One that the table lacks leaves no verdict."""
    effects = (FLAG_EFFECTS.get(flag, FlagEffect.NO_VERDICT) for flag in flags)
    return max(effects, default=FlagEffect.NONE)


def earned_verdict(estimate: Estimate, band: Band, laboratory_bx: Iterable[float] = ()) -> Verdict:
    """The verdict on Bx, less any pass that a flag or a standing laboratory result forbids."""
    effect = effect_of(estimate.flags)
    if effect is FlagEffect.NO_VERDICT:
        return "unknown"
    found = verdict(estimate.bx_percent, estimate.bx_uncertainty_percent, band.bx_min, band.bx_max)
    if found not in _PASSES:
        return found
    for bx in laboratory_bx:
        if verdict(bx, 0.0, band.bx_min, band.bx_max) == "fail":
            return "conditional_fail"
    return "unknown" if effect is FlagEffect.NO_PASS else found
