"""Reads a site file, and reports all of its mistakes at once."""

import re
import tomllib
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from blendwatch.errors import InputError
from blendwatch.site.base import check_id
from blendwatch.site.instruments import InstrumentSettings, LinkSettings
from blendwatch.site.mistakes import Mistake, Place, key_lines, line_of, mistakes_in
from blendwatch.site.modbus import block_mistakes
from blendwatch.site.schema import Site
from blendwatch.site.sensors import WiringContext
from blendwatch.site.tanks import Tank
from blendwatch.site.wiring import cell_mistakes, link_mistakes
from blendwatch.text import read_text
from blendwatch_drivers import driver_class, driver_names

MAX_BYTES = 1_000_000

Model = TypeVar("Model", bound=BaseModel)


class SiteFileError(InputError):
    """A site file with mistakes. `mistakes` has each one's place, and its line of the message."""

    def __init__(self, mistakes: list[tuple[Place, str]]) -> None:
        super().__init__("\n".join(line for _, line in mistakes))
        self.mistakes = mistakes


def load_site(path: Path) -> Site:
    return parse_site(read_text(path, MAX_BYTES, is_toml=True), path)


def parse_site(text: str, path: Path, without: Collection[Place] = ()) -> Site:
    """The site that `text` describes, less the keys and sections that are named in `without`.

    Its relative paths start from the folder of `path`.
    """
    data = _parse_toml(text, path)
    for place in without:
        _leave_out(data, place)
    checker = _Checker(path, data)
    site = checker.site()
    if site is not None and not checker.mistakes:
        return site
    lines = key_lines(text)
    found = [
        (line_of(place, lines) or 0, ".".join(map(str, place)), sentence, place)
        for place, sentence in checker.mistakes
    ]
    raise SiteFileError(
        [
            (place, f"{path}{f':{line}' if line else ''}: {key}: {sentence}")
            for line, key, sentence, place in sorted(found, key=lambda each: each[:3])
        ]
    )


def _leave_out(table: object, place: Place) -> None:
    if isinstance(table, dict) and len(place) > 1:
        _leave_out(table.get(place[0]), place[1:])
    elif isinstance(table, dict) and place:
        table.pop(place[0], None)


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be a site file.") from None
    except ValueError as error:
        cause, _, position = str(error).partition(" (at ")
        number = re.match(r"line (\d+)", position)
        lines = text.split("\n")
        line = int(number[1]) if number else len(lines)
        raise InputError(
            f"{path}:{line}: is not valid TOML: {cause}. {_syntax_hint(lines[line - 1])}"
        ) from None


def _syntax_hint(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return 'Replace the curly quotes with straight ones (").'
    if re.search("[\u00a0\u200b\u2212\u2013]", line):
        return "Type the line again: it has a typographic space or dash."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point, not a comma."
    if "\\" in line:
        return "Put text that has a backslash in single quotes."
    return 'Write each key once, as key = "text" or key = 1.5, under its [section].'


class _Checker:
    """Validates section by section, so that a mistake in one hides none in another."""

    def __init__(self, path: Path, data: dict[str, Any]) -> None:
        self.mistakes: list[Mistake] = []
        self._data = data
        self._context = WiringContext(
            path.absolute().parent, fuels=self._table("fuels"), tanks=self._table("tanks")
        )

    def site(self) -> Site | None:
        for name, table in self._table("instruments").items():
            self._context.instruments[name] = self._instrument(name, table)
        valid = {name: each for name, each in self._context.instruments.items() if each}
        self.mistakes += link_mistakes(valid)
        data = dict(self._data)
        if isinstance(data.get("instruments"), dict):
            data["instruments"] = valid
        site = self._validate(Site, data, ())
        tanks = site.tanks if site else self._valid_tanks()
        self.mistakes += [*cell_mistakes(tanks), *block_mistakes(tanks)]
        return site

    def _table(self, key: str) -> dict[str, Any]:
        table = self._data.get(key)
        return table if isinstance(table, dict) else {}

    def _valid_tanks(self) -> dict[str, Tank]:
        tanks = {}
        for name, table in self._table("tanks").items():
            with suppress(ValidationError):
                tanks[name] = Tank.model_validate(table, context=self._context)
        return tanks

    def _instrument(self, name: str, table: object) -> InstrumentSettings | None:
        place = ("instruments", name)
        try:
            check_id(name)
        except ValueError as error:
            self.mistakes.append(Mistake(place, str(error)))
        if not isinstance(table, dict):
            self._validate(LinkSettings, table, place)
            return None
        link_keys = tuple(LinkSettings.model_fields)
        link = self._validate(LinkSettings, {k: table[k] for k in link_keys if k in table}, place)
        if table.get("driver") not in list(driver_names()):
            return None
        try:
            model = driver_class(table["driver"]).Options
        except (ImportError, ValueError) as error:
            self.mistakes.append(Mistake((*place, "driver"), str(error)))
            return None
        rest = {key: value for key, value in table.items() if key not in link_keys}
        options = self._validate(model, rest, place, also=link_keys)
        if link is None or options is None:
            return None
        return InstrumentSettings(**dict(link), options=options)

    def _validate(
        self, model: type[Model], data: object, at: Place, also: tuple[str, ...] = ()
    ) -> Model | None:
        try:
            return model.model_validate(data, context=self._context)
        except ValidationError as error:
            self.mistakes += mistakes_in(error, model, at, also)
            return None
