"""What can be told from a VISA resource name without opening it."""

import os
import re
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from pyvisa import rname

PURE_PYTHON = "@py"
"""The default backend."""

_EXAMPLES = "write it like TCPIP::host::5025::SOCKET or ASRL/dev/ttyUSB0::INSTR"
_HISLIP_PORT = "4880"
# pyserial's other ways of naming a local port.
_LOCAL_URLS = ("hwgrep://", "spy://", "alt://", "cp2110://")

Kind = Literal["serial", "socket", "serial_socket", "rfc2217", "vxi11", "hislip", "other"]


class Address(NamedTuple):
    """A resource name, taken apart."""

    kind: Kind
    interface: str
    """VISA's name for it, such as TCPIP or USB."""
    host: str = ""
    port: int = 0
    """0 if there is none, or a VXI-11 portmapper is to be asked."""
    device: str = ""
    """A serial port's path, or the device's name at its host."""

    @property
    def prologix(self) -> bool:
        return self.interface.startswith("PRLGX")

    @property
    def path(self) -> str | None:
        """The path of a local serial port."""
        return self.device if self.kind == "serial" and "://" not in self.device else None


def parse_resource(resource: str) -> Address:
    """Raises ValueError for a malformed resource name."""
    try:
        return _parse(resource)
    except ValueError as problem:
        raise ValueError(f"{resource!r} {problem}; {_EXAMPLES}") from None


def check_resource(resource: str) -> None:
    """Raise ValueError for a malformed resource name."""
    parse_resource(resource)


def check_backend(resource: str, backend: str) -> None:
    """Raise ValueError if the backend can never open such a resource."""
    address = parse_resource(resource)
    if backend != PURE_PYTHON:
        return
    if address.interface == "VXI":
        raise ValueError('VXI needs a vendor\'s VISA library: backend = "@ivi"')
    if address.kind == "serial" and re.fullmatch(r"(COM)?\d*", address.device, re.IGNORECASE):
        raise ValueError("name the serial port by its path, as in ASRL/dev/ttyUSB0::INSTR")


def canonical_address(resource: str) -> str:
    """The same text for any two spellings of one resource, as far as can be told offline."""
    address = parse_resource(resource)
    if address.path:
        return os.path.realpath(address.path)
    if address.host:
        return f"{address.host}:{address.port}:{address.device}".lower()
    return resource.lower()


def descriptors_needed(resource: str) -> int:
    """How many file descriptors an open link to this resource holds."""
    counts = {
        "serial": 6,  # the port, the two pipes that pyserial opens, and our lock
        "hislip": 2,
        "other": 4,  # an allowance: libusb has descriptors of its own
    }
    return counts.get(parse_resource(resource).kind, 1)


def _parse(resource: str) -> Address:
    if not resource.isprintable() or resource != resource.strip():
        raise ValueError("has stray white space or control characters")
    try:
        name = rname.parse_resource_name(resource)
    except (ValueError, IndexError):
        raise ValueError("is not a VISA resource name") from None
    interface = name.interface_type
    if isinstance(name, rname.TCPIPSocket | rname.PrlgxTCPIPIntfc):
        return Address("socket", interface, _host(name.host_address), _port(name.port))
    if isinstance(name, rname.PrlgxASRLIntfc):
        return _serial(interface, name.serial_device)
    if isinstance(name, rname.ASRLInstr):
        return _serial(interface, name.board)
    if isinstance(name, rname.TCPIPInstr):
        return _lan_instrument(name)
    if name.resource_class not in ("INSTR", "RAW"):
        raise ValueError("does not name an instrument")
    return Address("other", interface)


def _serial(interface: str, device: str) -> Address:
    if "://" not in device or device.lower().startswith(_LOCAL_URLS):
        return Address("serial", interface, device=device)
    url = urlsplit(device)
    if url.scheme not in ("socket", "rfc2217"):
        raise ValueError("names a serial server by neither socket:// nor rfc2217://")
    if not url.hostname or ":" not in url.netloc:
        raise ValueError("needs a host and a port, as in ASRLsocket://host:4001::INSTR")
    kind: Kind = "rfc2217" if url.scheme == "rfc2217" else "serial_socket"
    return Address(kind, interface, url.hostname, _port(url.netloc.rpartition(":")[2]))


def _lan_instrument(name: rname.TCPIPInstr) -> Address:
    device = name.lan_device_name
    if device.isdigit():
        raise ValueError("has a port but does not end in ::SOCKET")
    if device.lower().startswith("hislip"):
        device, _, port = device.partition(",")
        host = _host(name.host_address)
        return Address("hislip", "TCPIP", host, _port(port or _HISLIP_PORT), device)
    host, comma, port = name.host_address.partition(",")
    return Address("vxi11", "TCPIP", _host(host), _port(port) if comma else 0, device)


def _host(text: str) -> str:
    if not text or set(text) & set(" /:,"):
        raise ValueError("needs a host name or IPv4 address")
    return text


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise ValueError("needs a port from 1 to 65535")
    return int(text)
