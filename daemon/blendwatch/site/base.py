"""What every section of the site file shares: strictness, ids, paths and secrets."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    SecretStr,
    ValidationInfo,
)

from blendwatch.errors import InputError, suggest
from blendwatch.text import read_text


class Section(BaseModel):
    """A table of the site file, which refuses unknown keys and cannot be changed once read."""

    # Strict, so that `true` is never taken for 1 nor "10" for ten.
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


@dataclass(frozen=True)
class Context:
    """What one section may need to know of the others, even where those have mistakes."""

    folder: Path
    fuels: Collection[str] = ()
    tanks: Collection[str] = ()


def context(info: ValidationInfo) -> Context:
    return cast(Context, info.context) if info.context else Context(Path())


def check_known(kind: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        raise ValueError(f"there is no {kind} {name!r}. {suggest(name, known)}")
    return name


def check_id(value: str) -> str:
    """Ids go into topics, tags, routes and file names, so their alphabet is small."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}", value):
        raise ValueError(
            f"{value!r} cannot be an id. Use up to 40 of A-Z, a-z, 0-9, '-', '_' and '.', "
            "beginning with a letter or digit; `name` takes any text."
        )
    return value


def _beside_site_file(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str) or not value or "\0" in value:
        raise ValueError("must be a path in quotes.")
    return context(info).folder / os.path.expanduser(value)  # noqa: PTH111 (never raises)


def _readable(path: Path) -> Path:
    if not os.access(path, os.R_OK) or path.is_dir():
        raise ValueError(f"{path} is not a file that this user can read.")
    return path


def _secret_from_file(value: object, info: ValidationInfo) -> SecretStr:
    path = _beside_site_file(value, info)
    try:
        text = read_text(path, max_bytes=16_000)
    except InputError as error:
        # The name is not echoed: it may be the secret itself, put under the wrong key.
        raise ValueError(str(error).replace(f"{path}:", "the file named here")) from None
    return _secret(text.strip())


def _secret_from_environment(value: object) -> SecretStr:
    # The value is not echoed: it may be the secret itself, put under the wrong key.
    if not isinstance(value, str) or value not in os.environ:
        raise ValueError("must name an environment variable that is set.")
    return _secret(os.environ[value].strip())


def _secret(value: object) -> SecretStr:
    if not isinstance(value, str) or not value or not value.isprintable():
        raise ValueError("the secret must be one line of text, and not empty.")
    return SecretStr(value)


def one_secret(section: Section, key: str) -> SecretStr | None:
    """The secret given as `key`, `key_file` or `key_env`, of which at most one may be set."""
    keys = (key, f"{key}_file", f"{key}_env")
    given: list[SecretStr] = [value for k in keys if (value := getattr(section, k)) is not None]
    if len(given) > 1:
        raise ValueError(f"give only one of {', '.join(keys)}.")
    return given[0] if given else None


Id = Annotated[str, AfterValidator(check_id)]
SitePath = Annotated[Path, BeforeValidator(_beside_site_file)]
ReadableFile = Annotated[SitePath, AfterValidator(_readable)]
Secret = Annotated[SecretStr, BeforeValidator(_secret)]
SecretFile = Annotated[SecretStr, BeforeValidator(_secret_from_file)]
SecretEnv = Annotated[SecretStr, BeforeValidator(_secret_from_environment)]
