"""Bytes to and from an instrument, always under a deadline. The only user of pyvisa."""

from blendwatch_drivers.link.link import Link, Trace
from blendwatch_drivers.link.opening import open_port
from blendwatch_drivers.link.ports import Port
from blendwatch_drivers.link.resources import check_resource, descriptors_needed

__all__ = ["Link", "Port", "Trace", "check_resource", "descriptors_needed", "open_port"]
