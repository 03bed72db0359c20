"""Drivers for LCR meters, thermometers, sound-speed and level sensors, on links that check."""

from blendwatch_drivers.driver import Driver
from blendwatch_drivers.errors import BadValue, LinkFault
from blendwatch_drivers.health import Health
from blendwatch_drivers.instrument import Instrument, InstrumentError
from blendwatch_drivers.link import check_resource, descriptors_needed
from blendwatch_drivers.options import DriverOptions, SerialOptions
from blendwatch_drivers.registry import driver_class, driver_names
from blendwatch_drivers.values import Measurement, Quantity, Request, Sample

__all__ = [
    "BadValue",
    "Driver",
    "DriverOptions",
    "Health",
    "Instrument",
    "InstrumentError",
    "LinkFault",
    "Measurement",
    "Quantity",
    "Request",
    "Sample",
    "SerialOptions",
    "check_resource",
    "descriptors_needed",
    "driver_class",
    "driver_names",
]
