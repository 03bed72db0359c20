import threading

import pytest
from hypothesis import HealthCheck, settings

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
    started = set(threading.enumerate()) - before
    for thread in started:
        thread.join(timeout=15)
    assert not [thread.name for thread in started if thread.is_alive()]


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
