"""The daemon's servers. Each is optional, so one that cannot start is tried again meanwhile."""

import logging
import time
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Protocol

from blendwatch.errors import BlendwatchError
from blendwatch.site import Site
from blendwatch.store import salvage

if TYPE_CHECKING:
    from blendwatch.web.depot import Depot

log = logging.getLogger(__name__)

_RETRY_S = 5.0


class _Server(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...


class Service(ABC):
    """Keeps one server running. Its libraries are loaded only if the site file asks for it."""

    name: str  # Its alarm's subject is `system:<name>`.
    title: str

    def __init__(self, depot: "Depot") -> None:
        self.problem: str | None = None
        self.url: str | None = None
        self._depot = depot
        self._server: _Server | None = None
        self._retry_at_s = 0.0

    @abstractmethod
    def _make(self) -> tuple[_Server, str] | None:
        """The server and where it listens, or None if the site has none."""

    @abstractmethod
    def _outdated(self, before: Site) -> bool:
        """Whether a reload calls for a new server."""

    def keep_up(self) -> None:
        """Starts it if it is off: a late network or a mended key needs no restart."""
        if self._server or time.monotonic() < self._retry_at_s:
            return
        try:
            if made := self._make():
                made[0].start()
                self._server, self.url = made
                log.info("The %s is at %s", self.title, self.url)
            self.problem = None
        except Exception as error:  # Whatever its cause, it must not stop the measuring.
            self._retry_at_s = time.monotonic() + _RETRY_S
            problem = f"The {self.title} is off, and measuring goes on: {error}"
            if problem != self.problem:
                log.error("%s", problem, exc_info=not isinstance(error, BlendwatchError))
            self.problem = problem

    def renew(self, before: Site) -> None:
        """Follows a reload."""
        if self._outdated(before):
            self.stop()
        self._retry_at_s = 0.0
        self.keep_up()

    def stop(self) -> None:
        if self._server:
            self._server.stop()
        self._server = self.url = None


class Dashboard(Service):
    """The web server: dashboard and API."""

    name, title = "web", "dashboard"

    def check(self, site: Site) -> None:
        """Refuses a new site file that would take down a dashboard that works."""
        if not self.problem:
            site.web.check_certificate()
            self.check_users(site)

    def check_users(self, site: Site) -> None:
        """Raises InputError if the dashboard would be open to the network, and has no user."""
        # The users may have been lost with the store.
        if site.web.enabled and site.web.exposed and not salvage.damaged_files(self._depot.db):
            from blendwatch.web.access import check_exposure

            check_exposure(site, self._depot.db)

    def _make(self) -> tuple[_Server, str] | None:
        if not self._depot.site.web.enabled:
            return None
        from blendwatch.web import WebServer

        server = WebServer(self._depot)
        return server, server.url

    def _outdated(self, before: Site) -> bool:
        # Encryption starts afresh too, since a certificate may be new.
        return before.web != self._depot.site.web or before.web.cert_file is not None


class ModbusService(Service):
    """The Modbus TCP server, for a PLC or SCADA."""

    name, title = "modbus_server", "Modbus server"

    def _make(self) -> tuple[_Server, str] | None:
        if not (settings := self._depot.site.modbus_server):
            return None
        from blendwatch.modbus_server.server import ModbusServer

        server = ModbusServer(self._depot, settings.listen)
        return server, server.address

    def _outdated(self, before: Site) -> bool:
        return before.modbus_server != self._depot.site.modbus_server
