from blendwatch.monitor.clock import ClockWatch
from blendwatch.times import DAY_MS, Moment
from support.records import START_MS


def test_a_boot_behind_the_last_reading_is_doubted_until_the_clock_is_set():
    watch = ClockWatch(START_MS, Moment(START_MS - DAY_MS, 0))
    assert watch.doubtful
    watch.observe(Moment(START_MS + DAY_MS, 30))
    assert not watch.doubtful


def test_doubt_ends_after_an_hour_since_the_earlier_time_may_be_the_true_one():
    watch = ClockWatch(START_MS + 1000 * DAY_MS, Moment(START_MS, 0))
    watch.observe(Moment(START_MS + 3_599_000, 3599))
    assert watch.doubtful
    watch.observe(Moment(START_MS + 3_601_000, 3601))
    assert not watch.doubtful


def test_1970_is_doubted_for_ever_and_limits_go_by_the_last_believed_time():
    watch = ClockWatch(START_MS, Moment(0, 0))
    watch.observe(Moment(9 * DAY_MS, 9 * 86_400))
    assert watch.doubtful
    assert watch.time_for_limits_ms(9 * DAY_MS) == START_MS
