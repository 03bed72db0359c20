import json
from pathlib import Path

import pytest
from pytest import approx

from blendwatch import calibration
from blendwatch.calibration import refit, restart, rollback
from blendwatch.errors import InputError
from blendwatch.store import StoreError
from support.lab import at, fuel


def test_each_step_is_an_attributed_record_that_raises_the_revision(lab):
    assert (calibration.revision(lab.db), calibration.current(lab.db)) == (0, {})
    made = [
        lab.sampled(fuel(7), bx_percent=7.0).record,
        lab.do(calibration.calibrate_probe, 0.2, 0.0, note="Ice bath"),
    ]
    assert calibration.history(lab.db) == made[::-1]
    assert [(r.kind, r.by, r.time_ms, r.note) for r in made] == [
        ("sample", "lab", at(1), None),
        ("probe", "lab", at(1), "Ice bath"),
    ]
    assert calibration.revision(lab.db) == calibration.current(lab.db)["T1"].id == 2


@pytest.mark.parametrize("table", ["calibrations", "samples", "sample_decisions"])
def test_the_store_lets_no_record_be_changed(lab, table):
    lab.sampled(fuel(7), bx_percent=7.0)
    lab.decide(calibration.withdraw_sample, 1)
    rows = lab.db.read(f"SELECT * FROM {table}")
    for sql in (f"UPDATE {table} SET author = 'x'", f"DELETE FROM {table}"):
        with pytest.raises(StoreError, match="record cannot be"), lab.db.transaction() as changing:
            changing.execute(sql)
    forged = [cell if cell not in ("lab", "manager") else "x" for cell in rows[0]]
    with lab.db.transaction() as changing:
        changing.execute(f"REPLACE INTO {table} VALUES ({', '.join('?' * len(forged))})", forged)
    assert lab.db.read(f"SELECT * FROM {table}") == rows


def test_calibration_goes_on_after_a_sample_was_lost_with_a_damaged_store(lab):
    lab.sampled(fuel(7), bx_percent=7.5)
    with lab.db.transaction() as transaction:
        transaction.execute("DROP TRIGGER samples_stay")
        transaction.execute("DELETE FROM samples")
    assert lab.sampled(fuel(7), bx_percent=7.0).record.calibration.bx_samples == 1
    assert lab.reads(fuel(7)).bx_percent == approx(7, abs=0.03)


def test_a_rollback_is_a_new_record_with_the_old_figures(lab):
    uncalibrated = lab.reads(fuel(7))
    lab.run(1, fuel(7))
    lab.sample(0.25, bx_percent=7.0)
    first = lab.reads(fuel(7))
    lab.sample(0.75, bx_percent=7.6)
    second = lab.reads(fuel(7))
    lab.do(rollback)
    assert lab.reads(fuel(7)) == first._replace(calibration=3)
    assert lab.statuses() == ["used", "unused"]
    with pytest.raises(InputError, match="itself a rollback"):
        lab.do(rollback)
    lab.do(rollback, to=0)
    assert lab.reads(fuel(7)) == uncalibrated._replace(calibration=4)
    lab.do(rollback, to=2)
    assert lab.reads(fuel(7)) == second._replace(calibration=5)
    for to, message in ((5, "in force already"), (99, "no calibration 99")):
        with pytest.raises(InputError, match=message):
            lab.do(rollback, to=to)


def test_a_rollback_does_not_bring_back_a_withdrawn_sample(lab):
    lab.sampled(fuel(7), bx_percent=7.0)
    lab.sampled(fuel(7), bx_percent=7.6)
    lab.decide(calibration.withdraw_sample, 2)
    lab.do(rollback, to=2)
    assert lab.statuses() == ["used", "withdrawn"]
    assert lab.reads(fuel(7)).bx_percent == approx(7, abs=0.03)


@pytest.mark.parametrize(
    ("old", "new", "calibrated"),
    [
        ("cell_pf = 50.0", "cell_pf = 50.5", False),
        ("stray_pf = 1.2", "stray_pf = 2.0", False),
        ("rapeseed", "palm", True),
        ("835.0", "830.0", True),
    ],
)
def test_a_changed_site_file_is_flagged_until_someone_says_what_it_means(lab, old, new, calibrated):
    lab.sampled(fuel(7), bx_percent=7.0)
    lab.edit(old, new)
    seen = lab.reads(fuel(7))
    assert "calibration_stale" in seen.flags
    assert ("uncalibrated" not in seen.flags) == calibrated
    assert seen.bx_uncertainty_percent > 4
    with pytest.raises(InputError, match="calibrate refit"):
        lab.sampled(fuel(7), bx_percent=7.0)
    lab.do(refit)
    seen = lab.reads(fuel(7))
    assert (seen.bx_percent, seen.quality) == (approx(7, abs=0.03), "good")
    with pytest.raises(InputError, match="Put the site file back"):
        lab.do(rollback)


def test_a_change_that_no_calibration_rests_on_is_not_flagged(lab):
    record = lab.do(calibration.calibrate_cell, 51.3, 102.6, "cyclohexane", 20.0)
    lab.edit("rapeseed", "soy")
    lab.sampled(fuel(7), bx_percent=7.0)
    cell_pf, stray_pf = (change.after for change in record.effect)
    lab.edit("cell_pf = 50.0, stray_pf = 1.2", f"cell_pf = {cell_pf}, stray_pf = {stray_pf}")
    lab.edit("cloud_point_c", "viscosity_40c_mm2_s = 3.1, cloud_point_c")
    lab.edit("[fuels.winter]", '[fuels.winter]\ncoefficients = "physical"')
    lab.edit("winter", "summer")
    assert lab.reads(fuel(7)).flags == ()


def test_a_restart_for_another_cell_forgets_its_constants_and_keeps_the_probe(lab):
    lab.do(calibration.calibrate_cell, 51.3, 102.6, "cyclohexane", 20.0)
    lab.do(calibration.calibrate_probe, 0.5, 0.0)
    lab.sampled(fuel(7), bx_percent=7.0)
    lab.edit("cell_pf = 50.0", "cell_pf = 100.0")
    lab.do(restart)
    seen = lab.reads(fuel(7, 30.5, capacitance_pf=231.2))
    assert (seen.permittivity, seen.temperature_c, seen.flags) == (2.3, 30, ("uncalibrated",))


def test_records_stored_in_format_1_are_fitted_again_from_their_samples(lab):
    stored = json.loads(Path(__file__).with_name("format_1.json").read_text())
    with lab.db.transaction() as transaction:
        for table, row in stored.items():
            cells = [json.dumps(v) if isinstance(v, dict | list) else v for v in row.values()]
            marks = ", ".join("?" * len(row))
            transaction.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", cells)
    for _ in ("in memory", "as a new record"):
        seen = lab.reads(fuel(7, 11))
        assert (seen.bx_percent, seen.flags) == (approx(7, abs=0.05), ())
        assert seen.density_15c_kg_m3 == approx(839, abs=0.1)
        assert seen.cloud_point_c == approx(-10, abs=0.5)
        assert seen.temperature_c == 10.8
        assert lab.statuses() == ["used"]
        lab.do(refit)
