"""What must hold after any order of readings, gaps, actions, restarts and clock steps."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from blendwatch.errors import InputError
from support.alarms import Rig, make_site

ON_DELAY_S, OFF_DELAY_S = 20, 30
SITE = make_site(alarms={"on_delay_s": ON_DELAY_S, "off_delay_s": OFF_DELAY_S, "settle_s": 40})
PASS, FAIL = 6.5, 7.5  # A maximum of 7, with an uncertainty of 0.5.


class AnySequence(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.rig = Rig(SITE)
        self.checked = 0
        self.before = {}
        self.seen = []  # The times and values of Bx that this run of the engine has judged.

    @property
    def in_service(self):
        return not self.rig.alarm("out_of_service").active

    def lasted_s(self, holds):
        """How long the newest values have met the condition, or -1."""
        run = []
        for time_s, bx in reversed(self.seen):
            if not holds(bx):
                break
            run.append(time_s)
        return run[0] - run[-1] if run else -1

    @rule(bx=st.sampled_from([5, 6.5, 6.9, 7.2, 7.5, 7.6, 20]), count=st.integers(1, 5))
    def read(self, bx, count):
        for _ in range(count):
            self.rig.time_s += 10
            changes = {e.change for e in self.rig.read(bx) if e.alarm.kind == "bx_high"}
            if not self.in_service:
                assert not changes
                continue
            self.seen.append((self.rig.time_s, bx))
            if changes & {"raised", "escalated"}:
                wavered = (
                    sum(bx > 7 for _, bx in self.seen) >= 5
                )  # Each counts one on-delay at most.
                assert bx > 7 and (wavered or self.lasted_s(lambda bx: bx > 7) >= ON_DELAY_S)
            if "cleared" in changes:
                assert self.lasted_s(lambda bx: bx <= 7) >= OFF_DELAY_S
            if self.lasted_s(lambda bx: bx > FAIL) >= ON_DELAY_S:
                assert (self.rig.alarm().active, self.rig.alarm().severity) == (True, "critical")
        if self.in_service and bx <= PASS and (count - 1) * 10 >= OFF_DELAY_S:
            assert not self.rig.alarm().active

    @rule(seconds=st.sampled_from([1, 10, 100, 5000]), bad=st.booleans(), failed=st.booleans())
    def go_without_data(self, seconds, bad, failed):
        active = self.rig.alarm().active
        self.rig.time_s += seconds
        if bad:
            self.rig.read(None)
        self.rig.tick(failed=["rtd"] if failed else [])
        assert self.rig.alarm().active == active
        for alarm in self.rig.stored().values():
            assert alarm.state != "shelved" or alarm.shelved_until_ms > self.rig.now.wall_ms

    @rule(
        verb=st.sampled_from(["acknowledge", "shelve", "unshelve"]),
        kind=st.sampled_from([None, "bx_high", "stale", "delivery"]),
    )
    def act(self, verb, kind):
        active = self.rig.active()
        try:
            events = self.rig.act(verb, kind, note="why", until_ms=self.rig.now.wall_ms + 90_000)
        except InputError:
            return
        assert events and all(event.by == "shift-a" for event in events)
        assert self.rig.active() == active

    @rule()
    def change_service(self):
        self.rig.act("out_of_service" if self.in_service else "in_service", None, note="why")
        self.seen.clear()

    @rule()
    def restart(self):
        assert self.rig.restart() == []
        self.seen.clear()

    @rule(step_s=st.sampled_from([-3600, 3600]))
    def step_the_clock_and_reload(self, step_s):
        self.rig.clock_error_ms += step_s * 1000
        assert self.rig.reload(SITE) == []

    @invariant()
    def the_journal_holds_the_whole_state(self):
        in_engine = {(alarm.subject, alarm.kind): alarm for alarm in self.rig.engine.alarms()}
        assert in_engine == self.rig.stored()

    @invariant()
    def each_entry_is_a_lawful_change(self):
        for event in self.rig.journal[self.checked :]:
            alarm = event.alarm
            before = self.before.get((alarm.subject, alarm.kind))
            self.before[alarm.subject, alarm.kind] = alarm
            assert alarm != before or event.change == "shelved"
            assert (alarm.state == "shelved") == (alarm.shelved_until_ms is not None)
            if alarm.state not in ("shelved", "out_of_service"):
                assert alarm.active == (alarm.state in ("unacknowledged", "acknowledged"))
            if event.change in ("raised", "escalated"):
                assert alarm.state in ("unacknowledged", "shelved")
            if before and before.state in ("unacknowledged", "returned") and not event.by:
                assert alarm.state in ("unacknowledged", "returned")
        self.checked = len(self.rig.journal)


TestAnySequence = AnySequence.TestCase
TestAnySequence.settings = settings(settings.default, max_examples=100, stateful_step_count=40)
