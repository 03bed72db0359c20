"""Bytes to and from an instrument, always under a deadline. The only user of pyvisa."""

from blendwatch_drivers.link.chatter import Chatter
from blendwatch_drivers.link.link import Link
from blendwatch_drivers.link.opening import open_port
from blendwatch_drivers.link.ports import Port
from blendwatch_drivers.link.resources import (
    canonical_address,
    check_backend,
    check_resource,
    descriptors_needed,
)
from blendwatch_drivers.link.trace import Trace

__all__ = [
    "Chatter",
    "Link",
    "Port",
    "Trace",
    "canonical_address",
    "check_backend",
    "check_resource",
    "descriptors_needed",
    "open_port",
]
