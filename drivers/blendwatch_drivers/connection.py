"""Keeps a driver connected: identity, settings, a fresh start after a fault, and back-off."""

import logging
import re
from collections.abc import Callable
from time import monotonic
from typing import TypeVar

from blendwatch_drivers.driver import Driver
from blendwatch_drivers.errors import BadValue, LinkFault, NoReply, excerpt
from blendwatch_drivers.link import Link
from blendwatch_drivers.options import DriverOptions

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_FIRST_BACKOFF_S = 0.25


class Connection:
    """The driver in use for one instrument, which is replaced after each fault."""

    def __init__(
        self,
        driver: type[Driver],
        options: DriverOptions,
        open_link: Callable[[], Link],
        max_backoff_s: float,
    ) -> None:
        self.identity: str | None = None
        self.cause: LinkFault | None = None
        """Why the last attempt to connect failed; None if it worked."""
        self._driver_class = driver
        self._options = options
        self._open_link = open_link
        self._max_backoff_s = max_backoff_s
        self._driver: Driver | None = None
        self._verify_at = 0.0
        self._retry_at = 0.0
        self._backoff_s = 0.0

    def run(self, action: Callable[[Driver], Result]) -> Result:
        """Act on a connected, verified driver. Raises only LinkFault and BadValue.

        A link that was closed, restarted or garbled since its last use gets a second try on a new
        connection, so that no reading is lost. A timeout does not: it has used up its time.
        """
        if self._driver is not None:
            try:
                return self._attempt(self._driver, action)
            except NoReply:
                raise
            except LinkFault as fault:
                log.info("Reconnecting to %s: %s", self.identity, fault)
        return self._attempt(self._connect(), action)

    def close(self) -> None:
        if self._driver is not None:
            self._driver.link.close()
            self._driver = None

    def _attempt(self, driver: Driver, action: Callable[[Driver], Result]) -> Result:
        try:
            if monotonic() > self._verify_at:
                self._identify(driver)
                self._verify(driver)
            return action(driver)
        except BadValue:
            raise
        except Exception as error:
            self.close()
            raise _as_fault(error) from error.__cause__

    def _connect(self) -> Driver:
        if self.cause is not None and monotonic() < self._retry_at:
            raise LinkFault(str(self.cause), self.cause.advice)
        link = None
        try:
            link = self._open_link()
            driver = self._driver_class(link, self._options)
            driver.wake()
            self._identify(driver)
            driver.configure()
            self._verify(driver)
        except Exception as error:
            if link is not None:
                link.close()
            self.cause = _as_fault(error)
            self._backoff_s = min(2 * self._backoff_s or _FIRST_BACKOFF_S, self._max_backoff_s)
            self._retry_at = monotonic() + self._backoff_s
            raise self.cause from error.__cause__
        self._driver, self.cause, self._backoff_s = driver, None, 0.0
        return driver

    def _identify(self, driver: Driver) -> None:
        identity = driver.identify()
        wanted = getattr(self._options, "serial_number", None)
        if wanted and not re.search(rf"(?<!\d){re.escape(wanted)}(?!\w)", identity, re.IGNORECASE):
            raise LinkFault(
                f"wrong instrument: {excerpt(identity)} lacks the serial number {wanted}",
                "Check whether two instruments have changed places. If this one is a replacement, "
                "calibrate it and update serial_number.",
            )
        self.identity = identity

    def _verify(self, driver: Driver) -> None:
        driver.verify()
        self._verify_at = monotonic() + self._options.verify_every_s


def _as_fault(error: Exception) -> LinkFault:
    if isinstance(error, LinkFault):
        return error
    if isinstance(error, BadValue):
        return LinkFault(str(error), error.advice)
    log.debug("Unexpected failure in a driver", exc_info=error)
    return LinkFault(
        f"the driver failed: {error!r}", "Report this to the driver's authors, with a trace."
    )
