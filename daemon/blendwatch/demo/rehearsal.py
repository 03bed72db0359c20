"""`simulate`: the simulated depot alone, steady, and changed only by what is typed."""

import re
import signal
import sys
from pathlib import Path

from blendwatch.demo.depot import SimulatedDepot
from blendwatch.demo.fuel import OTHER_FILLS, Contents
from blendwatch.errors import InputError, suggest
from blendwatch.site import load_site
from blendwatch.site.writing import create_site_file, to_toml
from blendwatch.tables import parse_number
from blendwatch.text import printable
from blendwatch_drivers.sim import Bench

_INTERVAL_S = 10
# What can be typed: the field of `Contents` that it sets, and its range.
_SETTINGS = {
    "bx": ("bx_percent", 0.0, 100.0),
    "temperature": ("temperature_c", -40.0, 80.0),
    "diesel": ("diesel_kg_m3", 770.0, 880.0),
    "level": ("level_mm", 0.0, 7000.0),
}
_HELP = f"""Type a line to change the depot, or Ctrl-C to stop:
  T1 bx 9             a delivery leaves T1 at B9
  T1 temperature 2    T1 is at 2 C
  T1 diesel 825       its base diesel is one of 825 kg/m3
  T5 level 6000       its gauge reads 6000 mm
  T1 air              its cell holds {", ".join(OTHER_FILLS)} or, again, fuel
  lcr1 unplug         or replug"""


def serve(site_file: Path) -> None:
    """A site file from an earlier run keeps its addresses, and whatever was added to it."""
    with Bench() as bench:
        try:
            depot = SimulatedDepot(bench, _ports_in(site_file) if site_file.exists() else None)
        except OSError as error:
            raise InputError(
                f"An address in {site_file} cannot be served: {error.strerror}. Stop the other "
                "`blendwatch simulate`, or name a new file."
            ) from None
        if not site_file.exists():
            sections = depot.sections("rehearsal", _INTERVAL_S)
            sections["site"] |= {"name": "Rehearsal depot", "data_dir": f"{site_file.stem}-data"}
            create_site_file(site_file, to_toml(sections))
        print(f"Serving simulated instruments for {site_file}. A laboratory would find:")
        for tank, contents in depot.contents.items():
            print(f"  {_described(tank, contents)}")
        print(_HELP, flush=True)
        _take_orders(depot)
        signal.pause()


def _take_orders(depot: SimulatedDepot) -> None:
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # In the background, reading must not stop it.
    try:
        for line in sys.stdin:
            if words := line.split():
                print(printable(_obey(depot, words)), flush=True)
    except OSError:
        return


def _ports_in(site_file: Path) -> dict[str, int]:
    site = load_site(site_file)
    if not site.site.simulated:
        raise InputError(
            f"{site_file} is not a simulated site, and was left as it is. Name a new file."
        )
    found = {
        name: re.search(r"127\.0\.0\.1::?(\d+)", instrument.resource)
        for name, instrument in site.instruments.items()
    }
    return {name: int(match[1]) for name, match in found.items() if match}


def _obey(depot: SimulatedDepot, words: list[str]) -> str:
    match words:
        case [name, *_] if name not in depot.contents and name not in depot.simulators:
            return f"There is no {name!r}. {suggest(name, [*depot.contents, *depot.simulators])}"
        case [name, "unplug" | "replug" as order] if name in depot.simulators:
            getattr(depot.simulators[name], order)()
            return f"{name} is {order}ged."
        case [tank, fill] if tank in depot.contents and fill in (*OTHER_FILLS, "fuel"):
            depot.contents[tank].fill = fill
        case [tank, key, text] if tank in depot.contents and key in _SETTINGS:
            field, low, high = _SETTINGS[key]
            try:
                value = parse_number(text, low, high)
            except ValueError as error:
                return f"{error}."
            setattr(depot.contents[tank], field, value)
        case _:
            return _HELP
    return _described(tank, depot.contents[tank])


def _described(tank: str, contents: Contents) -> str:
    fuel = f"Bx {contents.bx_percent:g} %, {contents.density_15c_kg_m3:.1f} kg/m3 at 15 C"
    held = fuel if contents.fill == "fuel" else contents.fill
    return f"{tank}: {held}; it is at {contents.temperature_c:g} C"
