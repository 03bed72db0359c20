"""Refuses foreign and oversized requests before any route sees them, and marks every response."""

import ipaddress
import re
import socket

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from blendwatch.site.web import Web

MAX_BODY_BYTES = 16_000
MAX_FILE_BYTES = 1_000_000  # Within what nginx lets through by default.
IMPORT_PREFIX = "/api/v1/import"
# Neither type is one that another site's page can send without a CORS preflight.
JSON_MEDIA_TYPE = "application/json"
FILE_MEDIA_TYPE = "application/octet-stream"
_PORT = re.compile(r":[0-9]+$")

# The hash is that of empty text: plotly.js adds an empty <style> and fills it through the CSSOM.
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; "
    "style-src 'self' 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def refusal(status: int, sentence: str, headers: dict[str, str] | None = None) -> Response:
    return JSONResponse({"detail": sentence}, status, headers)


class SecurityMiddleware:
    """Checks each request's host, origin, size and type, and adds the security headers."""

    def __init__(self, app: ASGIApp, web: Web) -> None:
        self._app = app
        self._on_loopback = web.address.is_loopback
        self._names = {"localhost", *web.hosts}
        if not self._on_loopback:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._refusal(scope["method"], scope["path"], Headers(scope=scope)) or self._app
        await answer(scope, receive, send_marked)

    def _refusal(self, method: str, path: str, headers: Headers) -> Response | None:
        if not self._is_ours(headers.get("host", "")):
            return refusal(400, "This host name is not known here. Add it to `hosts` under [web].")
        if "transfer-encoding" in headers:
            return refusal(411, "Send the request with a Content-Length.")
        length = int(headers.get("content-length", 0))
        is_file = path.startswith(f"{IMPORT_PREFIX}/")
        if length > (most := MAX_FILE_BYTES if is_file else MAX_BODY_BYTES):
            return refusal(413, f"This request may have at most {most} bytes.")
        if method in ("GET", "HEAD"):
            return None
        if _is_cross_origin(headers):
            return refusal(403, "Another site's page may not change anything here.")
        media_type = FILE_MEDIA_TYPE if is_file else JSON_MEDIA_TYPE
        if length and not headers.get("content-type", "").lower().startswith(media_type):
            what = "the file itself" if is_file else "JSON"
            return refusal(415, f"Send {what}, with Content-Type: {media_type}.")
        return None

    def _is_ours(self, host: str) -> bool:
        """A foreign name that resolves to this computer is how another site's page would get in."""
        name = _host_name(host)
        if name in self._names:
            return True
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            return False
        # Beyond loopback, a router or a container's host may be reached by an address of its own.
        return address.is_loopback or not self._on_loopback


def _host_name(host: str) -> str:
    return _PORT.sub("", host).lower().strip("[]").rstrip(".")


def _is_cross_origin(headers: Headers) -> bool:
    fetch_site = headers.get("sec-fetch-site", "none")
    if fetch_site not in ("same-origin", "none"):
        return True
    if "origin" not in headers:
        return False
    origin, host = headers["origin"].partition("://")[2].lower(), headers["host"].lower()
    if origin == host:
        return False
    if _PORT.search(host) or _host_name(origin) != _host_name(host):
        return True
    # A proxy has dropped the port, as nginx does with `Host $host`, so the page may be ours or one
    # on another port. The browser says which, but only over HTTPS or to localhost. Elsewhere the
    # dashboard's own header is the proof: a browser lets another origin's page add it only after a
    # CORS preflight, and none is ever granted here.
    return fetch_site != "same-origin" and headers.get("x-requested-with") != "blendwatch"
