import pytest

from blendwatch.store import Database
from support.stock import gauged_site


@pytest.fixture
def site(tmp_path):
    return gauged_site(tmp_path)


@pytest.fixture
def db(site):
    with Database(site.data_dir) as db:
        yield db
