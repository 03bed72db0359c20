from contextlib import ExitStack

import pytest

from blendwatch_drivers import Instrument
from blendwatch_drivers.sim import Bench
from support.driver_rigs import PATIENT_S, Rig
from support.instrument_servers import Listener


@pytest.fixture
def bench():
    with Bench() as running:
        yield running


@pytest.fixture
def closing(bench):
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def serve(closing):
    return lambda handler: closing(Listener(handler))


@pytest.fixture
def make_rig(bench, closing):
    def make(*arguments, **options):
        rig = Rig(bench, *arguments, **options)
        closing(rig.instrument)
        return rig

    return make


@pytest.fixture
def connect(closing):
    def make(name, simulator, timeout_s=PATIENT_S, max_backoff_s=0.0, **options):
        return closing(
            Instrument(
                name,
                simulator.resource,
                options=simulator.options | options,
                timeout_s=timeout_s,
                max_backoff_s=max_backoff_s,
            )
        )

    return make
