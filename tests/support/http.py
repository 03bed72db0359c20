"""A plain HTTP client, which sends exactly the headers that it is given."""

import http.client
import json
from typing import NamedTuple
from urllib.parse import urlsplit


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def cookie(self):
        """The header that sends this answer's cookie back."""
        return {"Cookie": self.headers["Set-Cookie"].partition(";")[0]}


def request(url, data=None, *, method=None, headers=None, tls=None):
    """GET, or POST if there is `data`, which is sent as JSON unless it is bytes."""
    parts = urlsplit(url)
    if tls:
        connection = http.client.HTTPSConnection(parts.netloc, timeout=60, context=tls)
    else:
        connection = http.client.HTTPConnection(parts.netloc, timeout=60)
    body = data if data is None or isinstance(data, bytes) else json.dumps(data).encode()
    sent = {"Content-Type": "application/json"} if body else {}
    try:
        target = url.partition(parts.netloc)[2] or "/"
        connection.request(
            method or ("POST" if body else "GET"), target, body, sent | (headers or {})
        )
        response = connection.getresponse()
        return Answer(response.status, response.headers, response.read())
    finally:
        connection.close()
