"""A site with one gauged tank, and deliveries into it that need no readings."""

from math import pi
from pathlib import Path

from blendwatch.site import parse_site
from blendwatch.store import deliveries
from blendwatch.store.deliveries import Change, Contents, Gauging
from blendwatch.times import HOUR_MS

NOON_MS = 1_773_489_600_000  # 2026-03-14 12:00 UTC.
UPRIGHT = 'shape = { kind = "vertical", diameter_mm = 10000, height_mm = 10000 }'
LITRES_PER_MM = pi * 25


def site_text(tank=UPRIGHT, site="", sensors=("level",), limits="{ bx_max = 7.0 }"):
    """No instrument is ever opened."""
    channels = ("cell", "probe", *sensors)
    return "\n".join(
        [
            f'[site]\nid = "north"\n{site}',
            "[storage]\nraw_days = 400",
            '[fuels.road]\nbiodiesel = { feedstock = "rapeseed", density_15c_kg_m3 = 883.0 }',
            '[instruments.all]\ndriver = "scpi"\nresource = "TCPIP::127.0.0.1::1::SOCKET"',
            'identity = "X"',
            *(f'channels.{name}.query = "{name}?"' for name in channels),
            f'[tanks.T1]\nfuel = "road"\nlimits = {limits}',
            'permittivity = { instrument = "all", channel = "cell", cell_pf = 50.0,'
            " height_mm = 900 }",
            'temperature = { instrument = "all", channel = "probe" }',
            *(f'{name} = {{ instrument = "all", channel = "{name}" }}' for name in sensors),
            tank,
        ]
    )


def gauged_site(folder=Path(), **changes):
    return parse_site(site_text(**changes), folder / "site.toml")


def store_delivery(db, before, after, end_ms=NOON_MS, settled=True, common=0.0, **more):
    """One that took an hour, into a tank at 15 C, and settled an hour later. Returns its id.

    `before` and `after` are each the tank's litres, good to 100, and its Bx, good to 0.3.
    """
    litres, blends = zip(before, after, strict=True)
    ends = (Contents(each and each / LITRES_PER_MM, 15.0, each, each, 100.0) for each in litres)
    bx = None if None in blends else Change(*blends, common, 0.3)
    gauging = Gauging(*ends, bx, settled_ms=end_ms + HOUR_MS if settled else None, **more)
    with db.transaction() as transaction:
        deliveries.save(transaction, "T1", end_ms - HOUR_MS, end_ms, gauging)
    return deliveries.by_start(db, "T1", end_ms - HOUR_MS).id
