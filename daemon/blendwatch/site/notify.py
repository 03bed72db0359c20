"""The [notify.X] and [heartbeat] sections. No message repeats a URL: each is a secret."""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from blendwatch.events import Severity
from blendwatch.site.base import (
    Secret,
    SecretEnv,
    SecretFile,
    Section,
    check_known,
    context,
    one_secret,
)


def _known_tank(name: str, info: ValidationInfo) -> str:
    return check_known("tank", name, context(info).tanks)


class _SecretUrl(Section):
    url: Secret | None = None
    url_file: SecretFile | None = None
    url_env: SecretEnv | None = None

    def secret_url(self) -> str:
        url = one_secret(self, "url")
        if url is None:
            raise ValueError("give `url`, `url_file` or `url_env`.")
        return url.get_secret_value().strip()


class Route(_SecretUrl):
    """A [notify.X] section: which alarms go to one Apprise URL, and how often."""

    severity: Severity = "warning"  # The least that is sent.
    tanks: list[Annotated[str, AfterValidator(_known_tank)]] | None = None
    equipment: bool = True
    escalate_after_s: float = Field(0, ge=0, le=604_800)
    remind_critical_s: float = Field(3600, ge=0, le=604_800)  # 0 turns reminders off.
    remind_warning_s: float = Field(0, ge=0, le=604_800)
    send_cleared: bool = True
    digest_s: float = Field(900, ge=0, le=86_400)

    @model_validator(mode="after")
    def _can_send(self) -> Self:
        if not re.match(r"[A-Za-z0-9+.-]+://", self.secret_url()):
            raise ValueError("the url must be an Apprise URL, such as mailtos://... or jsons://...")
        if self.tanks == [] and not self.equipment:
            raise ValueError("with no tanks and no equipment, this route would send nothing.")
        return self


class Heartbeat(_SecretUrl):
    """The [heartbeat] section: a URL that is called for as long as the daemon works."""

    interval_s: float = Field(60, ge=1, le=86_400)

    @model_validator(mode="after")
    def _is_a_web_address(self) -> Self:
        url = self.secret_url()
        try:
            parts = urlsplit(url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or "@" in parts.netloc or " " in url or not url.isascii():
            raise ValueError("the url must look like https://host/path, in ASCII, with no login.")
        return self
