"""Puts recorded measurements through the daemon's own pipeline, on the recording's clock."""

from blendwatch.replay.evidence import receipt_entry, sample_entry
from blendwatch.replay.player import Later, Replay, replay
from blendwatch.replay.spool import Row
from blendwatch.replay.summary import TankSummary

__all__ = ["Later", "Replay", "Row", "TankSummary", "receipt_entry", "replay", "sample_entry"]
