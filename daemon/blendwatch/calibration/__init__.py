"""Calibration of a tank to reference fluids, to the laboratory and to its own history.

Each function that changes a calibration takes the site, the store, who does it and the time, and
adds one record that is never changed.
"""

from blendwatch.calibration.baseline import calibrate_baseline
from blendwatch.calibration.epochs import refit, restart, rollback
from blendwatch.calibration.records import Change, Record, current, history, revision
from blendwatch.calibration.results import Results
from blendwatch.calibration.samples import LabSample, list_samples
from blendwatch.calibration.sampling import Outcome, accept_sample, add_sample, withdraw_sample
from blendwatch.calibration.sensors import calibrate_cell, calibrate_probe, calibrate_sound_path
from blendwatch.calibration.slope import Declined
from blendwatch.calibration.temperature import calibrate_temperature
from blendwatch.calibration.transaction import in_force

__all__ = [
    "Change",
    "Declined",
    "LabSample",
    "Outcome",
    "Record",
    "Results",
    "accept_sample",
    "add_sample",
    "calibrate_baseline",
    "calibrate_cell",
    "calibrate_probe",
    "calibrate_sound_path",
    "calibrate_temperature",
    "current",
    "history",
    "in_force",
    "list_samples",
    "refit",
    "restart",
    "revision",
    "rollback",
    "withdraw_sample",
]
