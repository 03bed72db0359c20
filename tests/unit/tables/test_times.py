from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch.errors import InputError
from blendwatch.tables import CellError, parse_time, parse_zone
from blendwatch.times import DateOrder

MADRID = ZoneInfo("Europe/Madrid")


def unix_ms(*parts):
    return round(datetime(*parts, tzinfo=UTC).timestamp() * 1000)


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-14T13:30:00Z", "2026-03-14t13:30z", "2026-03-14T10:30:00-03:00",
        "2026-03-14 14:30",
        "2026-03-14 19:00:00 +0530", "2026-03-14 13:30 UTC", "2026-03-14 15:30 GMT+2",
        " 2026/3/14  14:30:00 ", "2026.03.14 14:30", "20260314T143000", "20260314143000",
        "202603141430", "14/03/2026 14:30", "3/14/2026 2:30 PM", "3/14/26 2:30:00\u202fp.m.",
        "14.03.2026 14:30", "14.3.26, 14.30", "14-03-2026 14h30", "14-Mar-26 14:30",
        "March 14th, 2026 at 2:30pm", "Sat, 14 Mar 2026 13:30:00 GMT", "14 de marzo de 2026 14:30",
        "14. März 2026 14:30", "2026-03-14 14:30:00,000", "1773495000", "1773495000000",
        "46095.604167", "46095,604167", "14Mar2026 14:30", "14:30 14/03/2026",
        "3/14/2026 14:30:00:000",
        "Sat Mar 14 14:30:00 CET 2026", "2026-03-14 14:30 hrs", "2026-03-14 09:30 EDT",
        "2026-03-14T14:30:00+01:00[Europe/Madrid]", "2026-03-14 10:30 America/Sao_Paulo",
    ],
)  # fmt: skip
def test_one_moment_in_its_usual_spellings(text):
    assert parse_time(text, MADRID) == unix_ms(2026, 3, 14, 13, 30)


def test_fractions_of_a_second_and_the_ends_of_the_day():
    assert parse_time("14.03.2026 0:00:01,123", UTC) == unix_ms(2026, 3, 14) + 1123
    assert parse_time("3/14/2026 12:00 AM", UTC) == unix_ms(2026, 3, 14)
    assert parse_time("3/14/2026 12:00 PM", UTC) == unix_ms(2026, 3, 14, 12)
    assert parse_time("2026-03-14 24:00", UTC) == unix_ms(2026, 3, 15)


def test_clocks_that_change_within_the_hour():
    chatham = ZoneInfo("Pacific/Chatham")  # 02:45 becomes 03:45, at 14:00 UTC.
    assert parse_time("2026-09-27 02:44", chatham) == unix_ms(2026, 9, 26, 13, 59)
    assert parse_time("2026-09-27 03:46", chatham) == unix_ms(2026, 9, 26, 14, 1)


def test_day_and_month_are_not_guessed():
    with pytest.raises(CellError, match="'01/02/2026 00:00' could have the day or the month first"):
        parse_time("01/02/2026 00:00", UTC)
    assert parse_time("01/02/2026 00:00", UTC, DateOrder.DMY) == unix_ms(2026, 2, 1)
    assert parse_time("01/02/2026 00:00", UTC, DateOrder.MDY) == unix_ms(2026, 1, 2)
    assert parse_time("01.02.2026 00:00", UTC) == unix_ms(2026, 2, 1)
    assert parse_time("02/02/2026 00:00", UTC) == unix_ms(2026, 2, 2)


@pytest.mark.parametrize("text", ["2026-03-14", "14 Mar 2026", "14.03.26", "46095", "20260314"])
def test_a_date_alone_must_be_asked_for(text):
    with pytest.raises(CellError, match="has no time of day"):
        parse_time(text, MADRID)
    assert parse_time(text, MADRID, date_alone=True) == unix_ms(2026, 3, 13, 23)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2026-03-29 02:30", "was skipped when the clocks changed in Europe/Madrid"),
        ("2026-10-25 02:30", "came twice when the clocks changed in Europe/Madrid"),
        ("2026-02-30 10:00", "day is out of range|day 30 must be"),
        ("2026-03-14 25:00", "hour must be"),
        ("3/14/2026 14:30 PM", "hour must be"),
        ("2026-03-14 14:30 CST", "give an offset"),
        ("2026-03-14 14:30 +99", "that far from UTC"),
        ("1970-01-01 00:00", "year is not from 1990"),
        ("9999-12-31 24:00", "not a valid time"),
        ("26-03-14 14:30", "could have the year first or last"),
        ("14 jui 2026 14:30", "is not a date"),
        ("14:30", "is not a date"),
        ("120", "is not a date"),
    ],
)
def test_a_doubtful_time_is_explained(text, message):
    with pytest.raises(CellError, match=message):
        parse_time(text, MADRID)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("0123456789-/.:, TZ+apm", max_size=25))
def test_any_text_gives_a_time_or_a_message(text):
    try:
        assert unix_ms(1989, 12, 30) < parse_time(text, MADRID) < unix_ms(2100, 1, 2)
    except CellError as error:
        assert text.strip() in str(error)


def test_zones_by_name_or_offset():
    assert parse_zone("europe/madrid") is MADRID
    assert parse_zone("-03:30").utcoffset(None) == -timedelta(hours=3, minutes=30)
    assert parse_zone("UTC") == UTC
    with pytest.raises(InputError, match="is not a time zone"):
        parse_zone("../Madrid")


LAYOUTS = [
    "%Y-%m-%dT%H:%M:%S.%f%z",
    "%Y-%m-%d %H:%M",
    " %d.%m.%Y %H:%M:%S ",
    "%b %d, %Y %I:%M:%S %p",
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_column_of_times_across_hours_days_and_the_change_to_summer_time(layout):
    start = datetime(2026, 3, 28, 10, tzinfo=UTC)
    step = timedelta(minutes=7, seconds=13 * ("%S" in layout), milliseconds=37 * ("%f" in layout))
    moments = [start + row * step for row in range(400)]
    texts = [moment.astimezone(MADRID).strftime(layout) for moment in moments]
    expected = [round(moment.timestamp() * 1000) for moment in moments]
    assert [parse_time(text, MADRID) for text in texts] == expected
