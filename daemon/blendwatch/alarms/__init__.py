"""Alarms and their life cycle. Everything here is pure: readings, health and the time come in as
arguments, and each change of lasting state goes out as an Event for the journal.
"""

from blendwatch.alarms.engine import AlarmEngine
from blendwatch.alarms.tracking import Tracking

__all__ = ["AlarmEngine", "Tracking"]
