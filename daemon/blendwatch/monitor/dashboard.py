"""Starts and stops the web server, whose libraries are loaded only if it is enabled."""

import logging
import time
from typing import TYPE_CHECKING

from blendwatch.errors import BlendwatchError, InputError
from blendwatch.site import Site
from blendwatch.store import salvage

if TYPE_CHECKING:
    from blendwatch.monitor.daemon import Daemon
    from blendwatch.web import WebServer

log = logging.getLogger(__name__)

_RETRY_S = 5.0


class Dashboard:
    def __init__(self, daemon: "Daemon") -> None:
        self._daemon = daemon
        self._server: WebServer | None = None
        self._problem: str | None = None
        self._retry_at_s = 0.0

    @property
    def url(self) -> str | None:
        return self._server.url if self._server else None

    def start(self) -> None:
        """Raises InputError if it would be open to the network. Other failures are tried again."""
        try:
            self._open()
        except BlendwatchError as error:
            # The users may have been lost with the store. That must not stop the measuring.
            if isinstance(error, InputError) and not salvage.damaged_files(self._daemon.db):
                raise
            self._note(error)

    def keep_up(self) -> None:
        """Tries again now and then: at a boot, the network may bring the address up late."""
        if not self._server and time.monotonic() >= self._retry_at_s:
            try:
                self._open()
            except BlendwatchError as error:
                self._note(error)

    def _open(self) -> None:
        if self._daemon.site.web.enabled:
            from blendwatch.web import WebServer

            self._server = WebServer(self._daemon)
            self._server.start()
            self._problem = None
            log.info("The dashboard is at %s", self._server.url)

    def _note(self, error: BlendwatchError) -> None:
        self._retry_at_s = time.monotonic() + _RETRY_S
        if str(error) != self._problem:
            self._problem = str(error)
            log.error("The dashboard is off, and measuring goes on: %s", error)

    def check(self, site: Site) -> None:
        """Refuses a new site file whose dashboard would be open to the network."""
        if site.web.enabled:
            from blendwatch.web.access import check_exposure

            check_exposure(site, self._daemon.db)

    def renew(self, changed: bool) -> None:
        """Follows a reload. Encryption starts afresh too, since a certificate may be new."""
        if changed or (self.url or "").startswith("https"):
            self.stop()
        self._retry_at_s = 0.0
        self.keep_up()

    def stop(self) -> None:
        if self._server:
            self._server.stop()
            self._server = None
