import re

import pytest

from blendwatch.alarms import lifecycle
from blendwatch.errors import InputError
from blendwatch.events import Alarm
from blendwatch.reports import parse_period, report
from blendwatch.store import Database, rollups
from blendwatch.times import DAY_MS, HOUR_MS, MINUTE_MS
from support.history import MARCH_MS, fold_and_prune, reading, record, store, words
from support.web import small_site

MARKUP = '<script>alert("x")</script>'
DAY_START_MS = MARCH_MS - 5 * HOUR_MS - 45 * MINUTE_MS  # 1 March in Kathmandu.
LATER_MS = MARCH_MS + 100 * DAY_MS


def at(hours):
    return DAY_START_MS + round(hours * HOUR_MS)


def minutes(start_h, end_h, *values, **fields):
    times = range(at(start_h), at(end_h), MINUTE_MS)
    return [reading(time_ms, *values, covers_s=60, **fields) for time_ms in times]


@pytest.fixture
def site(tmp_path):
    return small_site(tmp_path, timezone="Asia/Kathmandu", tank={"name": MARKUP})


@pytest.fixture
def db(site):
    with Database(site.data_dir) as db:
        yield db


def written(site, db, now_ms=LATER_MS):
    return report(site, db, [], parse_period("2026-03-01", "2026-03-01", site.zone, now_ms), now_ms)


def test_times_and_coverage_are_the_same_once_the_readings_are_gone(site, db):
    store(db, minutes(-1, 0, 9.9, "fail") + minutes(0, 12) + minutes(12, 13.5, 8.0, "fail"))
    store(db, minutes(13.5, 15, None, "unknown") + minutes(21, 25, 6.9, "conditional_pass"))
    before = written(site, db)
    fold_and_prune(db)
    for page in (before, written(site, db)):
        text = words(page)
        assert "Pass 12 h 50.0 % Conditional pass 3 h 12.5 % Conditional fail 0 0" in text
        assert "Fail 1 h 30 min 6.2 % No verdict 1 h 30 min 6.2 % No reading 6 h 25.0 %" in text
        assert "Coverage 68.8 %" in text  # 16.5 of 24 hours.
        assert "Bx, % 6.50 6.71 8.00" in text  # (12 x 6.5 + 1.5 x 8 + 3 x 6.9) / 16.5
        assert re.search('class="mean" d="([^"]*)"', page)[1].count("M") == 2


def test_ten_seconds_of_failure_are_not_rounded_away(site, db):
    store(db, [*minutes(0, 24 - 1 / 60), reading(at(23.99), 9.0, "fail")])
    text = words(written(site, db))
    assert "Fail 10 s < 0.1 %" in text
    assert "Coverage > 99.9 %" in text


def test_limits_are_given_as_they_stood(site, db):
    store(db, minutes(0, 1, limits=(5, None)) + minutes(1, 2, limits=(19.5, 20.5)))
    assert re.search("min 5 % from 2026-03-01. .*19.5 to 20.5 % from", words(written(site, db)))


def test_an_excursion_is_whole_although_it_began_before_and_was_acknowledged_after(site, db):
    store(db, minutes(0, 1, 8.4, "fail") + minutes(1, 5) + minutes(5, 6, 9.9, "fail"))
    risen = lifecycle.raised(Alarm("T1", "bx_high"), "critical", "Too high.", at(-2))
    cleared = lifecycle.cleared(risen, "Back.")
    record(
        db,
        (at(-1.9), "raised", risen),
        (at(1), "cleared", cleared),
        (at(30), "acknowledged", lifecycle.acknowledged(cleared, "shift-a"), "shift-a", MARKUP),
        (at(40), "raised", lifecycle.raised(cleared, "warning", "Another day's.", at(40))),
    )
    page = written(site, db)
    assert (
        "2026-02-28 22:00 +0545 for 3 h Blend too high , critical Too high. 8.40 "
        f"Acknowledged by shift-a , 2026-03-02 06:00 +0545: {MARKUP}"
    ) in words(page)
    assert "Another day" not in page
    assert "Not acknowledged" not in page


def test_acknowledging_a_warning_does_not_speak_for_its_escalation(site, db):
    warning = lifecycle.raised(Alarm("T1", "bx_low"), "warning", "Low.", at(1))
    seen = lifecycle.acknowledged(warning, "shift-a")
    critical = lifecycle.raised(seen, "critical", "Very low.", at(3))
    record(
        db,
        (at(1), "raised", warning),
        (at(2), "acknowledged", seen, "shift-a"),
        (at(3), "escalated", critical),
    )
    text = words(written(site, db))
    assert "Not yet ended Blend too low , critical Very low." in text
    assert "Not acknowledged since it became critical" in text


def test_it_is_one_file_without_script_that_defers_to_the_laboratory(site, db):
    store(db, minutes(0, 1))
    page = written(site, db)
    assert not re.search(r"<script|<link|src=|url\(|@import|href=\"[^#]", page)
    assert f"Tank T1: {MARKUP}" in words(page)
    assert "the laboratory method decides" in page
    assert "imulated" not in page


def test_a_period_that_is_running_is_judged_up_to_now(site, db):
    store(db, minutes(0, 6))
    assert "Coverage 100.0 %" in words(written(site, db, now_ms=at(6) - 1))
    with pytest.raises(InputError, match="not begun"):
        written(site, db, now_ms=at(-1))


def test_a_tank_that_has_left_the_site_file_is_reported_while_it_was_read(site, db):
    store(db, [reading(at(1), tank="old"), reading(at(-50), tank="older")])
    assert re.findall("<h2>Tank ([^:<]*)", written(site, db)) == ["T1", "old"]


@pytest.mark.parametrize("end_h", [1.2, 3])
def test_limits_changed_within_a_quarter_hour_give_no_band_that_never_stood(site, db, end_h):
    store(db, minutes(0, 1.1, limits=(6, 7)) + minutes(1.1, end_h, limits=(19.5, 20.5)))
    rollups.catch_up(db)
    assert re.findall("Bx limit ([0-9].*?) %", words(written(site, db))) == [
        "6 to 7",
        "19.5 to 20.5",
    ]


def test_an_excursion_that_ended_as_the_period_began_is_not_in_it(site, db):
    risen = lifecycle.raised(Alarm("T1", "bx_high"), "critical", "Too high.", at(-2))
    record(db, (at(-2), "raised", risen), (at(0), "cleared", lifecycle.cleared(risen, "Back.")))
    assert "Too high" not in written(site, db)


def test_a_period_that_was_cut_off_at_the_present_says_so(site, db):
    asked = parse_period("2026-03-01", None, site.zone, at(6.1))
    assert "the time of writing" in report(site, db, [], asked, at(6.1) + 20)
    assert "the time of writing" not in written(site, db)
