"""Biodiesel content, density and cloud-point monitoring for fuel depots."""

__version__ = "0.1.0"
