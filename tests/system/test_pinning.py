import os
from pathlib import Path

import pytest

from blendwatch.monitor import pinning
from support import wait_until

pytestmark = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="it takes two cores")


def cores_of_threads(pid):
    threads = Path(f"/proc/{pid}/task").iterdir()
    return {frozenset(os.sched_getaffinity(int(thread.name))) for thread in threads}


@pytest.mark.parametrize("pin", [True, False])
def test_the_daemon_keeps_to_one_core_unless_told_not_to(depot, pin):
    depot.add_tank("T1")
    depot.start(*[] if pin else ["--no-pin"])
    depot.wait_for_reading("T1")
    wanted = 1 if pin else len(os.sched_getaffinity(0))
    wait_until(lambda: [len(each) for each in cores_of_threads(depot.process.pid)] == [wanted])


@pytest.mark.parametrize(
    ("own_s", "here_s", "there_s", "moves"),
    [(0.5, 1.0, 0.1, True), (0.9, 1.0, 0.0, False), (0.3, 1.0, 1.0, False), (0.0, 0.2, 0.0, False)],
    ids=["a busy neighbour", "its own work", "no better core", "a quiet neighbour"],
)
def test_it_moves_only_away_from_other_processes(monkeypatch, own_s, here_s, there_s, moves):
    """The load is made up, since the tests' own would drown any that this one could make."""
    moved = []
    monkeypatch.setattr(pinning, "_move_to", moved.append)
    cores = os.sched_getaffinity(0)
    assert cores <= pinning._usage().busy_s.keys()
    monkeypatch.setattr(pinning, "_usage", lambda: pinning._Usage(0, 0, dict.fromkeys(cores, 0)))
    pin = pinning.CorePin()
    busy_s = dict.fromkeys(cores, there_s) | {pin.core: here_s}
    monkeypatch.setattr(pinning, "_usage", lambda: pinning._Usage(1, own_s, busy_s))
    pin.avoid_neighbours()
    assert len(set(moved)) == 1 + moves
