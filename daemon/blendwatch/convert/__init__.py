"""Readings for the rows of a logger's or a laboratory's table."""

from blendwatch.convert.conversion import Conversion

__all__ = ["Conversion"]
