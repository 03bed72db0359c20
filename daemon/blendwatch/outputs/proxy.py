"""The web proxy that the environment names, in `https_proxy`, `http_proxy` and `no_proxy`."""

import base64
import urllib.request
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from blendwatch.outputs.worker import DeliveryError


class Proxy(NamedTuple):
    """A proxy's address, which may be shown, and its login, which may not."""

    url: str
    headers: dict[str, str]


def proxy_for(url: str) -> Proxy | None:
    """The proxy for an http, https, ws or wss URL, by the rules that webhooks follow too."""
    target = urlsplit(url)
    scheme = target.scheme.replace("ws", "http")
    proxies = urllib.request.getproxies()
    named = proxies.get(scheme) or proxies.get("all")
    if not named or not scheme.startswith("http") or urllib.request.proxy_bypass(target.netloc):
        return None
    try:
        parts = urlsplit(named if "://" in named else f"http://{named}")
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        # A bare / ? or # in a password would make its beginning pass for the address.
        usable = usable and parts.netloc.count("@") == named.count("@")
    except ValueError:
        usable = False
    if not usable:  # The value is not repeated: it may hold a password.
        raise DeliveryError(
            f"The environment's {scheme}_proxy or all_proxy must look like http://host:port, with "
            f"any login percent-encoded. Mend it, or add {target.hostname} to no_proxy."
        )
    if parts.scheme == "https" and target.scheme.startswith("ws"):
        raise DeliveryError(
            "WebSockets cannot go through an https:// proxy. Name an http:// one, which carries "
            f"wss:// encrypted, or add {target.hostname} to no_proxy."
        )
    headers = {}
    if parts.username:
        login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
        headers["Proxy-Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
    return Proxy(f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}", headers)


def route_to(url: str) -> str:
    """The URL for a message, with the proxy on the way to it."""
    proxy = proxy_for(url)
    return f"{url} (through the proxy {proxy.url})" if proxy else url
