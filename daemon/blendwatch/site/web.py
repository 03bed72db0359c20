"""The [web] section."""

import os
import re
import ssl
from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from blendwatch.errors import InputError
from blendwatch.site.base import Section, SitePath
from blendwatch.site.listening import Address, address_and_port, listen_check


def _host_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,253}", name):
        raise ValueError('must be a bare host name, such as "depot.example", with no port or path.')
    return name.lower().rstrip(".")


class Web(Section):
    """Where the dashboard and the API are served, and with which certificate."""

    enabled: bool = True
    listen: Annotated[str, listen_check(8470)] = "127.0.0.1:8470"
    hosts: list[Annotated[str, AfterValidator(_host_name)]] = []  # noqa: RUF012 (pydantic copies)
    cert_file: SitePath | None = None
    key_file: SitePath | None = None

    @property
    def address(self) -> Address:
        return address_and_port(self.listen)[0]

    @property
    def port(self) -> int:
        return address_and_port(self.listen)[1]

    @property
    def exposed(self) -> bool:
        """Whether other computers can reach it. On loopback, host names mean a reverse proxy."""
        return bool(self.hosts) or not self.address.is_loopback

    @model_validator(mode="after")
    def _key_has_a_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("`key_file` needs a `cert_file`.")
        return self

    def check_certificate(self) -> None:
        """Raises InputError unless the certificate and its key can be used.

        Loading the site file does not try them, since a bad renewal must not stop the measuring.
        """
        if not (self.enabled and self.cert_file):
            return
        for key, path in (("cert_file", self.cert_file), ("key_file", self.key_file)):
            if path and (not os.access(path, os.R_OK) or path.is_dir()):
                raise InputError(f"web.{key}: {path} is not a file that this user can read.")
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            # An empty passphrase fails at once where none would prompt on the terminal.
            tls.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError:
            raise InputError(
                "web: `cert_file` and `key_file` must be a PEM certificate and its own key, "
                "without a passphrase."
            ) from None
