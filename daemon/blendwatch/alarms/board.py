"""The old names, until equipment.py has moved to registry.py."""

from blendwatch.alarms.registry import AlarmRegistry

Board = AlarmRegistry
