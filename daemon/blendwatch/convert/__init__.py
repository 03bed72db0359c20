"""Readings for the rows of a logger's or a laboratory's table."""

from blendwatch.convert.conversion import Conversion
from blendwatch.convert.inputs import COLUMNS, REQUIRED

__all__ = ["COLUMNS", "REQUIRED", "Conversion"]
