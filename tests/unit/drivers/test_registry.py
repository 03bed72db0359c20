import re
import subprocess
import sys
from pathlib import Path

import pytest

from blendwatch_drivers import InstrumentError, Request, driver_class, driver_names, registry

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture
def plug_ins(tmp_path, monkeypatch):
    """An installed package that holds the guide's example driver, and two broken ones."""
    guide = (DOCS / "adding-a-driver.md").read_text()
    (tmp_path / "acme_drivers.py").write_text(re.search(r"```python\n(.*?)```", guide, re.S)[1])
    (tmp_path / "acme_broken.py").write_text("raise RuntimeError('no licence')")
    metadata = tmp_path / "acme-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: acme\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(
        "[blendwatch.drivers]\n"
        "acme-t100 = acme_drivers:AcmeT100\n"
        "acme-broken = acme_broken:Driver\n"
        "acme-other = os:getcwd\n"
        "scpi = acme_broken:Driver\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    driver_class.cache_clear()
    registry._entries.cache_clear()
    yield
    driver_class.cache_clear()
    registry._entries.cache_clear()
    sys.modules.pop("acme_drivers", None)


ACME_START = "*IDN? -> ACME,T100,17,1.0\nUNIT C\nUNIT? -> C"


def test_the_guides_driver_works_through_its_entry_point(plug_ins, play):
    assert "acme-t100" in driver_names()
    thermometer = play("acme-t100", ACME_START, *["TEMP? -> +020.125"] * 2, "UNIT? -> C")
    assert thermometer.measure(Request("temperature_c")).value == 20.125


def test_installed_packages_are_searched_once_however_many_instruments_ask(plug_ins, monkeypatch):
    assert "acme-t100" in driver_names()
    monkeypatch.delattr(registry, "entry_points")
    assert driver_class("acme-t100").__name__ == "AcmeT100"
    assert "acme-t100" in driver_names()


def test_a_bug_in_a_driver_is_only_an_instrument_error(plug_ins, play, monkeypatch):
    monkeypatch.setattr(driver_class("acme-t100"), "read", lambda *_: 1 / 0)
    with pytest.raises(InstrumentError, match="ZeroDivisionError"):
        play("acme-t100", ACME_START).measure(Request("temperature_c"))


def test_a_broken_plug_in_breaks_no_other_driver(plug_ins):
    with pytest.raises(ValueError, match="no licence"):
        driver_class("acme-broken")
    with pytest.raises(ValueError, match="not a Driver"):
        driver_class("acme-other")
    assert driver_class("scpi").name == "scpi"


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(ValueError, match="did you mean 'keysight-e4980'"):
        driver_class("Keysight-E4980A")


def test_the_package_stands_alone_and_needs_pymodbus_only_for_modbus():
    script = """
import sys
sys.modules["pymodbus"] = sys.modules["blendwatch"] = None
import blendwatch_drivers as drivers, blendwatch_drivers.sim
for name in drivers.driver_names():
    try:
        drivers.driver_class(name)
    except ValueError as error:
        print(error)
"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert said.splitlines() == [
        "driver 'modbus' cannot be loaded: it needs pymodbus: pip install 'blendwatch[modbus]'"
    ]


@pytest.mark.parametrize("name", driver_names())
def test_the_manual_names_each_driver_and_option(name):
    manual = (DOCS / "instruments.md").read_text()
    keys = [name, *driver_class(name).Options.model_fields]
    assert [key for key in keys if f"`{key}`" not in manual] == []
