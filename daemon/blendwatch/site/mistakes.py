"""Turns validation errors into sentences that name the place and the mend."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from blendwatch.errors import suggest

Place = tuple[str | int, ...]

_EXPECTED = {
    "float_type": "a number, without quotes and with a decimal point",
    "int_type": "a whole number, without quotes",
    "string_type": "text in quotes",
    "bool_type": "true or false, without quotes",
    "model_type": "a table, such as { key = value }",
    "dict_type": "a table, such as { key = value }",
    "list_type": "a list, such as [a, b]",
}


class Mistake(NamedTuple):
    """One thing that is wrong in a site file, and the keys that lead to it."""

    place: Place
    sentence: str


def mistakes_in(
    error: ValidationError, model: type[BaseModel], at: Place = (), also: tuple[str, ...] = ()
) -> Iterator[Mistake]:
    """Each error of validating `model` at place `at`, whose table may `also` hold other keys."""
    for details in error.errors():
        place = tuple(part for part in details["loc"] if part != "[key]")
        if details["type"] == "extra_forbidden":
            keys = [*_keys_at(model, place[:-1]), *(also if len(place) == 1 else ())]
            hint = suggest(str(place[-1]), keys) if keys else "Remove it."
            yield Mistake(at + place, f"unknown key. {hint}")
        else:
            yield Mistake(at + place, _sentence(details))


def _sentence(details: ErrorDetails) -> str:
    # The value is never repeated here, since it may be a secret.
    if details["type"] == "missing":
        return "is missing. Add it."
    if details["type"] in _EXPECTED:
        return f"must be {_EXPECTED[details['type']]}."
    text = details["msg"].removeprefix("Value error, ")
    text = re.sub(r"^(Input|String|List|Dictionary) should", "must", text)
    return text if text.endswith((".", "?")) else f"{text}."


def _keys_at(annotation: Any, place: Place) -> list[str]:
    """The keys allowed in the table at `place` below a value of this type."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
        if not place:
            return list(fields)
        field = fields.get(str(place[0]))
        return _keys_at(field.annotation, place[1:]) if field else []
    if get_origin(annotation) in (dict, list):
        return _keys_at(get_args(annotation)[-1], place[1:]) if place else []
    return [key for member in get_args(annotation) for key in _keys_at(member, place)]


def key_lines(text: str) -> dict[Place, int]:
    """The line on which each table and key first appears. tomllib keeps no positions."""
    lines: dict[Place, int] = {}
    table: Place = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*\[+([^\]]+)\]", line):
            place = table = _split(header[1])
        elif key := re.match(r"([^=#]+)=", line):
            place = table + _split(key[1])
        else:
            continue
        for length in range(1, len(place) + 1):
            lines.setdefault(place[:length], number)
    return lines


def _split(dotted: str) -> Place:
    return tuple(part.strip("\"'") for part in re.findall(r"\"[^\"]*\"|'[^']*'|[^.\s]+", dotted))


def line_of(place: Place, lines: dict[Place, int]) -> int | None:
    """The line of the key or, for a key that is missing or inline, of what holds it."""
    while place and place not in lines:
        place = place[:-1]
    return lines.get(place)
