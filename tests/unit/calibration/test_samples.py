import math
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from blendwatch import calibration
from blendwatch.calibration import accept_sample, withdraw_sample
from blendwatch.calibration.evidence import Evidence
from blendwatch.calibration.fitting import fit
from blendwatch.calibration.samples import LabSample, Match
from blendwatch.errors import InputError
from blendwatch.estimate import Estimator
from blendwatch.estimate.batches import Timeline
from blendwatch.estimate.sensors import Observed
from blendwatch.reading import Raw
from blendwatch.site.fuels import Fuel
from blendwatch.store import readings
from support.lab import at, fuel


def test_one_sample_moves_the_tank_to_the_laboratory_with_its_uncertainty(lab):
    before = lab.reads(fuel(7))
    outcome = lab.sampled(fuel(7), bx_percent=7.0, bx_uncertainty_percent=0.6)
    after = lab.reads(fuel(7))
    assert abs(before.bx_percent - 7) > 1
    assert after.bx_percent == approx(7.0, abs=0.05)
    assert after.bx_uncertainty_percent == approx(0.6, abs=0.06)
    assert (after.quality, after.calibration) == ("good", outcome.record.id)
    assert outcome.record.calibration.checked_ms == at(0.5)
    effect = {change.name: change[1:] for change in outcome.record.effect}
    assert effect["bx_percent"] == approx((before.bx_percent, after.bx_percent), abs=0.02)


def test_a_sample_entered_days_later_is_matched_to_the_fuel_of_its_time(lab):
    lab.run(5, fuel(7))
    lab.run(72, fuel(20))
    outcome = lab.sample(2.04, bx_percent=7.0)
    assert outcome.sample.observed.time_ms == at(2)
    assert lab.reads(fuel(7)).bx_percent == approx(7.0, abs=0.1)


def test_uncertainty_grows_away_from_the_samples_and_still_holds_the_truth(lab):
    lab.sampled(fuel(7), bx_percent=7.0)
    near = lab.reads(fuel(7))
    for bx, temperature_c in ((20, 15), (7, 0), (100, 30)):
        far = lab.reads(fuel(bx, temperature_c))
        assert far.flags == ("extrapolated",)
        assert far.bx_uncertainty_percent > 2 * near.bx_uncertainty_percent
        assert abs(far.bx_percent - bx) < far.bx_uncertainty_percent


def test_samples_at_two_blends_teach_the_response_between_them(lab):
    for bx in (5.0, 20.0):
        lab.sampled(fuel(bx), bx_percent=bx, bx_uncertainty_percent=0.2)
    between = lab.reads(fuel(12))
    assert between.bx_percent == approx(12, abs=0.2)
    assert between.bx_uncertainty_percent < 0.6
    assert between.quality == "good"


def test_many_noisy_samples_of_one_blend_do_not_flatten_the_curve(lab):
    noise = random.Random(4)
    for _ in range(30):
        lab.sampled(fuel(15), bx_percent=noise.gauss(15, 0.4))
    assert lab.reads(fuel(20)).bx_percent == approx(20, abs=0.7)


def test_an_accepted_sample_is_followed_and_not_averaged_away(lab):
    lab.sampled(fuel(7), bx_percent=7.0)
    lab.decide(accept_sample, lab.sampled(fuel(7), bx_percent=10.0).sample.id)
    seen = lab.reads(fuel(7))
    assert abs(seen.bx_percent - 10) < seen.bx_uncertainty_percent < 1


@pytest.mark.parametrize(
    ("field", "value"),
    [("density_15c_kg_m3", 841.3), ("density_20c_kg_m3", 832.0), ("cloud_point_c", -8.5)],
)
def test_density_and_cloud_point_follow_the_laboratory(lab, field, value):
    lab.sampled(fuel(7), bx_percent=7.0)
    before = lab.reads(fuel(7))
    lab.sampled(fuel(7), **{field: value})
    # Most of the way, since the certificate and the laboratory's error both count.
    assert abs(getattr(lab.reads(fuel(7)), field) - value) < 0.3 * abs(
        value - getattr(before, field)
    )
    assert calibration.current(lab.db)["T1"].checked_ms == at(0.5)


def test_a_density_alone_leaves_the_tank_uncalibrated(lab):
    lab.sampled(fuel(7), density_15c_kg_m3=840.0)
    assert "uncalibrated" in lab.reads(fuel(7)).flags


@pytest.mark.parametrize(
    "wrong", [{"bx_percent": 9.0}, {"density_15c_kg_m3": 883.0}, {"cloud_point_c": 11.0}]
)
def test_an_outlier_is_queried_and_changes_nothing(lab, wrong):
    lab.sampled(fuel(7), bx_percent=7.0)
    lab.run(1, fuel(7))
    before = lab.reads(fuel(7))
    outcome = lab.sample(1.5, **wrong)
    assert (outcome.record, lab.statuses()) == (None, ["used", "queried"])
    assert "too far" in outcome.message
    assert lab.reads(fuel(7)) == before


def test_a_slipped_decimal_point_is_queried_even_as_the_first_sample(lab):
    assert lab.sampled(fuel(7), bx_percent=70.0).sample.status == "queried"


def test_withdrawing_a_sample_restores_the_figures_and_keeps_it_on_record(lab):
    lab.run(1, fuel(7))
    lab.sample(0.25, bx_percent=7.0)
    before = lab.reads(fuel(7))
    lab.sample(0.75, bx_percent=7.6)
    assert lab.reads(fuel(7)).bx_percent > 7.2
    lab.decide(withdraw_sample, 2, reason="Wrong bottle")
    assert lab.reads(fuel(7)) == before._replace(calibration=3)
    kept = calibration.list_samples(lab.db)[0]
    assert (kept.status, kept.decided_by, kept.reason) == ("withdrawn", "manager", "Wrong bottle")
    with pytest.raises(InputError, match="withdrawn already"):
        lab.decide(withdraw_sample, 2)
    lab.decide(withdraw_sample, 1)
    assert "uncalibrated" in lab.reads(fuel(7)).flags


def test_a_result_counts_once_however_often_it_is_entered(lab):
    lab.sampled(fuel(7), bx_percent=7.0)
    before = lab.reads(fuel(7))
    assert lab.sample(0.5, bx_percent=7.0).repeat
    later = lab.sample(0.5, bx_percent=7.0, density_15c_kg_m3=839.0)
    assert later.sample.results.bx_percent is None
    assert lab.reads(fuel(7)).bx_uncertainty_percent == approx(
        before.bx_uncertainty_percent, abs=0.02
    )
    lab.decide(withdraw_sample, 1)
    assert lab.sample(0.5, bx_percent=7.0).repeat
    assert lab.statuses() == ["withdrawn", "used"]


def test_references_tell_replicates_from_a_corrected_report(lab):
    lab.sampled(fuel(7), bx_percent=7.0, reference="A")
    lab.sample(0.5, bx_percent=7.0, reference="B")
    assert "same time and reference" in lab.sample(0.5, bx_percent=7.1, reference="A").message
    assert lab.statuses() == ["used", "used", "queried"]


def test_a_sample_outlives_the_readings_that_it_matched(lab):
    lab.sampled(fuel(7), bx_percent=7.0)
    with lab.db.transaction() as transaction:
        transaction.execute("DELETE FROM readings")
    lab.do(calibration.refit)
    assert lab.reads(fuel(7)).bx_percent == approx(7, abs=0.03)
    assert lab.sample(0.5, bx_percent=7.0).repeat


def test_past_readings_keep_their_values_and_their_calibration(lab):
    lab.run(1, fuel(7))
    before = readings.after(lab.db, 0, -1)
    outcome = lab.sample(0.5, bx_percent=7.0)
    assert readings.after(lab.db, 0, -1) == before
    assert outcome.sample.online["bx_percent"] == before[5][1].estimate.bx_percent


def test_a_sample_beside_a_delivery_is_queried(lab):
    lab.run(1, fuel(7))
    lab.run(1, fuel(10))
    assert "as in a delivery" in lab.sample(0.9, bx_percent=7.0).message
    assert lab.sample(0.6, bx_percent=7.0).sample.status == "used"


def test_a_new_calibration_is_not_taken_for_a_delivery(lab):
    lab.sampled(fuel(7), bx_percent=7.0)
    lab.run(1, fuel(7))
    assert lab.sample(1.0, bx_percent=7.0).sample.status == "used"


def test_a_sample_in_a_gap_or_of_doubtful_readings_is_queried_or_refused(lab):
    lab.run(1, fuel(7))
    lab.hours += 5
    lab.run(1, fuel(7), flags=("frozen",))
    lab.run(1, fuel(7, capacitance_pf=51.2))
    assert "across a gap" in lab.sample(1.2, bx_percent=7.0).message
    for hour, reason in ((6.5, "frozen"), (3, "no reading"), (7.5, "cell_empty")):
        assert reason in lab.sample(hour, bx_percent=7.0).sample.query
    for hour, reason in ((9, "future"), (-900, "35 days")):
        with pytest.raises(InputError, match=reason):
            lab.sample(hour, bx_percent=7.0)
    assert lab.statuses() == ["queried"] * 4
    assert calibration.revision(lab.db) == 0


@pytest.mark.parametrize(
    "results",
    [
        {},
        {"bx_percent": math.nan},
        {"bx_percent": 101.0},
        {"density_15c_kg_m3": 0.835},
        {"cloud_point_c": math.inf},
        {"bx_percent": 7.0, "bx_uncertainty_percent": 0.0},
        {"bx_percent": 7.0, "density_uncertainty_kg_m3": 1.0},
        {"bx_percent": 7.0, "note": "\x1b[2J"},
        {"bx_percent": 7.0, "reference": "x" * 501},
    ],
)
def test_impossible_results_are_refused(lab, results):
    with pytest.raises(InputError):
        lab.sampled(fuel(7), **results)
    assert lab.statuses() == []


def test_a_note_may_be_in_any_script_and_on_several_lines(lab):
    note = "\u0646\u0645\u0648\u0646\u0647\u200c\u0647\u0627\nS\u00fcd"
    lab.sampled(fuel(7), bx_percent=7.0, note=note)
    assert calibration.list_samples(lab.db)[0].results.note == note


def test_samples_entered_at_the_same_moment_all_count(lab):
    lab.run(8, fuel(7))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda hour: lab.sample(hour, bx_percent=7.0), range(1, 7)))
    assert lab.statuses() == ["used"] * 6


def any_sample(number, results, *measured):
    match = Match(
        Observed(at(number), measured[0], measured[1], None, None, *measured[2:]), {}, None, None
    )
    return LabSample(number, "T1", at(number), at(number), "lab", results, match)


@given(
    st.lists(
        st.builds(
            any_sample,
            st.integers(0, 10_000),
            st.builds(
                calibration.Results,
                bx_percent=st.floats(0, 100),
                bx_uncertainty_percent=st.floats(0.01, 20),
                density_15c_kg_m3=st.none() | st.floats(750, 950),
                cloud_point_c=st.none() | st.floats(-70, 40),
            ),
            st.floats(1.8, 4.5),
            st.floats(-50, 100),
            st.none() | st.floats(1000, 1800),
            st.none() | st.floats(650, 1000),
        ),
        min_size=1,
        max_size=6,
        unique_by=lambda sample: sample.id,
    )
)
@settings(max_examples=60)
def test_no_samples_are_so_absurd_that_estimating_fails(samples):
    fitted = fit(Fuel(), None, Evidence(), samples, Timeline())
    for raw in (Raw(2.3, probe_c=15.0), samples[0].observed.raw):
        figures = Estimator(Fuel(), None, fitted).figures(raw)
        assert math.isfinite(figures["bx_percent"])
        assert figures["bx_uncertainty_percent"] >= 0.05


def test_a_fit_that_goes_on_from_the_last_equals_one_from_the_start():
    results = calibration.Results(7.0, density_15c_kg_m3=838.0, cloud_point_c=-9.0)
    samples = [any_sample(50 * n, results, 2.24 + 0.002 * math.sin(n), 15.0) for n in range(6)]
    afresh = fit(Fuel(), None, Evidence(), samples, Timeline())
    fit(Fuel(), None, Evidence(), samples[:4], Timeline())
    assert fit(Fuel(), None, Evidence(), samples, Timeline()) == afresh


@pytest.mark.parametrize("withdrawn_first", [True, False])
def test_a_corrected_report_keeps_the_results_that_were_right(lab, withdrawn_first):
    right = {"bx_percent": 7.0, "density_15c_kg_m3": 839.0, "reference": "A"}
    lab.sampled(fuel(7), **right | {"density_15c_kg_m3": 838.0})
    if withdrawn_first:
        lab.decide(withdraw_sample, 1)
    corrected = lab.sample(0.5, **right)
    if not withdrawn_first:
        lab.decide(withdraw_sample, 1)
        lab.decide(accept_sample, 2)
    assert corrected.sample.results.bx_percent == 7.0
    assert lab.reads(fuel(7)).bx_percent == approx(7.0, abs=0.03)
    assert lab.sample(0.5, **right).repeat
    assert lab.statuses() == ["withdrawn", "used"]
