"""The `listen` key of a server's section: an IP address and a port."""

import ipaddress
import re
from functools import partial

from pydantic import AfterValidator

Address = ipaddress.IPv4Address | ipaddress.IPv6Address


def address_and_port(listen: str, usual_port: int = 0) -> tuple[Address, int]:
    """Raises ValueError, with examples on `usual_port`."""
    parts = re.fullmatch(r"(?:\[([^\]]+)\]|([^:]+)):([0-9]{1,5})", listen)
    if parts and int(parts[3]) <= 65_535:
        host = (parts[1] or parts[2]).lower()
        try:
            return ipaddress.ip_address("127.0.0.1" if host == "localhost" else host), int(parts[3])
        except ValueError:
            pass
    raise ValueError(
        f'must be an IP address and a port, such as "127.0.0.1:{usual_port}" for this computer '
        f'alone, or "0.0.0.0:{usual_port}" or "[::]:{usual_port}" for the network.'
    )


def _checked(listen: str, usual_port: int) -> str:
    address_and_port(listen, usual_port)
    return listen


def listen_check(usual_port: int) -> AfterValidator:
    return AfterValidator(partial(_checked, usual_port=usual_port))
