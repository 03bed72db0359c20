"""Drivers that are described wholly by their options."""
