"""Calibration of a tank to its sensors' references and to the laboratory."""

from blendwatch.calibration.records import current, revision

__all__ = ["current", "revision"]
