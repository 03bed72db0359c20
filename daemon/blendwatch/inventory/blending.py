"""How much B100 or base diesel would bring an off-spec tank back inside its limits."""

from typing import Literal, NamedTuple

from blendwatch.limits.indecision import WIDEST_USEFUL_U_PERCENT
from blendwatch.reading import Reading
from blendwatch.site import Tank
from blendwatch.units import Units


class Correction(NamedTuple):
    """What to add to a tank. `volume_l` needs the tank's volume, and `fits` its capacity."""

    product: Literal["B100", "base diesel"]
    target_bx_percent: float | None
    volume_l: float | None
    fits: bool | None
    message: str

    def published(self) -> dict[str, object]:
        return self._asdict()


def correction(tank: Tank, reading: Reading, units: Units) -> Correction | None:
    """None unless the blend is outside its limits, and adding fuel could mend that."""
    estimate = reading.estimate
    bx, uncertainty = estimate.bx_percent, estimate.bx_uncertainty_percent
    if bx is None or uncertainty is None or reading.verdict not in ("fail", "conditional_fail"):
        return None
    lower = reading.bx_min_percent or 0.0
    upper = 100.0 if reading.bx_max_percent is None else reading.bx_max_percent
    margin = min(uncertainty, (upper - lower) / 2)
    product: Literal["B100", "base diesel"]
    if bx < lower and 0 < lower + margin < 100:
        product, target = "B100", lower + margin
        share = (target - bx) / (100 - target)
    elif bx > upper and 0 < upper - margin < 100:
        product, target = "base diesel", upper - margin
        share = (bx - target) / target
    else:
        return None
    unproven = margin < uncertainty and reading.verdict != "fail"
    if unproven or uncertainty > min(WIDEST_USEFUL_U_PERCENT, upper - lower):
        message = f"The blend is too uncertain to say how much {product} to add. Sample it first."
        return Correction(product, None, None, None, message)
    aim = f"would bring it to {target:.2f} %, " + (
        "inside the limit by its uncertainty"
        if margin == uncertainty
        else "the middle of limits too narrow for its uncertainty, so sample it first"
    )
    if estimate.volume_l is None:
        message = f"Adding {100 * share:.2f} % of the tank's contents as {product} {aim}."
        return Correction(product, round(target, 2), None, None, message)
    volume_l = share * estimate.volume_l
    fits, room = _room(tank, estimate.level_mm, volume_l, share, units)
    message = f"Adding {units.volume.text(volume_l)} of {product} {aim}. {room}"
    return Correction(product, round(target, 2), round(volume_l, 1), fits, message)


def _room(
    tank: Tank, level_mm: float | None, volume_l: float, share: float, units: Units
) -> tuple[bool | None, str]:
    capacity_l, held_l = tank.capacity_l, tank.volume_l(level_mm)
    if capacity_l is None or held_l is None:
        return None, "Whether that fits is unknown, since the tank has no `safe_fill_l`."
    text, room_l = units.volume.text, capacity_l - held_l
    if volume_l <= room_l:
        return True, f"That fits: there is room for {text(room_l)}."
    draw_l = (volume_l - room_l) / (1 + share)
    return False, (
        f"That does not fit: there is room for {text(max(room_l, 0))}. "
        f"Move {text(draw_l)} out first, and add {text(volume_l - share * draw_l)}."
    )
