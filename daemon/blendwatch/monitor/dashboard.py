"""Starts and stops the web server, whose libraries are loaded only if it is enabled."""

import logging
from typing import TYPE_CHECKING

from blendwatch.errors import BlendwatchError, InputError
from blendwatch.site import Site
from blendwatch.store import salvage

if TYPE_CHECKING:
    from blendwatch.monitor.daemon import Daemon
    from blendwatch.web import WebServer

log = logging.getLogger(__name__)


class Dashboard:
    def __init__(self, daemon: "Daemon") -> None:
        self._daemon = daemon
        self._server: WebServer | None = None

    @property
    def url(self) -> str | None:
        return self._server.url if self._server else None

    def start(self) -> None:
        if not self._daemon.site.web.enabled:
            return
        from blendwatch.web import WebServer

        try:
            self._server = WebServer(self._daemon)
        except BlendwatchError as error:
            # The users may have been lost with the store. That must not stop the measuring.
            if isinstance(error, InputError) and not salvage.damaged_files(self._daemon.db):
                raise
            log.error("The dashboard is off until a reload or restart: %s", error)
            return
        self._server.start()
        log.info("The dashboard is at %s", self._server.url)

    def check(self, site: Site) -> None:
        """Refuses a new site file whose dashboard would be open to the network."""
        if site.web.enabled:
            from blendwatch.web.access import check_exposure

            check_exposure(site, self._daemon.db)

    def renew(self, changed: bool) -> None:
        """Follows a reload. Encryption starts afresh too, since a certificate may be new."""
        if changed or not self._server or self._server.url.startswith("https"):
            self.stop()
            try:
                self.start()
            except InputError as error:
                log.error("The dashboard is off until a reload or restart: %s", error)

    def stop(self) -> None:
        if self._server:
            self._server.stop()
            self._server = None
