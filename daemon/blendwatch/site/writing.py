"""Writes a site file in the layout of the manual: one section each, with sensors inline."""

import json
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, get_origin

from blendwatch.errors import InputError
from blendwatch.site.schema import Site

# Those that have a section for each id, such as [tanks.T1].
_NAMED_SECTIONS = [
    key for key, field in Site.model_fields.items() if get_origin(field.annotation) is dict
]


def create_site_file(path: Path, text: str) -> None:
    """Never over a file that exists."""
    if path.exists():
        raise InputError(f"{path} exists already, and was left as it is. Choose another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)


def to_toml(sections: Mapping[str, Mapping[str, Any]]) -> str:
    tables: dict[str, Mapping[str, Any]] = {}
    for header, table in sections.items():
        if header in _NAMED_SECTIONS:
            tables |= {f"{header}.{_key(name)}": each for name, each in table.items()}
        else:
            tables[header] = table
    return "\n".join(
        "".join([f"[{header}]\n", *(f"{pair}\n" for pair in _pairs(table))])
        for header, table in tables.items()
    )


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    # JSON and TOML agree on text, numbers and truth, except that TOML must escape DEL.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
