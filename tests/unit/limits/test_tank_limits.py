import tomllib
from datetime import date
from pathlib import Path

import pytest

from blendwatch.errors import InputError
from blendwatch.limits import limit_warnings, parse_limits
from support.alarms import make_site

DAY = date(2026, 3, 1)
OURS = """title = "Contract"
[[step]]
from = 2026-06-01
bx_min = 6.5
[[step]]
bx_min = 6.0
bx_max = 7.0
unverified = ["bx_max"]
"""


def limits(text, folder=Path()):
    return parse_limits(tomllib.loads(f"limits = {text}")["limits"], folder)


def warnings(text, day=DAY, uncertainty=None):
    return " ".join(limit_warnings(limits(text), day, uncertainty))


def test_a_list_takes_the_tightest_of_each_bound():
    band = limits('["en16734", { bx_min = 6, bx_max = 12 }, "en590"]').on(DAY)
    assert (band.bx_min, band.bx_max, band.density_15c_max_kg_m3) == (6, 7, 845)


def test_an_override_may_loosen_or_lift_a_bound():
    band = limits('{ use = "en590", density_15c_min_kg_m3 = 815, bx_max = false }').on(DAY)
    assert band.values() == {"density_15c_min_kg_m3": 815, "density_15c_max_kg_m3": 845}


@pytest.mark.parametrize(
    ("day", "bound"),
    [("2026-11-15", None), ("2026-11-16", -10), ("2027-03-15", -10), ("2027-03-16", None)],
)
def test_a_season_spans_the_new_year(day, bound):
    winter = limits('{ cloud_point_max_c = -10, season = ["11-16", "03-15"] }')
    assert winter.on(date.fromisoformat(day)).cloud_point_max_c == bound


def test_a_grace_period_admits_the_old_and_the_new_level():
    graced = limits('{ use = "brazil", grace_days = 30 }')
    days = (date(2025, 7, 31), date(2025, 8, 1), date(2025, 8, 30), date(2025, 8, 31))
    bands = [(graced.on(day).bx_min, graced.on(day).bx_max) for day in days]
    assert bands == [(13.5, 14.5), (13.5, 15.5), (13.5, 15.5), (14.5, 15.5)]
    assert graced.on(date.min).bx_min is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_sites_own_file_in_any_order_and_encoding(tmp_path, encoding):
    (tmp_path / "ours.toml").write_text(OURS, encoding=encoding, newline="\r\n")
    ours = limits('"ours.toml"', tmp_path)
    assert (ours.on(date(2026, 5, 31)).bx_min, ours.on(date(2026, 6, 1)).bx_min) == (6, 6.5)


def test_an_edited_file_makes_the_limits_differ_but_use_does_not(tmp_path):
    (tmp_path / "ours.toml").write_text(OURS)
    before = limits('"ours.toml"', tmp_path)
    before.on(DAY)
    assert before == limits('"ours.toml"', tmp_path)
    (tmp_path / "ours.toml").write_text(OURS.replace("6.5", "6.6"))
    assert before != limits('"ours.toml"', tmp_path)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('"EN 590"', "Did you mean 'en590'"),
        ('"../data/en590"', "There is no limit"),
        ('"absent.toml"', "absent.toml: cannot be read"),
        ("7", "must be a name"),
        ('[["en590"]]', "must be a name"),
        ("{}", "sets no bound"),
        ("{ bx_mx = 7 }", "Did you mean 'bx_max'"),
        ("{ bx_max = nan }", "from 0 to 100"),
        ("{ bx_max = true }", "from 0 to 100"),
        ('{ bx_max = "7" }', "without quotes"),
        ("{ bx_max = false }", "`use`"),
        ("{ density_15c_max_kg_m3 = 0.845 }", "from 700 to 1000"),
        ("{ bx_min = 7, bx_max = 6 }", "Swap them"),
        ('{ bx_max = 7, from = "01/03/2026" }', "year-month-day"),
        ("{ bx_max = 7, from = 2026-03-02, until = 2026-03-01 }", "Swap them"),
        ('{ bx_max = 7, season = ["16-11", "15-03"] }', "month-day"),
        ('{ bx_max = 7, unverified = [["bx_min"]] }', "must list bounds"),
        ('{ use = "en590", grace_days = -1 }', "grace_days"),
        ("{ use = 590 }", "`use` must be"),
    ],
)
def test_a_mistake_is_explained(text, said):
    with pytest.raises(InputError, match=said):
        limits(text)


def test_a_mistake_in_a_file_names_the_file_and_step(tmp_path):
    (tmp_path / "ours.toml").write_text(OURS.replace("bx_max =", "max ="))
    with pytest.raises(InputError, match=r"ours\.toml: step 2: 'max' is an unknown key"):
        limits('"ours.toml"', tmp_path)


def test_a_mistake_in_the_site_file_names_the_line():
    with pytest.raises(InputError, match=r"site\.toml:\d+: tanks\.T1\.limits: .*'en590'"):
        make_site(tank={"limits": "en950"})


def test_sound_limits_draw_no_warning():
    assert warnings('"en590"', uncertainty=0.5) == ""


def test_an_unverified_bound_is_warned_of_until_it_is_overridden():
    assert "unverified" in warnings('"thailand"')
    assert warnings('{ use = "thailand", bx_max = 7 }') == ""


def test_a_band_with_no_room_for_a_clear_pass_is_warned_of():
    assert warnings("{ bx_min = 6, bx_max = 7 }", uncertainty=0.5) == ""
    assert "narrower" in warnings("{ bx_min = 6, bx_max = 7 }", uncertainty=0.51)
    assert "narrower" in warnings('"en590"', uncertainty=8)


def test_a_change_is_announced_30_days_ahead():
    assert warnings('"us-minnesota"', date(2026, 3, 1)) == ""
    assert "change on 2026-04-01" in warnings('"us-minnesota"', date(2026, 3, 2))


def test_a_contradiction_and_a_want_of_limits_are_warned_of():
    assert "No fuel can pass" in warnings('["astm-d975", "astm-d7467"]')
    assert "No Bx limit is in force" in warnings("[]")
