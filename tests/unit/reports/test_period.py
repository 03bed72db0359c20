from zoneinfo import ZoneInfo

import pytest

from blendwatch.errors import InputError
from blendwatch.reports import parse_month, parse_period
from blendwatch.times import DAY_MS, rfc3339
from support.history import MARCH_MS

MADRID = ZoneInfo("Europe/Madrid")
NOW_MS = MARCH_MS + 40 * DAY_MS


def minutes(period):
    return [rfc3339(time_ms)[:16] for time_ms in period]


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2026-03-29", "2026-03-29", ["2026-03-28T23:00", "2026-03-29T22:00"]),  # 23 hours.
        ("14.03.2026", "15 March 2026 06:30", ["2026-03-13T23:00", "2026-03-15T05:30"]),
        ("2026-03-01T10:00:00Z", None, ["2026-03-01T10:00", "2026-04-10T00:00"]),
        (None, None, ["2026-03-31T22:00", "2026-04-10T00:00"]),
        (None, "2026-02-28", ["2026-01-31T23:00", "2026-02-28T23:00"]),
    ],
)
def test_days_are_whole_and_site_local(start, end, expected):
    assert minutes(parse_period(start, end, MADRID, NOW_MS)) == expected


def test_a_day_that_has_no_midnight_begins_when_the_clocks_change():
    period = parse_period("2025-09-07", "2025-09-07", ZoneInfo("America/Santiago"), NOW_MS)
    assert minutes(period) == ["2025-09-07T04:00", "2025-09-08T03:00"]


def test_a_month_ends_where_the_next_begins():
    assert minutes(parse_month("2025-12", MADRID)) == ["2025-11-30T23:00", "2025-12-31T23:00"]
    assert minutes(parse_month("2026-2", MADRID)) == ["2026-01-31T23:00", "2026-02-28T23:00"]
    with pytest.raises(InputError, match="as in 2026-03"):
        parse_month("2026-13", MADRID)


def test_a_date_that_can_be_read_two_ways_is_refused():
    with pytest.raises(InputError, match="03/04/2026"):
        parse_period("03/04/2026", None, MADRID, NOW_MS)
