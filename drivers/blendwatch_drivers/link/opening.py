"""Opens a resource, and sets up its line."""

import fcntl
import os
import socket
import termios
import threading
from contextlib import ExitStack, suppress
from time import monotonic
from typing import cast

import pyvisa
from pyvisa import constants
from pyvisa.resources import MessageBasedResource, Resource, SerialInstrument

from blendwatch_drivers.errors import LinkFault
from blendwatch_drivers.link.hislip import HislipPort
from blendwatch_drivers.link.ports import DescriptorPort, Port, VisaPort, connect
from blendwatch_drivers.link.prologix import PrologixPort
from blendwatch_drivers.link.resources import PURE_PYTHON, Address, parse_resource
from blendwatch_drivers.link.rfc2217 import Rfc2217Port
from blendwatch_drivers.link.vxi11 import Vxi11Port
from blendwatch_drivers.options import DriverOptions, SerialOptions

_PROLOGIX_LINE = SerialOptions(baud_rate=115_200)
_PACKAGES = {
    "USB": "USB needs pyusb (pip install 'blendwatch[usb]'), the system's libusb-1.0, and a udev "
    "rule that lets this user open the instrument.",
    "GPIB": "GPIB needs gpib-ctypes (pip install 'blendwatch[gpib]') and the system's linux-gpib. "
    "A Prologix adapter needs neither: name it as PRLGX-TCPIP::host::INTFC or "
    "PRLGX-ASRL::/dev/ttyUSB0::INTFC, and give gpib_address.",
    "VICP": "VICP needs pyvicp (pip install pyvicp).",
}

# pyvisa shares one manager per backend. It is never closed: that would close every link.
_managers: dict[str, pyvisa.ResourceManager] = {}
_managers_lock = threading.Lock()


def open_port(resource: str, backend: str, timeout_s: float, options: DriverOptions) -> Port:
    address = parse_resource(resource)
    try:
        if address.prologix:
            return _open_prologix(address, timeout_s, options.gpib_address)
        line = options if isinstance(options, SerialOptions) else None
        return _open(resource, address, backend, timeout_s, line)
    except LinkFault:
        raise
    except Exception as error:  # pyvisa-py raises a plain Exception when it cannot connect
        cause = " ".join(str(error).split())
        cause = cause.replace(str(int(constants.StatusCode.error_timeout)), "timed out")
        raise LinkFault(f"cannot open {resource}: {cause}", _advice(address)) from error


def _open(
    resource: str, address: Address, backend: str, timeout_s: float, line: SerialOptions | None
) -> Port:
    """pyvisa opens everything, except where pyvisa-py would not keep the deadline."""
    kind, _, host, port, device = address
    if backend == PURE_PYTHON:
        if kind == "serial_socket":
            return connect(host, port, monotonic() + timeout_s, serial=True)
        if kind == "rfc2217":
            return Rfc2217Port(host, port, timeout_s, line)
        if kind == "vxi11":
            return Vxi11Port(host, port, device, timeout_s)
        if kind == "hislip":
            return HislipPort(host, port, device, timeout_s)
    manager = _manager(backend)
    with ExitStack() as stack:
        _lock_device(address.path, stack)
        opened = manager.open_resource(resource, open_timeout=max(1, round(timeout_s * 1000)))
        stack.callback(_forget_session, manager.visalib, opened.session)
        stack.callback(opened.close)
        opened.timeout = timeout_s * 1000
        if isinstance(opened, SerialInstrument) and line:
            _set_line(opened, line)
        descriptor = _descriptor(opened, stack)
        close = stack.pop_all().close
    if descriptor is None:
        return VisaPort(cast(MessageBasedResource, opened), close)
    return DescriptorPort(descriptor, isinstance(opened, SerialInstrument), close)


def _open_prologix(address: Address, timeout_s: float, gpib_address: int | None) -> Port:
    plain = f"TCPIP::{address.host}::{address.port}::SOCKET"
    if address.kind == "serial":
        plain = f"ASRL{address.device}::INSTR"
    with ExitStack() as stack:
        adapter = _open(plain, address, PURE_PYTHON, timeout_s, _PROLOGIX_LINE)
        stack.callback(adapter.close)
        port = PrologixPort(adapter, gpib_address, timeout_s)
        stack.pop_all()
    return port


def _manager(backend: str) -> pyvisa.ResourceManager:
    with _managers_lock:
        if backend not in _managers:
            try:
                _managers[backend] = pyvisa.ResourceManager(backend)
            except Exception as error:
                raise LinkFault(
                    f"cannot load the VISA backend {backend!r}: {error}",
                    'Install that VISA library, or use the backend "@py".',
                ) from error
        return _managers[backend]


def _advice(address: Address) -> str:
    if address.interface in _PACKAGES:
        return f"Check that the instrument is on, and its address. {_PACKAGES[address.interface]}"
    if address.path is not None:
        return (
            "Check that the adapter is plugged in, the path (prefer /dev/serial/by-id/), and that "
            "this user may open it (group dialout)."
        )
    return "Check that the instrument is on, its cable, and the address and port in the resource."


def _lock_device(path: str | None, stack: ExitStack) -> None:
    """Lock before pyserial opens the port, since opening resets the speed and empties the input."""
    if path is None or "/" not in path:
        return
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
    stack.callback(os.close, descriptor)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise LinkFault(
            f"{path} is in use",
            "Stop the other program that holds the port, and give each port to one instrument.",
        ) from None


def _set_line(port: SerialInstrument, options: SerialOptions) -> None:
    port.baud_rate = options.baud_rate
    port.data_bits = options.data_bits
    port.parity = constants.Parity[options.parity]
    port.stop_bits = constants.StopBits.one if options.stop_bits == 1 else constants.StopBits.two
    port.flow_control = constants.ControlFlow[options.flow_control]


def _descriptor(resource: Resource, stack: ExitStack) -> int | None:
    """Reach under a pyvisa-py session. This is private there, hence the pin on its version."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface = getattr(session, "interface", None)
    if isinstance(interface, socket.socket):
        interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return interface.fileno()
    descriptor: int | None = getattr(interface, "fd", None)
    if descriptor is not None:
        _set_terminal(descriptor)
        stack.callback(_drop_output, descriptor)
    return descriptor


def _set_terminal(descriptor: int) -> None:
    settings = termios.tcgetattr(descriptor)
    settings[0] |= termios.INPCK  # pyserial turns the parity check off; now a bad byte reads as NUL
    settings[0] &= ~termios.IGNPAR
    settings[2] &= ~termios.HUPCL  # after DTR drops, a TH2822 may not answer the next open
    termios.tcsetattr(descriptor, termios.TCSANOW, settings)


def _drop_output(descriptor: int) -> None:
    """Closing a port otherwise waits up to 30 s for output that flow control holds back."""
    with suppress(termios.error):
        termios.tcflush(descriptor, termios.TCOFLUSH)


def _forget_session(library: object, session: object) -> None:
    """pyvisa keeps about 2 kB for each closed session, which adds up over months of retries."""
    for table in ("sessions", "_last_status_in_session", "_ignore_warning_in_session"):
        getattr(library, table, {}).pop(session, None)
