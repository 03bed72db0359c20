import json

import pytest

from support.alarms import site_text
from support.command import blendwatch


def as_json(*arguments):
    return json.loads(blendwatch(*arguments, "--json").stdout)


def test_a_shift_handles_an_alarm_with_the_daemon_running_and_stopped(depot):
    depot.add_tank("T0", bx_percent=3)
    depot.add_tank("T1", bx_percent=40, settings={"limits": {"bx_max": 7.0}})
    depot.start()
    depot.wait_for_alarm("T1", "bx_high")
    site = depot.site_file

    status = as_json("status", site)
    assert (status["running"], status["tanks"][0]["tank"]) == (True, "T1")
    assert "CRITICAL T1 bx_high: unacknowledged" in blendwatch("alarms", site).stdout
    blendwatch("alarms", site, "ack", "T1", "bx_high", "--by", "shift-a", "--note", "[red]seen")
    depot.kill()

    [alarm] = as_json("alarms", site)
    assert (alarm["state"], alarm["acknowledged_by"]) == ("acknowledged", "shift-a")
    blendwatch("alarms", site, "shelve", "T1", "--for", "8h", "--reason", "retest", "--by", "lab")
    shown = blendwatch("status", site).stdout
    assert "NOT RUNNING" in shown and "shelved until" in shown
    blendwatch("alarms", site, "unshelve", "T1", "--by", "lab")
    blendwatch("alarms", site, "out-of-service", "T1", "--reason", "draining", "--by", "shift-b")
    blendwatch("alarms", site, "in-service", "T1", "--by", "shift-b")

    entries = as_json("alarms", site, "journal", "T1", "bx_high")
    assert [(entry["change"], entry["by"]) for entry in entries] == [
        ("raised", None),
        ("acknowledged", "shift-a"),
        ("shelved", "lab"),
        ("unshelved", "lab"),
        ("out_of_service", "shift-b"),
        ("in_service", "shift-b"),
    ]
    assert "[red]seen" in blendwatch("alarms", site, "journal").stdout


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.toml"
    path.write_text(site_text(tank={"limits": "us-minnesota"}))
    return path


def test_a_site_that_never_ran_is_shown_and_left_untouched(site):
    assert "never read" in blendwatch("status", site).stdout
    assert json.loads(blendwatch("alarms", "--json", site).stdout) == []
    assert as_json("alarms", site, "journal") == []
    assert list(site.parent.iterdir()) == [site]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["ack", "T2"], "no tank or alarm 'T2'"),
        (["shelve", "T1", "--reason", "why", "--for", "8"], "30m, 8h or 2d"),
        (["journal", "--since", "soon"], "--since"),
    ],
)
def test_a_wrong_action_exits_with_2(site, arguments, said):
    assert said in blendwatch("alarms", site, *arguments, status=2).stderr


def test_limits_shows_sources_and_what_is_unverified(site):
    shown = blendwatch("limits").stdout
    for said in ("en16709-b20", "ASTM D7467-09", "UNVERIFIED", "laboratory method decides"):
        assert said in shown
    assert "each 04-15 to 09-30" in blendwatch("limits", "us-minnesota").stdout
    [tank] = as_json("limits", "--site", site, "--on", "2026-04-14")
    assert (tank["tank"], tank["bx_min"]) == ("T1", 10)
    assert "'en590'" in blendwatch("limits", "en950", status=2).stderr
