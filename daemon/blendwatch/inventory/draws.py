"""Whether fuel that left during a delivery explains why its load looks short.

A steady draw hides in a steady rise, so the level alone cannot say. But an outlet is either shut
for a delivery or left open, and the tank's earlier loads show which is the depot's habit.
"""

from collections.abc import Iterable
from typing import NamedTuple

from blendwatch.store.deliveries import Delivery
from blendwatch.times import DAY_MS

HABIT_MS = 21 * DAY_MS  # How far back a tank's loads show what is done with its outlet.


class DrawWeighed(NamedTuple):
    """What an undeclared draw has to do with one load's shortfall."""

    explains: bool = False
    in_doubt: bool = False  # It may be a part of the shortfall.
    outlet_shut: bool | None = None  # What this load shows of the habit, if anything.


def weigh_draw(
    delivery: Delivery, short_l: float, allowed_l: float, usually_shut: bool | None
) -> DrawWeighed:
    """`short_l` is the ticket's volume less the gauged, of which `allowed_l` need no cause."""
    gauging = delivery.gauging
    if delivery.draw:
        return DrawWeighed()
    if gauging.unread:
        return DrawWeighed(explains=True, in_doubt=True)
    possible = short_l <= gauging.drawn_up_to_l + allowed_l
    if not gauging.drawn_up_to_l:
        return DrawWeighed()
    if gauging.fell:
        return DrawWeighed(possible, in_doubt=True)
    as_if_shut = short_l <= gauging.drawn_at_ends_l + allowed_l
    as_if_open = possible and short_l >= gauging.drawn_through_l - allowed_l
    explains = {True: as_if_shut, False: possible, None: as_if_shut or as_if_open}[usually_shut]
    shown = None if as_if_shut == as_if_open else as_if_shut
    return DrawWeighed(explains, not usually_shut, shown)


def is_usually_shut(shown: Iterable[bool | None]) -> bool | None:
    """By the most of what loads have shown. None if they are evenly split, or show nothing."""
    lead = sum(1 if each else -1 for each in shown if each is not None)
    return lead > 0 if lead else None
