"""What can be told from a VISA resource name without opening it."""

from urllib.parse import urlsplit

from pyvisa import rname

_EXAMPLES = "write it like TCPIP::host::5025::SOCKET or ASRL/dev/ttyUSB0::INSTR"


def check_resource(resource: str) -> None:
    """Raise ValueError for a malformed resource name."""
    problem = _problem(resource)
    if problem:
        raise ValueError(f"{resource!r} {problem}; {_EXAMPLES}")


def _problem(resource: str) -> str | None:
    if not resource.isprintable() or resource != resource.strip():
        return "has stray white space or control characters"
    try:
        parsed = rname.parse_resource_name(resource)
    except (ValueError, IndexError):
        return "is not a VISA resource name"
    if parsed.resource_class not in ("INSTR", "SOCKET", "RAW"):
        return "does not name an instrument"
    if isinstance(parsed, rname.TCPIPSocket | rname.TCPIPInstr):
        return _network_problem(parsed)
    if isinstance(parsed, rname.ASRLInstr) and parsed.board.startswith(("socket:", "rfc2217:")):
        address = urlsplit(parsed.board)
        if not (address.hostname and _is_port(address.netloc.rpartition(":")[2])):
            return "needs a host and a port, as in ASRLsocket://host:4001::INSTR"
    return None


def _network_problem(parsed: rname.TCPIPSocket | rname.TCPIPInstr) -> str | None:
    if not parsed.host_address or set(parsed.host_address) & set(" /:"):
        return "needs a host name or IPv4 address"
    if isinstance(parsed, rname.TCPIPSocket):
        return None if _is_port(parsed.port) else "needs a port from 1 to 65535"
    return "has a port but does not end in ::SOCKET" if parsed.lan_device_name.isdigit() else None


def _is_port(text: str) -> bool:
    return text.isdecimal() and 1 <= int(text) <= 65535


def is_serial(resource: str) -> bool:
    return resource.upper().startswith("ASRL")


def device_path(resource: str) -> str | None:
    """The path of a local serial port; None for any other resource."""
    if not is_serial(resource):
        return None
    board = resource[len("ASRL") :].partition("::")[0]
    return None if "://" in board else board


def descriptors_needed(resource: str) -> int:
    """How many file descriptors an open link to this resource holds."""
    if device_path(resource) is not None:
        return 6  # the port, the two pipes that pyserial opens, and our lock
    if is_serial(resource) or resource.upper().endswith("::SOCKET"):
        return 1
    return 4  # an allowance: HiSLIP holds two sockets, and libusb has descriptors of its own
