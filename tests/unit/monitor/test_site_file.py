import pytest

from blendwatch.errors import InputError
from blendwatch.monitor.site_file import LoadedSite
from support.alarms import site_text


def loaded(tmp_path, **sections):
    (tmp_path / "site.toml").write_text(site_text(("T1", "T2"), **sections))
    return LoadedSite.read(tmp_path / "site.toml")


def test_a_mistake_in_an_optional_part_costs_that_part_alone(tmp_path):
    found = loaded(
        tmp_path,
        tank={"strapping": "absent.csv"},
        web={"listen": "everywhere"},
        notify={"good": {"url": "json://x"}, "a/#": {"url": "json://x"}},
    )
    assert set(found.left_out) == {"web", "notify.a__", "tanks.T1.strapping", "tanks.T2.strapping"}
    assert list(found.site.destinations) == ["notify.good"]
    assert list(found.site.tanks) == ["T1", "T2"] and not found.site.web.enabled


def test_two_tanks_in_one_modbus_block_turn_the_whole_server_off(tmp_path):
    found = loaded(tmp_path, tank={"modbus_block": 1}, modbus_server={"listen": "127.0.0.1:0"})
    assert found.site.modbus_server is None and "also the block" in found.left_out["modbus_server"]


def test_a_mistake_in_what_measuring_needs_is_refused_with_all_the_others(tmp_path):
    with pytest.raises(InputError, match=r"(?s)en509.*web\.listen"):
        loaded(tmp_path, tank={"limits": "en509"}, web={"listen": "everywhere"})
