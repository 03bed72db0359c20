"""One synchronous write, and what the server's answer means for the data."""

import base64
import json
import re
from collections.abc import Sequence

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException

from blendwatch.outputs.worker import DeliveryError
from blendwatch.site.destinations import InfluxDb

_LONGEST_RETRY_AFTER_S = 300

# Which status a bad line gets differs between versions (400, 422, even 500), and a 400 may also
# be about the whole request. So only the server's words can condemn a line.
_ABOUT_A_LINE = re.compile(
    "unable to parse|cannot parse|parsing failed|failed to parse|type conflict|"
    "schema conflict|invalid column type|beyond retention|outside (of the )?retention|"
    "line protocol|invalid field",
    re.IGNORECASE,
)
# A full server refuses sound lines too, and takes them once its limit has been raised.
_ABOUT_THE_SERVER = re.compile("limit (exceeded|reached)|exceeds? (the )?limit", re.IGNORECASE)
_ADVICE = {
    401: "Check the token, or the username and password.",
    403: "Check that this login may write there.",
    404: "Check that the bucket or database exists. Before 1.8, InfluxDB needs `database`.",
}


class LinesRefusedError(DeliveryError):
    """Some line of the request, or its size, will never be accepted."""


class Writer:
    def __init__(self, settings: InfluxDb) -> None:
        self._settings = settings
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
        self._client = InfluxDBClient(
            url=settings.url,
            timeout=int(settings.timeout_s * 1000),
            ssl_context=settings.tls_context() if settings.encrypted else None,
            ssl_ca_cert=str(settings.ca_file) if settings.ca_file else None,
        )

    def write(self, lines: Sequence[str]) -> None:
        url = self._settings.url
        try:
            answer = self._client.api_client.call_api(
                self._path,
                "POST",
                query_params=self._query,
                header_params=dict(self._headers),
                body="\n".join(lines).encode(errors="replace"),
                _return_http_data_only=True,
                _preload_content=False,
            )
            body = answer.read(1000)
            answer.release_conn()
        except ApiException as error:
            raise (self._refusal(error) if error.status else self._failure(error.reason)) from None
        except Exception as error:  # urllib3's, the socket's and TLS's have no common base.
            raise self._failure(str(error)) from None
        if body:  # A proxy's login page comes with 200, and has stored nothing.
            raise DeliveryError(
                f"{url} answered with a page, which InfluxDB does not. Check `url`."
            )

    def close(self) -> None:
        self._client.close()

    def _failure(self, text: str) -> DeliveryError:
        if "timed out" in text:
            cause = f"no answer within {self._settings.timeout_s:g} s"
        elif re.search("Connection (aborted|broken|reset)", text):
            cause = "the connection was closed"
        else:
            cause = re.sub(r"^.*(object at 0x\w+>|port=\d+\)): ", "", text)
        return DeliveryError(
            f"Cannot write to {self._settings.url}: {self._cleaned(cause).rstrip('.')}. Check that "
            "the server runs, the address, and for https the certificates."
        )

    def _refusal(self, error: ApiException) -> DeliveryError:
        status = error.status
        words = self._cleaned(_server_words(error.body) or error.reason or "")
        message = f"{self._settings.url} answered {status}: {words.rstrip('.')}."
        if status in _ADVICE:
            return DeliveryError(f"{message} {_ADVICE[status]}")
        about_a_line = _ABOUT_A_LINE.search(words) and not _ABOUT_THE_SERVER.search(words)
        if status == 413 or (status in (400, 422, 500) and about_a_line):
            return LinesRefusedError(message)
        asked = str(error.retry_after or "")
        wait_s = min(int(asked), _LONGEST_RETRY_AFTER_S) if asked.isdecimal() else 0
        return DeliveryError(message, wait_s)

    def _cleaned(self, text: str) -> str:
        for secret in filter(None, self._secrets):
            text = text.replace(secret, "***")
        return " ".join(text.split())[:1000]


def _server_words(body: bytes | str | None) -> str:
    text = body.decode(errors="replace") if isinstance(body, bytes) else body or ""
    try:
        answer = json.loads(text)
        return str(answer.get("message") or answer["error"])
    except (ValueError, KeyError, AttributeError):
        return text
