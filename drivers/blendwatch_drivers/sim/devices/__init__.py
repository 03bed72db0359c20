"""The behaviour of each simulated instrument, apart from any transport."""

from blendwatch_drivers.sim.devices.base import Device, Source, Stranger
from blendwatch_drivers.sim.devices.console import TlsConsole
from blendwatch_drivers.sim.devices.generic import ModbusTransmitter, TextTransmitter
from blendwatch_drivers.sim.devices.lcr import E4980, IM3536, TH2822
from blendwatch_drivers.sim.devices.minisvs import MiniSVS
from blendwatch_drivers.sim.devices.scopes import DS1000Z, InfiniiVision
from blendwatch_drivers.sim.devices.thermometers import Model218, Model336, Multimeter, Scanner

DEVICES: dict[str, type[Device]] = {
    "tonghui-th2822": TH2822,
    "keysight-e4980": E4980,
    "hioki-im3536": IM3536,
    "keysight-3446x": Multimeter,
    "keysight-34970": Scanner,
    "lakeshore-218": Model218,
    "lakeshore-336": Model336,
    "valeport-minisvs": MiniSVS,
    "rigol-ds1000z": DS1000Z,
    "keysight-infiniivision": InfiniiVision,
    "veeder-root-tls": TlsConsole,
    "scpi": TextTransmitter,
    "modbus": ModbusTransmitter,
}

__all__ = ["DEVICES", "Device", "Source", "Stranger"]
