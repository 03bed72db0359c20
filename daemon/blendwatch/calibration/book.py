"""The old name, until importing.py has moved."""

from blendwatch.calibration.transaction import open_calibration as open_book

__all__ = ["open_book"]
