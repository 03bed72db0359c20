"""The behaviour of each simulated instrument, apart from any transport."""

from blendwatch_drivers.sim.devices.base import Device, Source, Stranger
from blendwatch_drivers.sim.devices.lcr import E4980, TH2822
from blendwatch_drivers.sim.devices.minisvs import MiniSVS
from blendwatch_drivers.sim.devices.thermometers import Multimeter

DEVICES: dict[str, type[Device]] = {
    "tonghui-th2822": TH2822,
    "keysight-e4980": E4980,
    "keysight-3446x": Multimeter,
    "valeport-minisvs": MiniSVS,
}

__all__ = ["DEVICES", "Device", "Source", "Stranger"]
