"""The computer format of Veeder-Root TLS consoles, after manuals 576013-635 and 577013-950."""

import re
import struct
from typing import Literal, NamedTuple

from blendwatch_drivers.errors import BadValue, LinkFault, unreadable

SOH = b"\x01"
Report = Literal["201", "205", "214", "517"]
"""Inventory, alarms, inventory with density, and units: all that is ever asked for."""

# The character after the checksum is a setting of the console, so a frame ends without it.
FRAME = re.compile(rb"\x01(?:9999FF1B|[^\x01]*?&&[^\x01]{4})")
UNKNOWN_CODE = SOH + b"9999FF1B"
_CLOCK_DIGITS = 10
_INVENTORY = re.compile(r"(\d\d).([0-9A-F]{4})([0-9A-F]{2})((?:[0-9A-F]{8})*)", re.DOTALL)
_ALARMS = re.compile(r"(\d\d)([0-9A-F]{2})((?:\d\d)*)")
PROBE_ADVICE = "Check the tank's probe and its set-up at the console, and the sensor's channel."


class Inventory(NamedTuple):
    """One tank's part of an inventory report."""

    status: int
    floats: tuple[float, ...]


def code(report: Report, tank: int) -> bytes:
    """The letter is always `i`, which reads. Settings would begin with `s` or `S`."""
    return f"i{report}{tank:02d}".encode("ascii")


def checksum(text: bytes) -> bytes:
    return b"%04X" % (-sum(text) & 0xFFFF)


def data_of(frame: bytes, asked: bytes) -> str:
    """What follows the console's clock in a reply to that code."""
    if frame[-4:] != checksum(frame[:-4]):
        raise LinkFault(
            f"the reply to {asked.decode()} has a bad checksum",
            "Check the cable and its shield, and that data_bits and parity match the console's.",
        )
    if not frame.startswith(SOH + asked):
        raise unreadable(frame[1:], asked.decode())
    return frame[len(SOH + asked) + _CLOCK_DIGITS : -6].decode("latin-1")


def parse_inventory(data: str, tank: int) -> Inventory:
    if not data or "?" in data[:2] + data[3:]:  # the product's character may be any
        raise _no_data(tank)
    match = _INVENTORY.fullmatch(data)
    if not match or int(match[1]) != tank or len(match[4]) != 8 * int(match[3], 16):
        raise unreadable(data, "a request for inventory")
    floats = struct.unpack(f">{int(match[3], 16)}f", bytes.fromhex(match[4]))
    return Inventory(int(match[2], 16), floats)


def parse_alarms(data: str, tank: int) -> set[str]:
    """The numbers of the tank's alarms, each as two digits."""
    if not data or "?" in data:
        raise _no_data(tank)
    match = _ALARMS.fullmatch(data)
    if not match or int(match[1]) != tank or len(match[3]) != 2 * int(match[2], 16):
        raise unreadable(data, "a request for alarms")
    return set(re.findall("..", match[3]))


def _no_data(tank: int) -> BadValue:
    return BadValue(f"the console has no data for tank {tank}", PROBE_ADVICE, "failure")
