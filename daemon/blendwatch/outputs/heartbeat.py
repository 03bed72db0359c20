"""Calls a URL while the daemon works, so that something else notices when it does not."""

import http.client
import time
import urllib.error
import urllib.request

import blendwatch
from blendwatch.outputs.worker import DeliveryError, Output
from blendwatch.site import Site
from blendwatch.site.notify import Heartbeat

_TIMEOUT_S = 10.0


def beat(heartbeat: Heartbeat) -> None:
    """One GET. Raises DeliveryError, which never holds the URL."""
    headers = {"User-Agent": f"blendwatch/{blendwatch.__version__}"}
    try:
        request = urllib.request.Request(heartbeat.secret_url(), headers=headers)
        urllib.request.urlopen(request, timeout=_TIMEOUT_S).close()
    except urllib.error.HTTPError as error:
        error.close()
        raise DeliveryError(f"The heartbeat's receiver answered HTTP {error.code}.") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        why = getattr(cause, "strerror", None) or type(cause).__name__
        raise DeliveryError(f"The heartbeat's receiver cannot be reached: {why}.") from None


class HeartbeatOutput(Output):
    """The calls of the [heartbeat] section."""

    first_retry_s = 1.0
    longest_retry_s = 30.0

    @classmethod
    def probe(cls, name: str, site: Site, daemon_runs: bool) -> str:
        assert site.heartbeat
        beat(site.heartbeat)
        return "one beat was accepted."

    def prepare(self) -> None:
        assert self.site.heartbeat
        self._heartbeat = self.site.heartbeat
        self._next_s = time.monotonic()

    def step(self) -> float:
        if time.monotonic() >= self._next_s and self.daemon_works() and not self.stopping:
            beat(self._heartbeat)
            self._next_s = time.monotonic() + self._heartbeat.interval_s
        return max(0.5, self._next_s - time.monotonic())


OUTPUT = HeartbeatOutput
