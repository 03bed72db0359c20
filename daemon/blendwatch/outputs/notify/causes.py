"""Why a notification failed, read from Apprise's log and told in words that hold no secret."""

import re

from blendwatch.outputs.worker import DeliveryError

_NOT_CONNECTED = {
    "certificate verify failed": "the server's certificate is not trusted, or is for another name",
    "STARTTLS extension not supported": "the server offers no STARTTLS. Check the port and `mode`",
    r"SSL: |SSLError": "the TLS handshake failed. Check the port against the TLS mode",
    "ProxyError|Tunnel connection failed": "the environment's proxy is absent or refuses it",
    "Name or service not known|name resolution|No address associated": "the host's name is unknown",
    "Connection refused": "nothing listens at that host and port",
    "timed out": "the server did not answer in time. Check the port, TLS mode and firewall",
    "unreachable|No route to host": "there is no route to the host",
    "AUTH extension not supported|No suitable authentication": "the server offers no usable login",
}
_HTTP_ADVICE = {
    401: " Check the url's login or token.",
    403: " Check the url's login or token.",
    404: " Check the url's path and token.",
    429: " That is its rate limit.",
}


class RefusedError(DeliveryError):
    """The service was reached and said no, perhaps for only one of several recipients."""


class MessageRefusedError(RefusedError):
    """The refusal may be of this message, and a shorter one may pass."""


class ServiceFaultError(DeliveryError):
    """HTTP 500. The service is broken, or something in this message breaks it."""


def failure(service: str, said: str) -> DeliveryError:
    failed = f"The {service} notification failed"
    if "codec can't encode" in said:
        return RefusedError(f"{failed}: the url has a character outside ASCII where none can go.")
    if http := re.search(r"error=([1-5]\d\d)\b", said):
        status = int(http[1])
        problem = f"{failed}: the server answered HTTP {status}.{_HTTP_ADVICE.get(status, '')}"
        if status == 500:
            return ServiceFaultError(problem)
        if status > 500 or status in (408, 429):
            return DeliveryError(problem)
        return (MessageRefusedError if status in (400, 413, 414, 422) else RefusedError)(problem)
    if smtp := re.search(r"(\{.*?)?\(([45]\d\d), b['\"]|(recipient) .* refused: ([45]\d\d)", said):
        code, of_recipient = int(smtp[2] or smtp[4]), bool(smtp[1] or smtp[3])
        return _mail_failure(f"{failed}: the server answered {code}", code, of_recipient)
    for pattern, cause in _NOT_CONNECTED.items():
        if re.search(pattern, said):
            return DeliveryError(f"{failed} to connect: {cause}.")
    if "connection error" in said.lower():
        return DeliveryError(f"{failed} to connect. Check the host, port, TLS mode and login.")
    return MessageRefusedError(f"{failed}: it was refused. Check the recipients, login and token.")


def _mail_failure(answered: str, code: int, of_recipient: bool) -> DeliveryError:
    """The codes are those of RFC 5321 and, for the login, RFC 4954."""
    if code in (530, 534, 535, 538):
        return DeliveryError(f"{answered}, and refused the login. Check the user and password.")
    if of_recipient:
        return RefusedError(f"{answered}, and refused a recipient. Check the addresses.")
    if code < 500:
        return DeliveryError(f"{answered}, and cannot take mail now.")
    if code in (552, 554):
        return MessageRefusedError(f"{answered}, and refused the message.")
    return RefusedError(f"{answered}. Check that the login may send from that address.")
