"""Every kind of alarm: what people call it, and what they should do about it."""

from typing import NamedTuple


class Kind(NamedTuple):
    """The words for one kind of alarm."""

    title: str
    advice: str


_SAMPLE = "Hold dispatch, send a sample to the laboratory and check the last delivery's papers."
_WARM = "Warm or circulate the tank, and watch the filters."

TANK_KINDS = {
    "bx_low": Kind("Blend too low", _SAMPLE),
    "bx_high": Kind("Blend too high", _SAMPLE),
    "bx_drift": Kind(
        "Blend drifting",
        "Look for a passing valve or layers in the tank, and take a sample to check the cell.",
    ),
    "density_low": Kind("Density too low", _SAMPLE),
    "density_high": Kind("Density too high", _SAMPLE),
    "cloud_risk": Kind("Cloud risk", _WARM),
    "cloud_soon": Kind("Cooling towards the cloud point", _WARM),
    "cloud_point_high": Kind(
        "Cloud point too high", "Have the cloud point tested, and blend in a winter grade."
    ),
    "contamination": Kind("Contamination", "Take a bottom sample, and drain any free water."),
    "fuel_changed": Kind(
        "Fuel changed",
        "Compare the supplier's certificate with the site file, and record a laboratory sample.",
    ),
    "bad_readings": Kind(
        "No usable readings", "Check that the cell stands in fuel, then its cables and the probe."
    ),
    "stale": Kind("Tank not being read", "Read the daemon's log, and run `blendwatch probe`."),
    "calibration_overdue": Kind(
        "Calibration overdue", "Record a laboratory result with `blendwatch sample`."
    ),
    "lab_off_spec": Kind(
        "Laboratory result off spec",
        "Hold dispatch. Correct the blend and sample again, or withdraw a mistaken result.",
    ),
    "sample_queried": Kind(
        "Laboratory and tank disagree",
        "Check the certificate, then `blendwatch sample accept` or `withdraw` the result.",
    ),
    "sample_due": Kind(
        "Sample due", "Draw a sample, and record its result with `blendwatch sample add`."
    ),
    "receipt_off_spec": Kind(
        "Load differs from its ticket",
        "Check the ticket as it was entered, keep the load's sample, and tell the supplier.",
    ),
    "receipt_variance": Kind(
        "Volume differs from its ticket",
        "Check the ticket as it was entered, dip the tank, and tell the supplier.",
    ),
    "water_high": Kind("Water in the tank", "Dip the tank with water paste, and drain the water."),
}

KINDS = TANK_KINDS | {
    "instrument_fault": Kind(
        "Instrument fault", "Inspect it, then test it with `blendwatch probe`."
    ),
    "destination_down": Kind(
        "Destination down", "Check the server, the network and the login with `blendwatch probe`."
    ),
    "lines_refused": Kind("Data refused", "Mend the cause on the server."),
    "backlog": Kind(
        "Backlog near its cap", "Restore the destination, or raise `budget_mb` under [storage]."
    ),
    "storage_fault": Kind("Storage failing", "Free space on the disk, or repair it."),
    "disk_low": Kind("Disk nearly full", "Free space, or lower `budget_mb` under [storage]."),
    "readings_lost": Kind(
        "Readings lost", "Restore any destination that is down, and give the store more room."
    ),
    "store_damaged": Kind(
        "Store damaged", "Check the disk, then move the damaged file out of the data folder."
    ),
    "store_inherited": Kind(
        "Store of another site",
        "If this computer was cloned, stop the daemon and remove the data folder, with its "
        "calibrations. If the site was only renamed, acknowledge this.",
    ),
    "reload_refused": Kind(
        "Site file refused", "Mend it with the help of `blendwatch check`, and reload."
    ),
    "service_down": Kind("Service down", "Mend the cause. The daemon keeps trying by itself."),
    "clock_doubtful": Kind(
        "Clock doubtful", "Set the computer's clock, and check its time server."
    ),
}


def title(kind: str) -> str:
    """Also for a kind that only another version knows."""
    return KINDS[kind].title if kind in KINDS else kind.replace("_", " ").capitalize()
