"""The accuracy table meets its targets, and the documentation shows that very table."""

import json
from pathlib import Path

import pytest
from pytest import approx

from blendwatch.cli.validate import validate
from blendwatch.estimate import FLAGS
from blendwatch.validation import Score, markdown
from blendwatch.validation.measured import refit
from blendwatch.validation.published import PERMITTIVITY_LINES

ACCURACY = Path(__file__).parents[2] / "docs" / "accuracy.md"


@pytest.mark.timeout(600)  # It replays five tank-years, which takes a minute of a slow core.
def test_the_accuracy_table_meets_its_targets_and_stands_in_the_documentation(capsys):
    validate(as_json=True)
    scores = [Score(**row) for row in json.loads(capsys.readouterr().out)]
    by_case = {score.case: score for score in scores}

    assert by_case["Three samples and a week's slope"].rms <= 0.35
    simulated = [score for score in scores if score.data == "simulated"]
    short = [score.case for score in simulated if round(score.covered_percent) < 90]
    assert short == ["Depot year, density meter, adverse supply"]  # The manual says so.
    years = [score for score in simulated if score.gain is not None]
    assert len(years) == 5
    assert all(0.85 <= year.gain <= 1.2 and year.false_pass_percent <= 2 for year in years)
    cell, sound, tickets, meter, _ = (year.rms for year in years)
    assert cell > sound > tickets >= meter - 0.01

    assert by_case["Cold drift, the paper's slope"].rms == approx(5.0, abs=0.2)
    assert by_case["Cold drift, physical slope"].rms < 0.5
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
