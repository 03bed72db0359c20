"""The daemon at work: CPU, memory, missed cycles, alarm latency and the time to stop."""

import re
import subprocess
import sys
import time
from typing import NamedTuple

from bench.stage import alarm_latency, stage, watch
from blendwatch.store import Database, readings
from support import wait_until
from support.http import request

_WARM_UP_CYCLES = 5


class Run(NamedTuple):
    cpu_us_per_reading: float
    core_percent: float
    resident_mb: float
    missed_cycles: int


def _stored(depot):
    with Database(depot.data_dir) as db:
        return readings.counters(db)[0]


def _missed(depot):
    metrics = request(f"{depot.url}/metrics").body.decode()
    return int(re.search(r"^blendwatch_missed_cycles_total\S* (\d+)", metrics, re.MULTILINE)[1])


def _run_daemon(depot, tanks, seconds, warm_up_cycles=_WARM_UP_CYCLES):
    depot.start()
    wait_until(lambda: _stored(depot) >= tanks * warm_up_cycles, "the warm-up")
    missed, stored = _missed(depot), _stored(depot)
    cpu_s, wall_s, resident_mb = watch(depot.process.pid, lambda elapsed_s: elapsed_s >= seconds)
    count = _stored(depot) - stored
    with Database(depot.data_dir) as db:
        assert db.read("SELECT count(*) FROM readings WHERE quality = 'bad'") == [(0,)]
    return Run(1e6 * cpu_s / count, 100 * cpu_s / wall_s, max(resident_mb), _missed(depot) - missed)


def _plain_loop_us(depot, cycles):
    command = [sys.executable, "-m", "bench.plain_loop", depot.write(), str(round(cycles))]
    return 1e6 * float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def _against_plain(how, daemon_us, plain_us):
    ratio = daemon_us / plain_us
    result = f"{daemon_us:.0f} us, {ratio:.2f} times the plain loop's {plain_us:.0f} us"
    return f"CPU per reading, 200 tanks at 1 s, {how}", result, "1.5 times; aim 1", ratio <= 1.5


def heavy(folder, scale):
    with stage(folder / "single", 200, interval_s=1, repeats=1) as (depot, truths, *_, subscriber):
        plain_us = _plain_loop_us(depot, 60 * scale)
        run = _run_daemon(depot, 200, 300 * scale)
        yield _against_plain("no repeats", run.cpu_us_per_reading, plain_us)
        yield "Missed cycles in that run", run.missed_cycles, "0", run.missed_cycles == 0
        yield (
            "Peak memory in that run",
            f"{run.resident_mb:.0f} MB",
            "150 MB",
            run.resident_mb <= 150,
        )
        for truth in list(truths.values())[::10]:
            truth.swinging = True
        time.sleep(60 * scale)
        p99_ms, count = alarm_latency(subscriber, truths)
        result = f"p99 {p99_ms:.0f} ms of {count}"
        yield "Last reply to alarm at a subscriber, that load", result, "250 ms", p99_ms < 250
        asked_s = time.monotonic()
        depot.stop()
        stop_s = time.monotonic() - asked_s
        yield "SIGTERM to exit, that load", f"{stop_s:.1f} s", "5 s", stop_s < 5
    with stage(folder / "small", 20, interval_s=1, repeats=1) as (depot, *_):
        small_us = _run_daemon(depot, 20, 120 * scale).cpu_us_per_reading
    ratio = run.cpu_us_per_reading / small_us
    result = f"{ratio:.2f} times {small_us:.0f} us"
    yield "CPU per reading, 200 tanks against 20", result, "1.3 times", ratio <= 1.3
    with stage(folder / "repeated", 200, interval_s=1) as (depot, *_):
        plain_us = _plain_loop_us(depot, 30 * scale)
        run = _run_daemon(depot, 200, 60 * scale)
    yield _against_plain("default repeats", run.cpu_us_per_reading, plain_us)


def ordinary(folder, scale):
    with stage(folder, 20, interval_s=10) as (depot, *_):
        run = _run_daemon(depot, 20, 120 * scale, warm_up_cycles=1)
    result = f"{run.resident_mb:.0f} MB, {run.core_percent:.2f} % of a core"
    met = run.resident_mb <= 100 and run.core_percent <= 2
    yield "20 tanks at 10 s", result, "100 MB, 2 %", met
