import sys

import pytest

from blendwatch.outputs.manager import Outputs
from blendwatch.outputs.symptoms import BacklogTrend, BreakCounter
from support import free_port, wait_until
from support.alarms import make_site
from support.records import record_readings


@pytest.mark.parametrize(("gap_s", "found"), [(1, True), (100, True), (120, False)])
def test_three_breaks_close_together_are_a_problem_until_it_has_been_calm(gap_s, found):
    breaks = BreakCounter()
    for number in range(3):
        assert not breaks.problem(number * gap_s)
        breaks.add(number * gap_s, "It hung up.")
    assert ("It hung up." in (breaks.problem(2 * gap_s + 119) or "")) == found
    assert not breaks.problem(2 * gap_s + 120)


@pytest.mark.parametrize(
    ("backlog_at", "found"),
    [
        (lambda s: 10 * s, True),  # Nothing goes.
        (lambda s: s, True),  # Nine of ten go.
        (lambda s: 1000, True),  # All that comes goes, and stays 100 s late.
        (lambda s: 10_000 - s, False),  # It shrinks, however slowly.
        (lambda s: 20, False),  # Two seconds' worth is on its way.
        (lambda s: 0 if s < 100 else 10_000 - s, False),  # A back-fill.
    ],
)
def test_a_backlog_is_a_problem_only_if_it_is_old_and_does_not_shrink(backlog_at, found):
    trend = BacklogTrend()
    problems = [trend.problem(s, 20_000 + 10 * s, backlog_at(s)) for s in range(600)]
    assert any(problems) == all(problems[400:]) == found
    assert not trend.problem(600, 26_000, 0)


def test_a_destination_whose_library_is_missing_has_a_problem_and_keeps_its_data(
    writer, monkeypatch
):
    monkeypatch.setitem(sys.modules, "blendwatch.outputs.mqtt", None)
    outputs = Outputs(writer, lambda: True)
    outputs.configure(make_site(mqtt={"url": f"mqtt://127.0.0.1:{free_port()}"}))
    record_readings(writer, 3)
    assert "cannot be started" in wait_until(lambda: outputs.health()[0].problem)
    outputs.stop()
    assert writer.get("mqtt.reading_id") == 0
