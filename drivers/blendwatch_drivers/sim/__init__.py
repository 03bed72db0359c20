"""Simulated instruments that speak their wire protocols over loopback TCP or a pty."""

from blendwatch_drivers.sim.bench import Bench
from blendwatch_drivers.sim.devices import Source
from blendwatch_drivers.sim.faults import FAULTS, Fault
from blendwatch_drivers.sim.simulator import Simulator

__all__ = ["FAULTS", "Bench", "Fault", "Simulator", "Source"]
