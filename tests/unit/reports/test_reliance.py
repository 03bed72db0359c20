"""What the report tells an auditor of how far its verdicts can be relied on."""

import pytest

from blendwatch import calibration
from blendwatch.alarms import lifecycle
from blendwatch.estimate.flags import FLAGS
from blendwatch.events import Alarm
from blendwatch.reports import Period, report
from blendwatch.store import Database
from blendwatch.times import DAY_MS, HOUR_MS
from support.history import MARCH_MS, fold_and_prune, reading, record, store, words
from support.lab import Lab, fuel
from support.web import small_site

DAY = Period(MARCH_MS, MARCH_MS + DAY_MS)


def at(hours):
    return MARCH_MS + hours * HOUR_MS


def hours(first, end, *values, **fields):
    times = range(at(first), at(end), 600_000)
    return [reading(time_ms, *values, covers_s=600, **fields) for time_ms in times]


def summary(site, db):
    return words(report(site, db, [], DAY, at(100))).partition("How to read it")[0]


@pytest.fixture
def site(tmp_path):
    return small_site(tmp_path)


@pytest.fixture
def db(site):
    with Database(site.data_dir) as db:
        yield db


def test_time_without_a_valid_measurement_or_flagged_is_given_with_its_causes(site, db):
    store(db, hours(0, 6) + hours(6, 8, quality="uncertain", flags=("unsettled", "extrapolated")))
    store(db, hours(8, 9, quality="uncertain", flags=("unsettled",)))
    store(db, hours(9, 19, 6.5, "unknown", quality="bad", flags=("frozen",)))
    store(db, hours(19, 20, None, "unknown", flags=("cell_uncovered", "sound_fault")))
    before = summary(site, db)
    fold_and_prune(db)
    assert summary(site, db) == before
    assert "T1 6.50 ± 0.20 37.5 %" in before  # Valid for 9 of 24 hours.
    assert (
        f"15 h 10 h: {FLAGS['frozen']} 4 h: No reading was stored. 1 h: {FLAGS['cell_uncovered']} "
        "3 h 3 h: unsettled 2 h: extrapolated lcr or rtd : frozen for 10 h"
    ) in before


def test_time_whose_flags_an_earlier_release_did_not_keep_is_not_called_clean(site, db):
    store(db, hours(0, 22) + hours(22, 24, None, "unknown", flags=("cell_empty",)))
    fold_and_prune(db)
    with db.transaction() as transaction:
        transaction.execute("DELETE FROM flag_rollups")
    assert "2 h: The cause was not kept by an earlier release. Not known for 22 h" in summary(
        site, db
    )


def test_a_tank_too_uncertain_to_judge_is_no_near_pass(site, db):
    wide = {"limits": (None, 7), "bx_uncertainty_percent": 10.0}
    store(db, hours(0, 12, 6.5, "conditional_pass", **wide))
    store(db, hours(12, 18, 7.5, "conditional_fail", **wide))
    store(db, hours(18, 21, 6.9, "conditional_pass") + hours(21, 24, 30.0, "fail", **wide))
    assert (
        "Pass 0 0 Conditional pass 3 h 12.5 % Conditional fail 0 0 "
        "Too uncertain to judge 18 h 75.0 % Fail 3 h 12.5 %"
    ) in words(report(site, db, [], DAY, at(100)))


def test_each_reading_is_judged_by_its_own_uncertainty_as_on_the_overview(site, db):
    # One reading in three is too uncertain, and that makes every quarter hour's mean so.
    store(
        db,
        [
            reading(time_ms, 6.9, "conditional_pass", covers_s=300, bx_uncertainty_percent=u)
            for time_ms, u in zip(range(at(0), at(3), 300_000), [0.3, 9.0, 0.3] * 12, strict=True)
        ],
    )
    said = words(report(site, db, [], DAY, at(100)))
    assert "Conditional pass 2 h" in said
    assert "Too uncertain to judge 1 h" in said


def test_faults_of_its_own_instruments_and_of_the_store_are_in_the_summary(site, db):
    def fault(subject, kind, first, end):
        risen = lifecycle.raised(Alarm(subject, kind), "critical", "It is down.", at(first))
        return (at(first), "raised", risen), (at(end), "cleared", lifecycle.cleared(risen, "Up."))

    record(
        db,
        *fault("instrument:lcr", "instrument_fault", -5, 2),
        *fault("instrument:other", "instrument_fault", 3, 4),
        *fault("instrument:lcr", "instrument_fault", 6, 7),
        *fault("system:storage", "store_damaged", 8, 9),
    )
    text = summary(site, db)
    assert "lcr : 2 alarms, for 3 h" in text
    assert "Store damaged" in text
    assert "other" not in text


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        lab.edit('fuel = "winter"', 'fuel = "winter"\nlimits = { density_15c_max_kg_m3 = 845.0 }')
        lab.run(1, fuel(6.5))
        lab.sample(0.5, bx_percent=6.5, density_15c_kg_m3=838.0)
        store(lab.db, hours(2, 3, limits=(None, 7)))  # The site file has no such limit any more.
        lab.hours = 3
        yield lab


def test_a_laboratory_failure_counts_although_it_was_queried(lab):
    lab.sampled(fuel(6.5), bx_percent=12.0)
    assert "1 of 2 off spec 1 queried, and not yet decided" in summary(lab.site, lab.db)
    page = words(report(lab.site, lab.db, [], DAY, at(100)))
    assert "Bx, % Off spec: above the maximum of 7.00 12.00" in page


def test_a_withdrawn_failure_stays_visible_with_its_reason(lab):
    lab.sampled(fuel(6.5), density_15c_kg_m3=846.0)
    lab.decide(calibration.withdraw_sample, 2, reason="Wrong bottle.")
    assert "0 of 1 off spec 1 off spec, and withdrawn" in summary(lab.site, lab.db)
    page = words(report(lab.site, lab.db, [], DAY, at(100)))
    assert "Withdrawn by manager, 2026-03-01 05:00 CET: Wrong bottle." in page


def test_in_us_units_a_density_above_its_maximum_is_a_gravity_below_its_minimum(lab):
    lab.sampled(fuel(6.5), density_15c_kg_m3=850.0)
    lab.edit("[instruments]", 'units = "us"\n[instruments]')
    page = words(report(lab.site, lab.db, [], DAY, at(100)))
    # 141.5 / (845.0 - 0.39) * 999.016 - 131.5 = 35.87, and likewise 34.88 for 850.
    assert "API gravity, °API Off spec: below the minimum of 35.9 34.9" in page
    assert "Temperature, °F 59.0 59.0 59.0" in page
