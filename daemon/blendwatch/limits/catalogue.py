"""Named limits: the built-in ones in data/, and a site's own files in the same form."""

import tomllib
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

from blendwatch.errors import InputError, suggest
from blendwatch.limits.band import Band
from blendwatch.limits.steps import STEP_KEYS, Step, check_keys, overlaid, parse_step, text_at
from blendwatch.text import read_text

_DATA = Path(__file__).with_name("data")
MAX_BYTES = 100_000


@dataclass(frozen=True, slots=True)
class Standard:
    name: str
    title: str
    note: str
    steps: tuple[Step, ...]

    def on(self, day: date) -> Band:
        return Band.tightest(overlaid((), self.steps, day))


@cache
def builtin_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _DATA.glob("*.toml")))


@cache
def builtin(name: str) -> Standard:
    if name not in builtin_names():
        raise InputError(f"There is no limit {name!r}. {suggest(name, builtin_names())}")
    return _read(_DATA / f"{name}.toml", name)


def load_standard(name: str, folder: Path) -> Standard:
    """A built-in limit or, if the name ends in .toml, that file from `folder`."""
    if name.lower().endswith(".toml") and name.isprintable():
        return _read(folder / name, name)
    return builtin(name)


def _read(path: Path, name: str) -> Standard:
    text = read_text(path, MAX_BYTES, is_toml=True)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}.") from None
    try:
        check_keys(table, ("title", "note", "source", "step"))
        steps = _steps(table.get("step"), name, text_at(table, "source", name))
        return Standard(name, text_at(table, "title", name), text_at(table, "note", ""), steps)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _steps(tables: object, name: str, source: str) -> tuple[Step, ...]:
    if not tables or not isinstance(tables, list) or not all(type(t) is dict for t in tables):
        raise ValueError("put the bounds under one or more [[step]] headings.")
    steps = []
    for number, table in enumerate(tables, start=1):
        try:
            check_keys(table, STEP_KEYS)
            steps.append(parse_step(table, name, source))
        except ValueError as error:
            raise ValueError(f"step {number}: {error}") from None
    # By date, so that a file that lists its newest step first means the same.
    return tuple(sorted(steps, key=lambda step: step.first))
