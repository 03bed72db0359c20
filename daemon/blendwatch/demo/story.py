"""What happens in the demonstration's tanks, in the weeks before it starts and while it runs."""

import math
from collections.abc import Mapping

from blendwatch.demo.depot import TANKS
from blendwatch.demo.fuel import Contents

DAY_S = 86_400
UNCALIBRATED = "T6"

_OLD_EXCURSION_DAYS = (-4.4, -4.1)
_REPEAT_S = 360.0
_BAD_DELIVERY_BX = 9.4
_COLDEST_C = 3.8
# Earlier deliveries: days before the start, and how far each left the blend from its present one.
_DELIVERIES = ((21, -0.5), (17.6, 0.3), (15.2, -0.3), (6.4, 0.0))


def set_contents(contents: Mapping[str, Contents], time_s: float) -> None:
    """Makes the tanks what they are at that time, counted from the start of the demonstration."""
    for tank, fuel in contents.items():
        fuel.bx_percent, fuel.temperature_c, fuel.level_mm = _state(tank, time_s)


def _state(tank: str, time_s: float) -> tuple[float, float, float]:
    plan, days = TANKS[tank], time_s / DAY_S
    weather = math.sin(days * (0.6 + 0.1 * list(TANKS).index(tank)))
    temperature_c = plan.temperature_c + 3.5 * math.sin(2 * math.pi * days) + 1.5 * weather
    delivered_days, offset = min(each for each in _DELIVERIES if each[0] >= -days)
    bx_percent = plan.bx_percent + offset
    level_mm = max(500.0, 6000 - 400 * (days + delivered_days))
    live_s = max(0.0, time_s) % _REPEAT_S
    if tank == "T5" and _OLD_EXCURSION_DAYS[0] <= days < _OLD_EXCURSION_DAYS[1]:
        bx_percent = 11.6
    if tank == "T2":  # Takes a bad delivery, and is put right later.
        delivered = _ramp(live_s, 8, 14) - _ramp(live_s, 240, 250)
        bx_percent += delivered * (_BAD_DELIVERY_BX - bx_percent)
        level_mm += delivered * 1800
    if tank == "T3":  # Cools, far faster than a real tank could.
        cooled = _ramp(live_s, 4, 34) - _ramp(live_s, 270, 330)
        temperature_c += cooled * (_COLDEST_C - temperature_c)
    return bx_percent, temperature_c, level_mm


def _ramp(time_s: float, start_s: float, end_s: float) -> float:
    return min(1.0, max(0.0, (time_s - start_s) / (end_s - start_s)))
