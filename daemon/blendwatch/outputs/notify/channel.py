"""The only place that touches Apprise. Its log may quote a URL, so none of it is passed on."""

import logging
import re

import apprise

from blendwatch.errors import InputError
from blendwatch.outputs.notify.wording import Message, trial
from blendwatch.outputs.worker import DeliveryError
from blendwatch.site import Site
from blendwatch.site.notify import Route

_apprise_log = logging.getLogger("apprise")
_apprise_log.addHandler(logging.NullHandler())
_apprise_log.propagate = False
_apprise_log.setLevel(logging.WARNING)  # A result's own log, read below, needs these.
logging.getLogger("urllib3").setLevel(logging.CRITICAL)  # It logs each request's path.


class RefusedError(DeliveryError):
    """The service was reached and said no, perhaps for only one of several recipients."""


def _service(route: Route) -> apprise.NotifyBase:
    # Apprise's pool of threads, which these two settings avoid, would hold up the daemon's exit.
    # Every socket has a timeout of its own.
    asset = apprise.AppriseAsset(
        async_mode=False, service_timeout=0, app_id="blendwatch", app_desc="blendwatch"
    )
    service = apprise.Apprise.instantiate(route.secret_url(), asset=asset)
    if service is None:
        raise InputError(
            "Apprise cannot use this route's url. Check its scheme and form against Apprise's list "
            "of services, and percent-encode any / @ : ? # in a password."
        )
    return service


def check_route(route: Route) -> str:
    """The name of the route's service, such as E-Mail. Sends nothing; raises InputError."""
    return str(_service(route).service_name)


def send(route: Route, message: Message) -> None:
    service = _service(route)
    # Declared as text, so that Apprise escapes it for a service that takes HTML or Markdown.
    result = apprise.Apprise(service, asset=service.asset).notify(
        message.body, message.title, message.tone, body_format=apprise.NotifyFormat.TEXT
    )
    if not result:
        raise _failure(str(service.service_name), " ".join(e.message for e in result.logs()))


def send_test(site: Site, name: str, by: str) -> None:
    """Raises a BlendwatchError if the route does not take it."""
    send(site.notify[name], trial(site, name, by))


def _failure(service: str, said: str) -> DeliveryError:
    failed = f"The {service} notification failed"
    if status := re.search(r"error=([1-5]\d\d)\b", said):
        kind = DeliveryError if status[1].startswith("5") else RefusedError
        return kind(f"{failed}: the server answered HTTP {status[1]}.")
    if "connection error" in said.lower():
        return DeliveryError(f"{failed} to connect. Check the host, port, TLS mode and login.")
    return RefusedError(f"{failed}: it was refused. Check the url's recipients, login and token.")
