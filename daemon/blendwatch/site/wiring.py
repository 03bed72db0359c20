"""Mistakes that show only when sections are compared with one another."""

from collections.abc import Iterator, Mapping

from blendwatch.site.instruments import InstrumentSettings
from blendwatch.site.mistakes import Mistake
from blendwatch.site.tanks import Tank
from blendwatch_drivers import descriptors_needed
from blendwatch_drivers.link import canonical_address, check_backend

# pyvisa-py, pyserial and paho use select(), which fails on descriptors from 1024 up. The rest
# are left for the store, the destinations and the dashboard's connections.
MAX_LINK_DESCRIPTORS = 800


def link_mistakes(instruments: Mapping[str, InstrumentSettings]) -> Iterator[Mistake]:
    owners: dict[str, str] = {}
    for name, instrument in instruments.items():
        place = ("instruments", name, "resource")
        try:
            check_backend(instrument.resource, instrument.backend)
        except ValueError as error:
            yield Mistake(place, f"{error}.")
        owner = owners.setdefault(canonical_address(instrument.resource), name)
        if owner != name:
            yield Mistake(
                place,
                f"is also the address of {owner!r}, and two owners of a link would get each "
                "other's replies. Define the instrument once, and give each sensor a `channel`. "
                "A serial port or a Prologix adapter serves one instrument.",
            )
    descriptors = sum(descriptors_needed(each.resource) for each in instruments.values())
    if descriptors > MAX_LINK_DESCRIPTORS:
        yield Mistake(
            ("instruments",),
            f"these links need {descriptors} file descriptors, and one daemon can serve "
            f"{MAX_LINK_DESCRIPTORS}. Divide them between two site files.",
        )


def cell_mistakes(tanks: Mapping[str, Tank]) -> Iterator[Mistake]:
    """A cell stands in one tank: a copied section would report one tank's blend for another."""
    switches: dict[str, str | None] = {}
    owners: dict[tuple[str, str | None], str] = {}
    for name, tank in tanks.items():
        cell = tank.permittivity
        place = ("tanks", name, "permittivity")
        owner = owners.setdefault((cell.switch or cell.instrument, cell.channel), name)
        if owner != name:
            yield Mistake(
                place,
                f"is the same cell as in tank {owner!r}. Name this tank's own instrument, or "
                "its own `channel` of a `switch`.",
            )
        elif switches.setdefault(cell.instrument, cell.switch) != cell.switch:
            yield Mistake(
                place,
                f"every cell on {cell.instrument!r} must go through the same `switch`, or two "
                "cells would be measured together.",
            )
