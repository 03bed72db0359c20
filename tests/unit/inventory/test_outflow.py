"""The volume that left a tank in each verdict, and its volume-weighted blend."""

import numpy as np
import pytest

from blendwatch.inventory import OUTFLOW_QUANTITIES, outflow_of
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.store import rollups, trends
from blendwatch.times import DAY_MS
from support.records import open_writer
from support.stock import NOON_MS

STEP_S = 180


def left(folder, *stretches, noise_l=0.0):
    """Each stretch is (litres at its start, at its end, hours, Bx, verdict). No verdict: unread."""
    random, made, time_ms = np.random.default_rng(3), [], NOON_MS
    for first_l, last_l, hours, bx, verdict in stretches:
        for litres in np.linspace(first_l, last_l, round(hours * 3600 / STEP_S)):
            estimate = Estimate(
                standard_volume_l=litres + random.normal(0, noise_l),
                bx_percent=bx,
                bx_uncertainty_percent=bx and 0.4,
                quality="good" if bx else "bad",
            )
            if verdict:
                made.append(Reading("T1", time_ms, 0, STEP_S, Raw(), estimate, 14.5, None, verdict))
            time_ms += STEP_S * 1000
    with open_writer(folder) as writer:
        writer.record(made, [])
        while rollups.catch_up(writer.db):
            pass
        with writer.db.transaction() as transaction:
            transaction.execute("DELETE FROM readings")  # As pruning does.
        period = (NOON_MS, NOON_MS + 30 * DAY_MS)
        return outflow_of(trends.quarter_hours(writer.db, "T1", *period, OUTFLOW_QUANTITIES))


def test_the_blend_is_weighted_by_volume_and_not_by_time(tmp_path):
    found = left(
        tmp_path,
        (700e3, 100e3, 2, 14.6, "conditional_pass"),
        (100e3, 600e3, 2, 15.0, "pass"),
        (600e3, 200e3, 40, 15.2, "pass"),
    )
    assert found.by_verdict_l["conditional_pass"] == pytest.approx(600e3)
    assert found.by_verdict_l["pass"] == pytest.approx(400e3)
    assert found.total_l == pytest.approx(1000e3)
    assert found.bx_percent == pytest.approx(14.84)
    assert found.bx_uncertainty_percent == pytest.approx(0.4)


def test_a_gauges_noise_does_not_add_up(tmp_path):
    found = left(tmp_path, (500e3, 500e3, 240, 13.0, "fail"), noise_l=150)
    assert found.total_l < 8 * 150


def test_a_false_echo_is_no_withdrawal(tmp_path):
    still = (500e3, 500e3, 2.1, 13.0, "fail")
    assert left(tmp_path, still, (9e3, 9e3, 0.05, 13.0, "fail"), still).total_l == 0


def test_what_left_unread_or_unmeasured_has_no_verdict(tmp_path):
    found = left(
        tmp_path,
        (500e3, 400e3, 2, 15.0, "pass"),
        (400e3, 300e3, 6, None, None),
        (300e3, 250e3, 2, 15.0, "pass"),
        (250e3, 200e3, 2, None, "unknown"),
    )
    assert found.by_verdict_l["unknown"] == pytest.approx(150e3)
    assert (found.with_blend_l, found.bx_percent) == pytest.approx((150e3, 15.0))


def test_a_period_that_begins_in_a_delivery_counts_none_of_it(tmp_path):
    assert left(tmp_path, (100e3, 600e3, 2, 15.0, "pass")).total_l == 0


def test_a_tank_without_volumes_has_no_outflow():
    assert outflow_of([]) is None
