"""`probe --record`: what is saved, what is not, and that it plays back."""

import json
import re

import pytest

from blendwatch.commissioning.probe import probe_instruments
from blendwatch.errors import InputError
from blendwatch.site import load_site
from blendwatch.site.writing import to_toml
from blendwatch.store.lock import DataLock
from blendwatch_drivers import InstrumentError
from blendwatch_drivers.recording.masking import Masks
from blendwatch_drivers.recording.recorder import Recorder, play_back
from support.command import blendwatch
from support.driver_rigs import LINKS, PATIENT_S, REQUESTS, TRUTH


def truth(quantity, *_):
    return TRUTH.get(quantity, (0.01,))[0]


@pytest.mark.parametrize(("name", "transport"), LINKS)
def test_each_drivers_exchange_plays_back_with_its_faults(bench, name, transport):
    simulator, recorder = bench.add(name, truth, transport=transport), Recorder()
    settings = {"options": simulator.options, "timeout_s": PATIENT_S}
    with recorder.instrument("it", name, simulator.resource, **settings) as instrument:
        instrument.measure(REQUESTS[name][0])
        for spoil in (lambda: simulator.inject("overload"), simulator.unplug):
            spoil()
            with pytest.raises(InstrumentError):
                instrument.measure(REQUESTS[name][0])
    text = json.dumps(recorder.recording())
    recording = json.loads(text)
    assert ["value" in each for each in recording["measurements"]] == [True, False, False]
    assert play_back(recording) == []
    assert not re.search(r"127\.0|/tty|MY\d|SNQ|123456789|21EA4F|LSA0|DS1ZA|CN000|,0001,", text)


@pytest.mark.parametrize(
    ("command", "reply"),
    [
        ("*IDN?", "MAKER,M1,3593.0980k02/471147,01.400"),
        ("*IDN?", "MAKER,M1,AB 471147 ,1.0"),
        ("#", "miniSVS S/N 471147"),  # a banner that comes after the first command
        ("SYST:SER?", '"471147"'),
        ("CAL:SEC:STAT OFF,HP471147", "OK"),
    ],
)
def test_a_serial_number_or_code_is_masked_wherever_it_stands(command, reply):
    tape = [f"> {command}\n", f"< {reply}\r\n"]
    assert "471147" not in str(Masks({"setup": [command]}, tape, {}).apply(tape))


def test_a_short_argument_is_masked_in_its_own_command_alone():
    tape = ["> SYST:KEYL 1\n", "> *OPC?\n", "< 1\n"]
    assert Masks({"setup": ["SYST:KEYL 1"]}, tape, {}).apply(tape) == ["> SYST:KEYL X\n", *tape[1:]]


@pytest.fixture
def site_file(bench, tmp_path, monkeypatch):
    switch = bench.add("keysight-34970", truth)
    simulators = {
        "mux": ("keysight-34970", switch, {}),
        "lcr": ("keysight-e4980", bench.add("keysight-e4980", truth, switch=switch), {}),
        "atg": ("veeder-root-tls", bench.add("veeder-root-tls", truth), {}),
        "fork": ("scpi", bench.add("scpi", truth), {}),
    }
    simulators["lcr"][2]["serial_number"] = "MY46516036"
    simulators["fork"][2]["setup"] = ["SYST:PASS hunter2", "RANG A"]
    simulators["atg"][2]["security_code_env"] = "CODE"
    simulators["atg"][1].device.security_code = b"Zq7Xw9"
    monkeypatch.setenv("CODE", "Zq7Xw9")
    instruments = {
        name: {"driver": driver, "resource": each.resource, "timeout_s": PATIENT_S}
        | each.options
        | options
        for name, (driver, each, options) in simulators.items()
    }
    tank = {
        "permittivity": {"instrument": "lcr", "switch": "mux", "channel": "201", "cell_pf": 50.0},
        "temperature": {"instrument": "mux", "channel": "101"},
        "water": {"instrument": "atg", "channel": "1"},
        "density": {"instrument": "fork", "channel": "density"},
    }
    sections = {
        "site": {"id": "a", "units": "us"},
        "instruments": instruments,
        "tanks": {"T": tank},
    }
    (path := tmp_path / "site.toml").write_text(to_toml(sections))
    return path


def test_probe_records_a_site_without_its_secrets(site_file, tmp_path):
    path = tmp_path / "bench.json"
    said = blendwatch("probe", site_file, "--trace", "--record", path).stdout
    assert "T temperature: 70.7 F" in said
    assert "T water: 0.492126 in" in said
    assert "Zq7Xw9" not in said
    assert not re.search("Zq7Xw9|CODE|hunter2|MY46516036|127.0.0.1", path.read_text())
    recording = json.loads(path.read_text())
    values = [each["value"] for each in recording["measurements"]]
    assert values == pytest.approx([110.25, 12.5, 841.5, 21.5], abs=1e-3)
    assert play_back(recording) == []


def test_a_recording_replaces_only_a_recording_and_needs_the_links(site_file, tmp_path):
    site, before = load_site(site_file), site_file.read_text()
    for _ in range(2):
        assert all(each.ok for each in probe_instruments(site, None, tmp_path / "bench.json"))
    for path, said in (
        (site_file, "not a recording"),
        (tmp_path / "no" / "a", "cannot be written"),
    ):
        with pytest.raises(InputError, match=said):
            list(probe_instruments(site, None, path))
    assert site_file.read_text() == before
    site.data_dir.mkdir(exist_ok=True)
    with DataLock(site.data_dir) as lock:
        lock.hold(patience_s=0)
        with pytest.raises(InputError, match="Stop it"):
            list(probe_instruments(site, None, tmp_path / "bench.json"))
