"""The worked site file for Modbus density meters, against frames from the makers' maps."""

import struct
import tomllib
from pathlib import Path

import pytest
from pymodbus.framer import FramerRTU

from blendwatch_drivers import InstrumentError, Request

SITE = tomllib.loads((Path(__file__).parents[3] / "config" / "density-meters.toml").read_text())
DENSITY = Request("density_kg_m3", "density")


def meter(play, name, *exchanges):
    options = {
        k: v for k, v in SITE["instruments"][name].items() if k not in ("driver", "resource")
    }
    return play("modbus", *exchanges, framing="rtu", resync="wait", **options)


def read(function, register, data):
    request = struct.pack(">BBHH", 1, function, register, len(data) // 2)
    reply = bytes([1, function, len(data)]) + data
    return tuple(each + FramerRTU.compute_CRC(each).to_bytes(2) for each in (request, reply))


def test_the_rheonics_manuals_own_frames_give_its_temperature(play):
    exchange = bytes.fromhex("010400380002f006"), bytes.fromhex("01040441b15c294741")
    rheonics = meter(play, "rheonics", *[exchange, read(4, 59, bytes(2))] * 2)
    assert rheonics.measure(Request("temperature_c", "temperature")).value == pytest.approx(22.17)


def test_both_densities_are_in_kg_per_m3(play):
    reading = read(4, 48, struct.pack(">f", 0.8415)), read(4, 51, bytes(2))
    assert meter(play, "rheonics", *reading * 2).measure(DENSITY).value == pytest.approx(841.5)
    reading = read(3, 3004, struct.pack(">f", 841.5))
    assert meter(play, "siemens", reading, reading).measure(DENSITY).value == 841.5


@pytest.mark.parametrize("bit", [0, 4, 8, 14, 15])
def test_a_rheonics_status_refuses_the_value(play, bit):
    reading = read(4, 48, struct.pack(">f", 0.8415)), read(4, 51, (1 << bit).to_bytes(2))
    with pytest.raises(InstrumentError, match="status"):
        meter(play, "rheonics", *reading).measure(DENSITY)
