"""Calibration of the cell, the probe and the sound path against references."""

from dataclasses import replace

from blendwatch import models
from blendwatch.calibration.evidence import Evidence
from blendwatch.calibration.records import Record, history
from blendwatch.calibration.results import check_range
from blendwatch.calibration.transaction import CalibrationTransaction, open_calibration
from blendwatch.errors import InputError, suggest
from blendwatch.estimate.calibration import Cell, Probe
from blendwatch.site import Site
from blendwatch.store import Database

LIQUIDS = tuple(name for name in models.REFERENCE_FLUIDS if name != "air")

_U_REFERENCE = 0.003  # In permittivity: the handbook's figure, the liquid's purity and the meter.
_U_TOLUENE = 0.01  # One measured series lies 0.013 above the handbook's.
_LARGEST_PF = 1e6
_CELL_REFUSED_RATIO = 1.5
_CELL_NOTED = 0.05
_MOST_OFFSET_K = 5.0
_MOST_PATH_ERROR = 0.03
# Two measurements that differ by more than this are not of the same sensor.
_CELL_CHANGED = 0.005
_PROBE_CHANGED_K = 0.5
_FUEL_PERMITTIVITY = 2.2


def check_liquid(liquid: str) -> str:
    name = liquid.strip().lower().removeprefix("n-")
    if name not in LIQUIDS:
        raise InputError(f"{liquid!r} is not a reference liquid. {suggest(name, LIQUIDS)}")
    return name


def calibrate_cell(
    site: Site,
    db: Database,
    tank_id: str,
    air_pf: float,
    liquid_pf: float,
    liquid: str,
    temperature_c: float,
    by: str,
    now_ms: int,
    note: str | None = None,
) -> Record:
    """From the capacitance of the dry cell, and of the cell full of a reference liquid."""
    liquid = check_liquid(liquid)
    check_range("capacitance in air", air_pf, -_LARGEST_PF, _LARGEST_PF, "pF")
    check_range(f"capacitance in {liquid}", liquid_pf, -_LARGEST_PF, _LARGEST_PF, "pF")
    range_c = models.REFERENCE_FLUIDS[liquid].range_c
    check_range(f"temperature of the {liquid}", temperature_c, *range_c, "C")
    air = models.reference_permittivity("air", 20.0)
    cell_pf = (liquid_pf - air_pf) / (models.reference_permittivity(liquid, temperature_c) - air)
    cell = Cell(
        cell_pf, air_pf - air * cell_pf, _U_TOLUENE if liquid == "toluene" else _U_REFERENCE
    )
    summary = f"{air_pf:g} pF in air, and {liquid_pf:g} pF in {liquid} at {temperature_c:g} C."
    nominal_pf = site.tank(tank_id).permittivity.cell_pf
    if not 1 / _CELL_REFUSED_RATIO < cell_pf / nominal_pf < _CELL_REFUSED_RATIO:
        raise InputError(
            f"{summary} That gives a cell of {cell_pf:.4g} pF, and the site file says "
            f"{nominal_pf:g}. Check that the cell was first dry and then full, that the two "
            "values are in pF and not swapped, and that `cell_pf` is roughly right."
        )
    if abs(cell_pf / nominal_pf - 1) > _CELL_NOTED:
        summary += (
            f" The cell is {cell_pf / nominal_pf - 1:+.0%} from the site file's: check that it "
            "was clean and full."
        )
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        draft.require_fresh()
        old = draft.evidence.cell
        changed = old is not None and abs(_in_fuel_pf(old) - _in_fuel_pf(cell)) > (
            _CELL_CHANGED * cell_pf
        )
        evidence, fate = _earlier_evidence(draft, changed)
        return draft.write("cell", summary + fate, replace(evidence, cell=cell), note=note)


def calibrate_probe(
    site: Site,
    db: Database,
    tank_id: str,
    probe_c: float,
    reference_c: float,
    by: str,
    now_ms: int,
    uncertainty_k: float = 0.1,
    note: str | None = None,
) -> Record:
    """From what the probe's instrument shows beside a reference, whose uncertainty is at k = 2."""
    check_range("probe's temperature", probe_c, -50, 105, "C")
    check_range("reference temperature", reference_c, -50, 105, "C")
    check_range("reference's uncertainty", uncertainty_k, 0.001, 2, "K")
    probe = Probe(reference_c - probe_c, uncertainty_k / 2)
    summary = f"The probe read {probe_c:g} C at {reference_c:g} C."
    if abs(probe.offset_k) > _MOST_OFFSET_K:
        raise InputError(
            f"{summary} More than {_MOST_OFFSET_K:g} K is a fault, not an offset. Check the "
            "probe's type and wiring, and let both thermometers settle."
        )
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        draft.require_fresh()
        old = draft.evidence.probe
        changed = old is not None and abs(old.offset_k - probe.offset_k) > _PROBE_CHANGED_K
        evidence, fate = _earlier_evidence(draft, changed)
        return draft.write("probe", summary + fate, replace(evidence, probe=probe), note=note)


def calibrate_sound_path(
    site: Site,
    db: Database,
    tank_id: str,
    sound_m_s: float,
    temperature_c: float,
    by: str,
    now_ms: int,
    note: str | None = None,
) -> Record:
    """From what the sound sensor shows in pure water."""
    if site.tank(tank_id).sound is None:
        raise InputError(f"{tank_id} has no `sound` sensor in the site file.")
    check_range("temperature of the water", temperature_c, 0, 95, "C")
    true_m_s = models.water_sound_speed_m_s(temperature_c)
    summary = (
        f"The sensor read {sound_m_s:g} m/s in water at {temperature_c:g} C, where sound travels "
        f"at {true_m_s:.2f} m/s."
    )
    if not abs(sound_m_s / true_m_s - 1) <= _MOST_PATH_ERROR:
        raise InputError(
            f"{summary} More than {_MOST_PATH_ERROR:.0%} is a fault, not a path error. Check that "
            "the sensor is in pure water, free of bubbles."
        )
    with open_calibration(site, db, tank_id, by, now_ms) as draft:
        draft.require_fresh()
        evidence = replace(draft.evidence, sound_factor=true_m_s / sound_m_s)
        return draft.write("sound", summary, evidence, note=note)


def corrected_temperature_c(db: Database, tank_id: str, probe_c: float | None) -> float | None:
    """What the probe says, with the offset that is in force."""
    probes = [record.calibration.probe for record in history(db, tank_id, limit=1)]
    return None if probe_c is None else probe_c + sum(probe.offset_k for probe in probes if probe)


def _in_fuel_pf(cell: Cell) -> float:
    return cell.stray_pf + _FUEL_PERMITTIVITY * cell.cell_pf


def _earlier_evidence(draft: CalibrationTransaction, sensor_changed: bool) -> tuple[Evidence, str]:
    """What is kept of the evidence, and a sentence on what became of its samples."""
    evidence = draft.evidence
    if sensor_changed:
        fate = " The sensor has changed since it was last calibrated, so samples start afresh."
        # A slope is a difference between readings, which such a shift hardly alters.
        return replace(draft.restarted(draft.now_ms), sensor_changed_ms=draft.now_ms), fate
    if evidence.sample_ids:
        fate = (
            " The samples are fitted again. If the sensor was replaced or moved since they were "
            "drawn, run `calibrate restart`."
        )
        return evidence, fate
    return evidence, ""
