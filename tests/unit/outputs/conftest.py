import pytest

from support.records import open_writer


@pytest.fixture
def writer(tmp_path):
    with open_writer(tmp_path / "data") as writer:
        yield writer


@pytest.fixture
def quick_surveys(monkeypatch):
    monkeypatch.setattr("blendwatch.outputs.mqtt.survey._LISTEN_S", 1.0)
    monkeypatch.setattr("blendwatch.outputs.influxdb.restating._FIRST_SURVEY_S", 0.1)
