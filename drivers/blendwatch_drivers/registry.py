"""Finds drivers by name, and imports each only when it is used."""

from difflib import get_close_matches
from functools import cache
from importlib.metadata import EntryPoint, entry_points

from blendwatch_drivers.driver import Driver

GROUP = "blendwatch.drivers"

_BUILT_IN = {
    "tonghui-th2822": "lcr.tonghui:TonghuiTH2822",
    "keysight-e4980": "lcr.keysight:KeysightE4980",
    "hioki-im3536": "lcr.hioki:HiokiIM3536",
    "keysight-3446x": "temperature.keysight_3446x:Keysight3446x",
    "keysight-34970": "temperature.keysight_34970:Keysight34970",
    "lakeshore-218": "temperature.lakeshore:LakeShore218",
    "lakeshore-336": "temperature.lakeshore:LakeShore336",
    "valeport-minisvs": "ultrasonic.valeport:ValeportMiniSVS",
    "rigol-ds1000z": "ultrasonic.rigol:RigolDS1000Z",
    "keysight-infiniivision": "ultrasonic.keysight:KeysightInfiniiVision",
    "veeder-root-tls": "gauges.veeder_root:VeederRootTls",
    "scpi": "generic.scpi:Scpi",
    "modbus": "generic.modbus:Modbus",
}


@cache
def _entries() -> dict[str, EntryPoint]:
    """Once only: the search reads a file of every installed package."""
    entries = {entry.name: entry for entry in entry_points(group=GROUP)}
    for name, place in _BUILT_IN.items():
        entries[name] = EntryPoint(name, f"blendwatch_drivers.{place}", GROUP)
    return entries


def driver_names() -> list[str]:
    """Built-in drivers and those of other installed packages. None is imported."""
    return sorted(_entries())


@cache
def driver_class(name: str) -> type[Driver]:
    """Raises ValueError if there is no such driver, or it cannot be loaded."""
    entries = _entries()
    if name not in entries:
        close = get_close_matches(name.lower(), entries, n=1)
        hint = (
            f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(sorted(entries))}"
        )
        raise ValueError(f"there is no driver {name!r}; {hint}")
    try:
        loaded = entries[name].load()
    except Exception as error:
        raise ValueError(f"driver {name!r} cannot be loaded: {error}") from error
    if not (isinstance(loaded, type) and issubclass(loaded, Driver)):
        raise ValueError(f"driver {name!r} cannot be loaded: {entries[name].value} is not a Driver")
    return loaded
