import pytest

from support.web import StillDepot


@pytest.fixture
def still(tmp_path):
    with StillDepot(tmp_path, timezone="Europe/Madrid", tank={"limits": "en590"}) as depot:
        yield depot
