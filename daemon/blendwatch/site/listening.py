"""The `listen` key of a server's section: an IP address and a port."""

import errno
import ipaddress
import os
import re
from functools import partial

from pydantic import AfterValidator

from blendwatch.errors import BlendwatchError

Address = ipaddress.IPv4Address | ipaddress.IPv6Address

_REMEDIES = {
    errno.EADDRINUSE: "Stop the program that has the port (another blendwatch?), or change",
    errno.EADDRNOTAVAIL: "Name an address of this computer in",
    errno.EACCES: "Choose a port from 1024 up in",
}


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


def cannot_listen(server: str, section: str, listen: str, error: OSError) -> BlendwatchError:
    """The error for a server that failed to bind, with what to change."""
    code = error.errno or errno.EINVAL
    return BlendwatchError(
        f"{server} cannot listen on {listen}: {os.strerror(code)}. "
        f"{_REMEDIES.get(code, 'Check')} `listen` under [{section}]."
    )
