"""The accuracy table meets its targets, and the documentation shows that very table."""

import json
from pathlib import Path

from pytest import approx

from blendwatch.estimate import FLAGS
from blendwatch.validation import Score, markdown
from blendwatch.validation.measured import refit
from blendwatch.validation.published import PERMITTIVITY_LINES
from support.command import blendwatch

ACCURACY = Path(__file__).parents[2] / "docs" / "accuracy.md"


def test_the_accuracy_table_meets_its_targets_and_stands_in_the_documentation():
    scores = [Score(**row) for row in json.loads(blendwatch("validate", "--json").stdout)]
    by_case = {score.case: score for score in scores}

    calibrated, uncalibrated = by_case["Three samples and a week's slope"], by_case["Uncalibrated"]
    assert calibrated.points == uncalibrated.points >= 500
    assert calibrated.rms <= 0.3
    assert 93 <= calibrated.covered_percent <= 99
    assert uncalibrated.covered_percent >= 93

    assert by_case["Table 5 as printed"][4:6] == approx((3.19, 1.63), abs=0.005)
    assert by_case["Table 4 as printed"][4:6] == approx((2.63, -0.88), abs=0.005)
    assert by_case["Refit (the default), in-sample"].rms == approx(2.37, abs=0.005)
    assert markdown(scores) in ACCURACY.read_text(encoding="utf-8")


def test_refitting_the_whole_table_gives_the_default_coefficients():
    assert refit(PERMITTIVITY_LINES) == approx(
        (3.30737, -3.93336e-3, 2.30867e-2, -3.96618e-5), rel=1e-4
    )


def test_every_flag_is_documented():
    text = ACCURACY.read_text(encoding="utf-8")
    assert [flag for flag in FLAGS if f"`{flag}`" not in text] == []
