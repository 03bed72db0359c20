"""The sections that name destinations, and the settings of those that get every reading."""

import ssl
from collections.abc import Iterator
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from blendwatch.site.base import (
    Id,
    ReadableFile,
    Secret,
    SecretEnv,
    SecretFile,
    Section,
    one_secret,
)
from blendwatch.site.notify import Heartbeat, Route


def _server_url(*schemes: str) -> AfterValidator:
    # No message repeats the URL, which may hold a password.
    def check(url: str) -> str:
        if "@" in url:
            raise ValueError("must not hold a login. Use `username` and `password_file`.")
        form = f"must look like {' or '.join(f'{scheme}://host:port' for scheme in schemes)}."
        try:
            parts = urlsplit(url)
            (parts.hostname or "").encode("idna")
            sound = parts.scheme in schemes and parts.hostname and parts.port != 0
        except ValueError:
            raise ValueError(form) from None
        stray_path = parts.path.strip("/") and parts.scheme in ("mqtt", "mqtts")
        surplus = parts.query or parts.fragment or stray_path
        if not sound or surplus or " " in url or not url.isprintable():
            raise ValueError(form)
        return parts.geturl().rstrip("/")

    return AfterValidator(check)


class Server(Section):
    """The settings of a destination that gets every reading and every alarm event."""

    url: str
    username: str | None = Field(None, min_length=1, max_length=500)
    password: Secret | None = None
    password_file: SecretFile | None = None
    password_env: SecretEnv | None = None
    ca_file: ReadableFile | None = None
    timeout_s: float = Field(10, ge=0.5, le=300)

    @property
    def encrypted(self) -> bool:
        return urlsplit(self.url).scheme in ("mqtts", "wss", "https")

    def secret(self, key: str) -> str | None:
        value = one_secret(self, key)
        return value.get_secret_value() if value else None

    @property
    def has_login(self) -> bool:
        return bool(self.username)

    def warnings(self) -> Iterator[tuple[str, str]]:
        """Settings that are valid but unwise: each one's key, and why."""
        local = urlsplit(self.url).hostname in ("localhost", "127.0.0.1", "::1")
        if self.has_login and not self.encrypted and not local:
            yield "url", "The login would cross the network unencrypted. Use TLS."

    def tls_context(self) -> ssl.SSLContext:
        """Verifies the server's certificate and name, against `ca_file` alone if that is set."""
        return ssl.create_default_context(cafile=self.ca_file)

    @model_validator(mode="after")
    def _login_and_tls_are_whole(self) -> Self:
        if self.secret("password") and not self.username:
            raise ValueError("a password needs a `username`.")
        if self.ca_file and not self.encrypted:
            raise ValueError("`ca_file` has no effect unless the url is mqtts, wss or https.")
        if self.encrypted:
            try:
                self.tls_context()
            except OSError as error:
                raise ValueError(
                    f"the TLS files cannot be used ({error}). They must be PEM, and the key must "
                    "belong to the certificate and have no passphrase."
                ) from None
        return self


class Mqtt(Server):
    """The [mqtt] section: a broker."""

    url: Annotated[str, _server_url("mqtt", "mqtts", "ws", "wss")]
    protocol: Annotated[Literal["5", "3.1.1"], BeforeValidator(str)] = "5"
    client_id: str | None = Field(None, pattern=r"^[A-Za-z0-9_.-]{1,100}$")
    max_rate_per_s: float | None = Field(None, ge=1, le=1e6)
    cert_file: ReadableFile | None = None
    key_file: ReadableFile | None = None

    def warnings(self) -> Iterator[tuple[str, str]]:
        yield from super().warnings()
        if self.protocol != "5":
            yield "protocol", "With 3.1.1 a message that the broker forbids looks delivered."

    def tls_context(self) -> ssl.SSLContext:
        tls = super().tls_context()
        if self.cert_file:
            # An empty passphrase fails at once where none would prompt on the terminal.
            tls.load_cert_chain(self.cert_file, self.key_file, password="")
        return tls

    @model_validator(mode="after")
    def _certificate_is_whole(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("`key_file` needs a `cert_file`.")
        if self.cert_file and not self.encrypted:
            raise ValueError("`cert_file` has no effect unless the url is mqtts:// or wss://.")
        return self


class InfluxDb(Server):
    """The [influxdb] section: a server that takes InfluxDB's line protocol."""

    url: Annotated[str, _server_url("http", "https")]
    org: str | None = Field(None, min_length=1)
    bucket: str | None = Field(None, min_length=1)
    database: str | None = Field(None, min_length=1)
    token: Secret | None = None
    token_file: SecretFile | None = None
    token_env: SecretEnv | None = None

    @property
    def has_login(self) -> bool:
        return bool(self.username or self.secret("token"))

    @model_validator(mode="after")
    def _names_one_target(self) -> Self:
        if bool(self.bucket) == bool(self.database) or (self.database and self.org):
            raise ValueError("give `bucket` and `org` (InfluxDB 2, 3), or `database` alone (1.x).")
        token = self.secret("token")
        if token and self.username:
            raise ValueError("give a token or a `username`, not both.")
        if token and not token.isascii():
            raise ValueError("the token has characters that a token cannot have. Copy it again.")
        return self


class DestinationSections(Section):
    """Every type of destination, which is registered here and nowhere else.

    A field's name is that of its section in the site file, and of the module in
    `blendwatch.outputs` whose `OUTPUT` delivers to it.
    """

    mqtt: Mqtt | None = None
    influxdb: InfluxDb | None = None
    notify: dict[Id, Route] = Field(default_factory=dict)
    heartbeat: Heartbeat | None = None

    @property
    def destinations(self) -> dict[str, Section]:
        """The settings of each destination by its name, such as `mqtt` or `notify.shift`."""
        found: dict[str, Section] = {}
        for key in DestinationSections.model_fields:
            section = getattr(self, key)
            if isinstance(section, dict):
                found |= {f"{key}.{name}": each for name, each in section.items()}
            elif section:
                found[key] = section
        return found

    @property
    def data_destinations(self) -> list[str]:
        """The names of the destinations that get every reading."""
        return [name for name, each in self.destinations.items() if isinstance(each, Server)]

    def destination_warnings(self) -> Iterator[tuple[str, str]]:
        """Settings that are valid but unwise: each one's place in the file, and why."""
        for name, each in self.destinations.items():
            if isinstance(each, Server):
                yield from ((f"{name}.{key}", why) for key, why in each.warnings())
