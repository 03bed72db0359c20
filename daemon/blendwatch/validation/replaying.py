"""Puts simulated recordings through `replay`, in a store of their own."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from blendwatch.quantities import SENSOR_ROLES
from blendwatch.reading import Raw, Reading
from blendwatch.replay import Later, Row, replay
from blendwatch.site import parse_site
from blendwatch.store import Database, readings
from blendwatch.times import HOUR_MS
from blendwatch.validation.truth import CELL_PF, STRAY_PF, Array

BX_MAX = 7.0
_START_MS = 1_767_225_600_000  # The start of 2026.
_SITE = """
site = { id = "validation", simulated = true }
storage.raw_days = 400
fuels.F.diesel = { density_15c_kg_m3 = 835.0, cloud_point_c = -10.0 }
fuels.F.biodiesel = { feedstock = "rapeseed", density_15c_kg_m3 = 883.0 }
"""

Recording = Mapping[str, Array]  # By the name of Raw's field, a value for each of the hours.


def time_ms(hour: float) -> int:
    return _START_MS + round(hour * HOUR_MS)


def replayed(
    hours: Array, recordings: Mapping[str, Recording], later: Iterable[Later]
) -> dict[str, list[Reading]]:
    """Each tank's readings. No instrument is opened."""
    text = _SITE + "".join(_tank(*each, hours[1] - hours[0]) for each in recordings.items())
    rows = (
        Row(name, time_ms(hour), Raw(**dict(zip(recording, values, strict=True))))
        for name, recording in recordings.items()
        for hour, *values in np.column_stack([hours, *recording.values()]).tolist()
    )
    with TemporaryDirectory() as folder:
        site = parse_site(text, Path(folder) / "site.toml")
        replay(site, rows, later)
        with Database(site.data_dir) as db:
            end_ms = time_ms(hours[-1]) + 1
            return {name: list(readings.between(db, name, 0, end_ms)) for name in recordings}


def column(made: Iterable[Reading], field: str) -> Array:
    """One of the estimates' numbers. Unknown is NaN."""
    return np.array([getattr(reading.estimate, field) for reading in made], float)


def _tank(name: str, recording: Recording, interval_h: float) -> str:
    roles = [role.key for role in SENSOR_ROLES.values() if role.raw_field in recording]
    constants = {"permittivity": f", cell_pf = {CELL_PF}, stray_pf = {STRAY_PF}"}
    lines = [
        f'[instruments.{name}]\ndriver = "scpi"\nidentity = "none"',
        f'resource = "TCPIP::{name}.example::5025::SOCKET"',
        *(f'channels.{role}.query = "{role}?"' for role in roles),
        f'[tanks.{name}]\nfuel = "F"\nlimits.bx_max = {BX_MAX}\ninterval_s = {3600 * interval_h}',
        *(
            f'{role} = {{ instrument = "{name}", channel = "{role}"{constants.get(role, "")} }}'
            for role in roles
        ),
    ]
    return "\n".join(lines) + "\n"
