import threading
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, settings

from support import wait_until
from support.depot import Depot
from support.servers import InfluxDb, Mosquitto

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_leaked_threads():
    before = set(threading.enumerate())
    yield

    def leaked():
        return [thread.name for thread in set(threading.enumerate()) - before]

    with suppress(AssertionError):  # Not `join`: one may be just starting, or start another.
        wait_until(lambda: not leaked(), timeout_s=15)
    assert not leaked()


@pytest.fixture
def depot(tmp_path):
    with Depot(tmp_path / "depot") as depot:
        yield depot


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "mosquitto") as server:
        yield server.start()


@pytest.fixture
def influxdb(tmp_path):
    with InfluxDb(tmp_path / "influxdb") as server:
        yield server.start()
