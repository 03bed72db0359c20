"""Keeps the daemon on one core, and moves it when another process makes that core busy.

Python's threads take turns anyway, and handing the interpreter from core to core around each system
call nearly doubles the CPU time. But a busy neighbour on the one core would delay every alarm.
"""

import logging
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

log = logging.getLogger(__name__)

# By how much of a core's time other processes must be busier here than elsewhere.
_WORTH_MOVING = 0.3
_LEAST_SPAN_S = 0.5  # The kernel counts in hundredths of a second.


class _Usage(NamedTuple):
    time_s: float
    own_s: float
    busy_s: dict[int, float]  # By core.


class CorePin:
    """The daemon's place among the cores that it was given. Only Linux lets it choose."""

    def __init__(self) -> None:
        self._cores: list[int] = []
        with suppress(AttributeError, OSError):  # A sandbox may forbid any of this.
            cores = sorted(os.sched_getaffinity(0))
            self._usage = _usage()
            self.core = cores[os.getpid() % len(cores)]  # Several daemons begin apart.
            _move_to(self.core)
            self._cores = cores

    def avoid_neighbours(self) -> None:
        """Call it about once a second."""
        if len(self._cores) < 2 or time.monotonic() - self._usage.time_s < _LEAST_SPAN_S:
            return
        with suppress(OSError):
            before, self._usage = self._usage, _usage()
            span_s = self._usage.time_s - before.time_s
            known = before.busy_s.keys() & self._usage.busy_s.keys() & set(self._cores)
            others_s = {core: self._usage.busy_s[core] - before.busy_s[core] for core in known}
            here_s = others_s.pop(self.core, 0.0) - (self._usage.own_s - before.own_s)
            quietest = min(others_s, key=others_s.__getitem__, default=None)
            if quietest is not None and here_s - others_s[quietest] > _WORTH_MOVING * span_s:
                log.debug("Core %d is busy, so the daemon moves to core %d.", self.core, quietest)
                _move_to(quietest)
                self.core = quietest


def _usage() -> _Usage:
    busy_s = {}
    tick_s = 1 / os.sysconf("SC_CLK_TCK")
    for line in Path("/proc/stat").read_text(encoding="ascii").splitlines()[1:]:
        if line.startswith("cpu"):
            name, user, nice, system, *_ = line.split()
            busy_s[int(name[3:])] = (int(user) + int(nice) + int(system)) * tick_s
    return _Usage(time.monotonic(), time.process_time(), busy_s)


def _move_to(core: int) -> None:
    for thread in Path("/proc/self/task").iterdir():
        with suppress(ProcessLookupError):  # It has just ended.
            os.sched_setaffinity(int(thread.name), {core})
