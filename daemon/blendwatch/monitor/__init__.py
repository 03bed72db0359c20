"""The daemon: measures on a schedule, and takes each sample through to the store."""

from blendwatch.monitor.control import fresh_raw

__all__ = ["fresh_raw"]
