from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch.events import Alarm, Event
from blendwatch.reports import Period, episodes_in
from blendwatch.reports.episodes import episodes
from blendwatch.store import Database, journal


def entries(steps):
    """A journal in which each step moves an alarm on, acknowledges it, or is a delivery."""
    alarms, time_ms = {}, 10
    for number, (subject, kind, acknowledges, wait_ms) in enumerate(steps, 1):
        time_ms += wait_ms
        alarm, by = alarms.get((subject, kind), Alarm(subject, kind)), None
        if kind == "delivery":
            change, alarm = "delivery", replace(alarm, since_ms=time_ms - wait_ms // 2)
        elif acknowledges:
            change, by = "acknowledged", f"person {number}"
        elif alarm.active:
            change, alarm = "cleared", replace(alarm, active=False)
        else:
            change, alarm = "raised", replace(alarm, active=True, since_ms=time_ms - wait_ms // 2)
        alarms[subject, kind] = alarm
        yield Event(time_ms, change, alarm, by, id=number)


def fill(db, events):
    with db.transaction() as transaction:
        transaction.execute("DELETE FROM journal")
        journal.insert(transaction, events)


def test_a_period_gives_what_reading_the_whole_journal_would(tmp_path):
    step = st.tuples(
        st.sampled_from(["T1", "T1", "T2"]),
        st.sampled_from(["bx_high", "bx_high", "stale", "delivery"]),
        st.booleans(),
        st.integers(1, 8),
    )

    @settings(max_examples=60)
    @given(st.lists(step, min_size=10, max_size=40), st.integers(0, 120), st.integers(1, 60))
    def check(steps, start_ms, length_ms):
        events, period = list(entries(steps)), Period(start_ms, start_ms + length_ms)
        fill(db, events)
        whole = episodes(each for each in events if each.alarm.subject == "T1")
        assert episodes_in(db, "T1", period) == [each for each in whole if each.overlaps(period)]
        newest = {(each.alarm.subject, each.alarm.kind): each for each in events}
        assert journal.newest_of_each_alarm(db) == sorted(newest.values(), key=lambda e: e.id)
        assert list(journal.between(db, *period)) == [e for e in events if period.holds(e.time_ms)]

    with Database(tmp_path) as db:
        check()


def test_the_work_for_a_period_does_not_grow_with_the_journal(tmp_path):
    def steps_of_sqlite(days):
        fill(db, list(entries([("T1", kind, False, 5) for kind in ("bx_high", "delivery")] * days)))
        steps = []
        with db.connection() as connection:
            connection.set_progress_handler(lambda: steps.append(1), 10)
        assert episodes_in(db, "T1", Period(5 * days, 5 * days + 100))
        assert journal.newest_of_each_alarm(db)
        return len(steps)

    with Database(tmp_path) as db:
        assert 0 < steps_of_sqlite(2000) < 1.2 * steps_of_sqlite(200)
