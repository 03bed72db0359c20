"""Synchronous requests to the server: compressed, and through the environment's proxy."""

import base64
import gzip
import json
import re
import time
from collections.abc import Sequence
from typing import Any

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException

from blendwatch.outputs.influxdb.answers import Cause, cause_of, server_words
from blendwatch.outputs.proxy import proxy_for, route_to
from blendwatch.outputs.worker import DeliveryError
from blendwatch.site.destinations import InfluxDb

_LONGEST_RETRY_AFTER_S = 300
_LONGEST_ANSWER_BYTES = 4_000_000
_UNCOMPRESSED_FOR_S = 3600.0
_HUNG_UP = -1  # In place of a status.
_ADVICE = {
    401: "Check the token, or the username and password.",
    403: "Check that this login may write there.",
    404: "Check that the bucket or database exists. Before 1.8, InfluxDB needs `database`.",
    407: "Check the login in the proxy's URL.",
}


class RequestError(DeliveryError):
    """A request failed. The status is 0 if the server gave none."""

    def __init__(
        self, problem: str, status: int = 0, cause: Cause = "server", retry_after_s: float = 0
    ) -> None:
        super().__init__(problem, retry_after_s)
        self.status = status
        self.cause = cause


class Client:
    """Writes to one bucket or database, and reads from it if the login may."""

    def __init__(self, settings: InfluxDb) -> None:
        self._settings = settings
        self._connection: InfluxDBClient | None = None
        self._gzip_proven = False
        self._uncompressed_until_s = 0.0
        self._headers = {"Content-Type": "text/plain; charset=utf-8"}
        self._secrets = [settings.secret("token"), settings.secret("password")]
        token, password = self._secrets
        if token:
            self._headers["Authorization"] = f"Token {token}"
        elif settings.username:
            login = base64.b64encode(f"{settings.username}:{password or ''}".encode()).decode()
            self._headers["Authorization"] = f"Basic {login}"
            self._secrets.append(login)
        if settings.database:
            self._path, self._query = "/write", [("db", settings.database), ("precision", "n")]
        else:
            self._path = "/api/v2/write"
            self._query = [("org", settings.org or "-"), ("bucket", settings.bucket or "")]
            self._query.append(("precision", "ns"))

    @property
    def compresses(self) -> bool:
        return time.monotonic() >= self._uncompressed_until_s

    def write(self, lines: Sequence[str]) -> None:
        """A gateway that does not know gzip makes sound lines look bad, so plain is tried too."""
        body = "\n".join(lines).encode(errors="replace")
        if not self.compresses:
            return self._post(body)
        try:
            self._post(gzip.compress(body, compresslevel=1), {"Content-Encoding": "gzip"})
        except RequestError as error:
            self._gzip_proven |= error.cause == "expired"  # So it could read the times.
            if self._gzip_proven or error.status not in (_HUNG_UP, 400, 415):
                raise
            self._post_uncompressed(body, error.status)
        else:
            self._gzip_proven = True
        return None

    def query(self, influxql: str) -> list[dict[str, Any]] | None:
        """Each row with its tags and its `time` in ms. None if the server does not say."""
        database, _, policy = (self._settings.database or self._settings.bucket or "").partition(
            "/"
        )
        query = [("db", database), ("q", influxql), ("epoch", "ms")]
        try:
            _, body = self._request("GET", "/query", query + [("rp", policy)] * bool(policy))
            [result] = json.loads(body)["results"]
            rows = [
                series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
                for series in result.get("series", [])
                for values in series["values"]
            ]
        except (DeliveryError, ValueError, LookupError, TypeError, AttributeError):
            self.close()
            return None
        return None if "error" in result else rows

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _post_uncompressed(self, body: bytes, compressed_status: int) -> None:
        """Compression is given up for a while if the answer is another without it."""
        status = 0
        try:
            self._post(body)
            status = 204
        except RequestError as error:
            status = error.status
            raise
        finally:
            if status > 0 and status != compressed_status:
                self._uncompressed_until_s = time.monotonic() + _UNCOMPRESSED_FOR_S

    def _post(self, body: bytes, headers: dict[str, str] | None = None) -> None:
        status, answer = self._request("POST", self._path, self._query, body, headers)
        if not answer:
            return
        refusal = self._refusal(status, server_words(answer))
        if answer.startswith(b"{") and refusal.cause in ("expired", "bad_line"):
            raise refusal  # A partial write, told with a status of success.
        # A proxy's login page comes with 200, and has stored nothing.
        route = route_to(self._settings.url)
        raise RequestError(f"{route} answered with a page, which InfluxDB does not. Check `url`.")

    def _request(
        self,
        method: str,
        path: str,
        query: list[tuple[str, str]],
        body: bytes | None = None,
        headers: dict[str, str] | None = None,
    ) -> tuple[int, bytes]:
        self._connection = self._connection or self._connect()
        try:
            answer = self._connection.api_client.call_api(
                path,
                method,
                query_params=query,
                header_params=self._headers | (headers or {}),
                body=body,
                _return_http_data_only=True,
                _preload_content=False,
            )
            content = answer.read(_LONGEST_ANSWER_BYTES)
            answer.release_conn()
        except ApiException as error:
            if not error.status:
                raise self._failure(error.reason) from None
            words = server_words(error.body) or error.reason or ""
            raise self._refusal(error.status, words, str(error.retry_after or "")) from None
        except Exception as error:  # urllib3's, the socket's and TLS's have no common base.
            raise self._failure(str(error)) from None
        return answer.status, content

    def _connect(self) -> InfluxDBClient:
        settings, proxy = self._settings, proxy_for(self._settings.url)
        return InfluxDBClient(
            url=settings.url,
            timeout=int(settings.timeout_s * 1000),
            ssl_context=settings.tls_context() if settings.encrypted else None,
            ssl_ca_cert=str(settings.ca_file) if settings.ca_file else None,
            proxy=proxy and proxy.url,
            proxy_headers=proxy and proxy.headers,
        )

    def _failure(self, text: str) -> RequestError:
        status, advice = 0, "the server runs, the address, and for https the certificates"
        if "timed out" in text:
            why = f"no answer within {self._settings.timeout_s:g} s"
        elif re.search("Connection (aborted|broken|reset)|closed connection", text):
            status, why = _HUNG_UP, "the connection was closed"
        else:
            why = re.sub(r"^.*(object at 0x\w+>|port=\d+\)): |['\")]+$", "", text)
        if "proxy" in text.lower():
            advice = "the proxy runs and allows this server, or name the server in no_proxy"
        return RequestError(
            f"Cannot write to {route_to(self._settings.url)}: {self._cleaned(why).rstrip('.')}. "
            f"Check that {advice}.",
            status,
        )

    def _refusal(self, status: int, words: str, retry_after: str = "") -> RequestError:
        cause = cause_of(status, words)
        problem = f"{route_to(self._settings.url)} answered {status}: "
        problem += f"{self._cleaned(words).rstrip('.')}."
        if status in _ADVICE and cause in ("server", "selective"):
            problem += f" {_ADVICE[status]}"
        wait_s = min(int(retry_after), _LONGEST_RETRY_AFTER_S) if retry_after.isdecimal() else 0
        return RequestError(problem, status, cause, wait_s)

    def _cleaned(self, text: str) -> str:
        for secret in filter(None, self._secrets):
            text = text.replace(secret, "***")
        return " ".join(text.split())[:1000]
