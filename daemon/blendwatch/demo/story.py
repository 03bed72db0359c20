"""What happens in the demonstration's tanks, in the weeks before it starts and while it runs.

Times are in seconds from the start of the demonstration. What happens after it repeats.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from blendwatch.demo.depot import GAUGED_TANKS, SHAPE, TANKS
from blendwatch.demo.fuel import DIESEL_KG_M3, Contents
from blendwatch.inventory import Ticket
from blendwatch.site.shapes import Shape

DAY_S = 86_400
DAYS = 21
UNCALIBRATED = "T6"
SHIFT = "simulated shift"

_REPEAT_S = 360.0
_COLDEST_C = 3.8
_HEEL_MM, _FULL_MM = 1800.0, 6000.0
_HEEL = _HEEL_MM / _FULL_MM


class Delivery(NamedTuple):
    """A delivery, and the fuel that it leaves in the tank."""

    start_s: float
    bx_offset: float = 0.0  # From the tank's usual blend.
    diesel_kg_m3: float = DIESEL_KG_M3
    supplier: str = "A"  # The others' tickets claim the usual blend, whatever they bring.

    @property
    def end_s(self) -> float:
        return self.start_s + (3600 if self.start_s < 0 else 6)


_USUAL = [
    Delivery(day * DAY_S, offset)
    for day, offset in ((-DAYS - 1, -0.5), (-17.9, 0.3), (-15.2, -0.3), (-6.4, 0.0))
]
_DELIVERIES = dict.fromkeys(TANKS, _USUAL) | {
    "T2": [*_USUAL, Delivery(8, 3.6, supplier="C"), Delivery(240)],
    "T5": [
        Delivery((-DAYS - 1) * DAY_S),
        Delivery(-18.2 * DAY_S, 0.2, 838.0),
        Delivery(-15.2 * DAY_S, -0.2, 827.0),
        Delivery(-12.1 * DAY_S, 0.1, 835.0),
        Delivery(-8.3 * DAY_S, 0.0, 829.0),
        Delivery(-5.4 * DAY_S, -2.0, 832.0, supplier="B"),
        Delivery(-4.1 * DAY_S),
        Delivery(6, 0.0, 821.0),  # On permittivity alone, this would look like B7.
        Delivery(60, -2.0, 830.0, supplier="B"),
        Delivery(240),
    ],
}


def set_contents(contents: Mapping[str, Contents], time_s: float) -> None:
    """Makes the tanks what they are at that time."""
    days = time_s / DAY_S
    story_s = time_s if time_s < 0 else time_s % _REPEAT_S
    for tank, fuel in contents.items():
        plan, deliveries = TANKS[tank], _DELIVERIES[tank]
        weather = math.sin(days * (0.6 + 0.1 * list(TANKS).index(tank)))
        fuel.temperature_c = plan.temperature_c + 3.5 * math.sin(2 * math.pi * days) + 1.5 * weather
        if tank == "T3":  # Cools, far faster than a real tank could.
            cooled = _ramp(story_s, 4, 34) - _ramp(story_s, 270, 330)
            fuel.temperature_c = _between(fuel.temperature_c, _COLDEST_C, cooled)

        begun = bisect_right(deliveries, story_s, key=attrgetter("start_s"))
        before, last = deliveries[max(0, begun - 2)], deliveries[begun - 1]
        filled = _ramp(story_s, last.start_s, last.end_s)
        level_mm = _between(_HEEL_MM, _FULL_MM, filled)
        mixed = filled * _FULL_MM / level_mm
        fuel.bx_percent = plan.bx_percent + _between(before.bx_offset, last.bx_offset, mixed)
        fuel.diesel_kg_m3 = _between(before.diesel_kg_m3, last.diesel_kg_m3, mixed)
        # Nothing is drawn just before or after a delivery.
        next_s = deliveries[begun].start_s if begun < len(deliveries) else _REPEAT_S
        drawn = _ramp(story_s, _between(last.end_s, next_s, 0.5), _between(last.end_s, next_s, 0.8))
        fuel.level_mm = _between(level_mm, _HEEL_MM, drawn)


def tickets(after_s: float, until_s: float) -> Iterator[tuple[str, float, Ticket]]:
    """The tank, time and ticket of each gauged delivery that ends in that span."""
    repeat_s = max(0.0, until_s) // _REPEAT_S * _REPEAT_S
    for tank in GAUGED_TANKS:
        for before, delivery in pairwise(_DELIVERIES[tank]):
            end_s = delivery.end_s + (repeat_s if delivery.start_s > 0 else 0)
            if after_s < end_s <= until_s:
                yield tank, end_s, _ticket(TANKS[tank].bx_percent, before, delivery)


def _ticket(usual_bx_percent: float, before: Delivery, delivery: Delivery) -> Ticket:
    beyond = 1 / (1 - _HEEL)  # The load differs from the heel by more than their mixture does.
    load = Contents(
        bx_percent=usual_bx_percent + _between(before.bx_offset, delivery.bx_offset, beyond),
        temperature_c=15.0,
        diesel_kg_m3=_between(before.diesel_kg_m3, delivery.diesel_kg_m3, beyond),
    )
    return Ticket(
        volume_l=round(Shape.model_validate(SHAPE).volume_l(_FULL_MM - _HEEL_MM) or 0),
        bx_percent=round(load.bx_percent if delivery.supplier == "A" else usual_bx_percent, 1),
        density_15c_kg_m3=round(load.density_15c_kg_m3, 1),
        supplier=f"Simulated supplier {delivery.supplier}",
    )


def _between(first: float, last: float, share: float) -> float:
    return first + share * (last - first)


def _ramp(time_s: float, start_s: float, end_s: float) -> float:
    return min(1.0, max(0.0, (time_s - start_s) / (end_s - start_s)))
