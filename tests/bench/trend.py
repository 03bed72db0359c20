"""A year's trend of one tank in a store of fifty, through the API."""

import time
from statistics import median

from bench.history import fill
from bench.stage import stage
from blendwatch.store import Database, rollups
from blendwatch.times import DAY_MS, now, rfc3339
from support.http import request

_QUARTER_HOURS = 365 * 96


def measure(folder, _scale):
    with stage(folder, 50, interval_s=10) as (depot, truths, *_):
        del depot.sections["mqtt"], depot.sections["influxdb"]
        fill(depot.site, list(truths), _QUARTER_HOURS, step_ms=900_000)
        with Database(depot.data_dir) as db:
            while rollups.catch_up(db, limit=50_000):
                pass
        depot.start()
        end_ms, times_ms = now().wall_ms, []
        query = f"start={rfc3339(end_ms - 365 * DAY_MS)}&end={rfc3339(end_ms)}"
        for tank in list(truths)[::5]:
            started_s = time.monotonic()
            answer = request(f"{depot.url}/api/v1/tanks/{tank}/history?{query}")
            times_ms.append(1000 * (time.monotonic() - started_s))
            assert answer.status == 200
            assert len(answer.body) > 50_000
    result = f"median {median(times_ms):.0f} ms, worst {max(times_ms):.0f} ms of {len(times_ms)}"
    yield "A year's trend of one tank, in a store of 50", result, "300 ms", max(times_ms) < 300
