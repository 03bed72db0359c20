"""Frames built from the layouts in the maker's manuals, with checksums worked out beforehand."""

import struct

import pytest

from blendwatch_drivers import InstrumentError, Request, driver_class
from blendwatch_drivers.gauges import veeder_root_frames as frames

LEVEL = Request("level_mm", "1")
METRIC = "i517002601151230201&&FBC5"
DELIVERING = (
    "i201012601151230011000107469C4000469B9800461C400044BB80004148000041A0000041C80000&&EF2A"
)
DENSITY = "i214012601151230011000006469C4000468340004452000044BB80004148000041A00000&&F0F8"
NO_DATA = "i201022601151230022000007" + "?" * 56 + "&&ECDD"
PROBE_OUT = "i20501260115123001020309&&FACE"
DELIVERY = (
    "i20201260115123001101260115090026011509300A459C4000459B98000000000041A00000469C4000469B9800"
    "0000000041A0000043FA000044BB8000&&E6BD"
)


def frame(code, data):
    text = f"{code}2601151230{data}&&"
    return f"{text}{0x10000 - 1 - sum(text.encode()):04X}"


def floats(*numbers):
    return f"{len(numbers):02X}" + struct.pack(f">{len(numbers)}f", *numbers).hex().upper()


NO_ALARM = frame("i20501", "0100")


def console(play, *replies, asked=None):
    steps = [(f"\x01{text[:6]}".encode(), f"\x01{text}\x03".encode()) for text in replies]
    if asked:
        steps[-1] = f"\x01{asked}".encode(), steps[-1][1]
    return play("veeder-root-tls", *steps, density_measured=True)


@pytest.mark.parametrize(
    "text",
    [
        *(METRIC, DELIVERING, DENSITY, NO_DATA, PROBE_OUT, DELIVERY),
        "9999FF1B",  # the manuals' own
        "i101002312301342020402&&FB3B",  # from the README of veeder-root-tls-socket-library
    ],
)
def test_checksums(text):
    assert frames.checksum(f"\x01{text[:-4]}".encode()).decode() == text[-4:]


def test_floats_are_those_of_the_manuals():
    _, numbers = frames.parse_inventory("0110000043F800000B8D1B717C2C7FAE1461C4000", 1)
    assert numbers == pytest.approx((1, -0.0001, -99.99, 10000))


@pytest.mark.parametrize(
    ("quantity", "reply", "value"),
    [
        ("level_mm", DELIVERING, 1500),
        ("water_level_mm", DELIVERING, 12.5),
        ("temperature_c", DELIVERING, 20),
        ("density_kg_m3", DENSITY, 840),
    ],
)
def test_each_quantity_is_taken_from_its_place(play, quantity, reply, value):
    gauge = console(play, METRIC, *[reply, NO_ALARM] * 2)
    assert gauge.measure(Request(quantity, "1")).value == value


# The manuals' samples: a TLS-350 has 5.998 lb/gal, and a TLS-450 shows 675 kg/m3 as 42.139.
@pytest.mark.parametrize(("density", "kg_m3"), [(5.998, 718.72), (42.139, 675.0)])
def test_us_density_comes_in_two_units(play, density, kg_m3):
    reply = frame("i21401", "0110000" + floats(3231, 19380, density, 60, 0, 68))
    gauge = console(play, frame("i51700", "100"), *[reply, NO_ALARM] * 2)
    assert gauge.measure(Request("density_kg_m3", "1")).value == pytest.approx(kg_m3, abs=0.01)


@pytest.mark.parametrize(
    ("replies", "said"),
    [
        ([NO_DATA], "no data for tank 2"),
        ([frame("i20101", "")], "no data for tank 1"),
        ([DELIVERING, PROBE_OUT], "the probe is out"),
        ([DELIVERING, frame("i20501", "010108")], "invalid fuel level"),
        ([frame("i20101", "0110004" + floats(1, 1, 1, 9, 0, 9)), NO_ALARM], "invalid fuel height"),
        ([frame("i20101", "0110000" + floats(1, 1, 1)), NO_ALARM], "no level_mm"),
        ([frame("i20101", "0210000" + floats(1, 1, 1, 9, 0, 9))], "unreadable"),
        ([frame("i20101", "0110000" + floats(1, 1, 1, 9, 0, 9)[:-8])], "unreadable"),
        ([DELIVERING.replace("44BB", "44BC")], "bad checksum"),
    ],
)
def test_a_doubtful_tank_gives_no_value(play, replies, said):
    with pytest.raises(InstrumentError, match=said):
        console(play, METRIC, *replies).measure(Request("level_mm", replies[0][4:6]))


@pytest.mark.parametrize(
    ("reply", "asked", "said"),
    [("9999FF1B", "i20101", "does not know"), (DELIVERY, "i20101", "unreadable")],
)
def test_a_reply_to_something_else_is_refused(play, reply, asked, said):
    with pytest.raises(InstrumentError, match=said):
        console(play, METRIC, reply, asked=asked).measure(LEVEL)


def test_high_water_is_no_fault_of_the_probe(play):
    gauge = console(play, METRIC, *[DELIVERING, frame("i20501", "01020310")] * 2)
    assert gauge.measure(Request("water_level_mm", "1")).value == 12.5


def test_imperial_units_are_refused(play):
    with pytest.raises(InstrumentError, match="imperial"):
        console(play, frame("i51700", "300")).measure(LEVEL)


@pytest.mark.parametrize(
    ("request_", "said"),
    [
        (Request("density_kg_m3", "1"), "typed in"),
        (Request("level_mm"), "number for the tank"),
        (Request("level_mm", "00"), "number for the tank"),
        (Request("level_mm", "1\x01s60201"), "number for the tank"),
    ],
)
def test_a_typed_density_and_anything_but_a_tanks_number_are_refused(request_, said):
    with pytest.raises(ValueError, match=said):
        driver_class("veeder-root-tls").check({}, request_)
