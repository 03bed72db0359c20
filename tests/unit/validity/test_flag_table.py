"""Every flag against every verdict, and against an alarm that stands."""

import pytest

from blendwatch.estimate import FLAGS
from blendwatch.limits import Band
from blendwatch.reading import Estimate
from blendwatch.validity import FLAG_EFFECTS, earned_verdict
from support.alarms import Rig, make_site

B7 = Band(bx_max=7.0)
SITE = make_site(tank={"interval_s": 60})
BLENDS = (6.0, 6.8, 7.2, 8.0)  # Each +/- 0.5.
ALL = ("pass", "conditional_pass", "conditional_fail", "fail")
FAILURES = ("unknown", "unknown", "conditional_fail", "fail")
NONE = ("unknown",) * 4

# By flag: the verdicts on BLENDS, and the highest of them that ends a standing `bx_high`.
TABLE = {
    "uncalibrated": (ALL, 6.8),
    "extrapolated": (ALL, 6.8),
    "clock_doubtful": (ALL, 6.8),
    "level_fault": (ALL, 6.8),
    "water_fault": (ALL, 6.8),
    "sound_fault": (ALL, 6.0),
    "density_fault": (ALL, 6.0),
    "calibration_stale": (ALL, 6.0),
    "fuel_changed": (ALL, 6.0),
    "unsettled": (ALL, 6.0),
    "lab_disagrees": (ALL, 6.0),
    "contamination": (FAILURES, None),
    "permittivity_fault": (NONE, None),
    "temperature_fault": (NONE, None),
    "cell_empty": (NONE, None),
    "cell_uncovered": (NONE, None),
    "water": (NONE, None),
    "frozen": (NONE, None),
    "implausible": (NONE, None),
    "impossible_blend": (NONE, None),
}


def verdicts(*flags, laboratory_bx=()):
    estimates = (Estimate(bx_percent=bx, bx_uncertainty_percent=0.5, flags=flags) for bx in BLENDS)
    return tuple(earned_verdict(estimate, B7, laboratory_bx) for estimate in estimates)


def test_every_flag_has_been_decided():
    assert set(FLAGS) == set(FLAG_EFFECTS) == set(TABLE)
    assert verdicts("of_a_later_version") == NONE


@pytest.mark.parametrize("flag", TABLE)
def test_what_a_flag_leaves_of_the_verdict_and_of_an_alarm(flag):
    expected, clearing_bx = TABLE[flag]
    assert verdicts(flag) == verdicts("extrapolated", flag) == expected
    assert verdicts(flag, "frozen") == NONE
    for bx in (6.0, 6.8):
        rig = Rig(SITE)
        rig.run(120, 9.0, every_s=60)
        rig.run(600, bx, every_s=60, flags=(flag,), level_mm=5000.0)
        assert rig.alarm().active == (clearing_bx is None or bx > clearing_bx)


def test_a_standing_result_outside_the_limits_forbids_a_pass():
    assert verdicts(laboratory_bx=[6.5, 7.0]) == ALL
    assert verdicts(laboratory_bx=[6.5, 7.1]) == (*["conditional_fail"] * 3, "fail")


@pytest.mark.parametrize("rule", ["guarded", "fail_only"])
def test_a_wider_uncertainty_alone_neither_eases_nor_ends_an_alarm(rule):
    rig = Rig(alarms={"decision_rule": rule}, tank={"interval_s": 600})
    rig.run(120, 7.7, every_s=60)
    saved = rig.engine.saved("T1", rig.time_s)
    rig.restart()
    rig.engine.restore("T1", saved, rig.time_s, rig.time_s)
    rig.run(2 * 86_400, 7.7, every_s=600, bx_uncertainty_percent=3.0)
    assert rig.changes("bx_high") == ["raised"]
