import pytest

from support.records import open_ledger


@pytest.fixture
def ledger(tmp_path):
    with open_ledger(tmp_path / "data") as ledger:
        yield ledger


@pytest.fixture
def quick_surveys(monkeypatch):
    monkeypatch.setattr("blendwatch.outputs.mqtt.survey._LISTEN_S", 1.0)
    monkeypatch.setattr("blendwatch.outputs.influxdb.restating._FIRST_SURVEY_S", 0.1)
