"""Reads a tank's `limits`: a name, a table, or a list of those."""

from pathlib import Path

from blendwatch.errors import InputError
from blendwatch.limits.catalogue import Standard, load_standard
from blendwatch.limits.schedule import Entry, Limits
from blendwatch.limits.steps import STEP_KEYS, check_keys, parse_step

MAX_ENTRIES = 20
MAX_GRACE_DAYS = 120


def parse_limits(value: object, folder: Path = Path()) -> Limits:
    """Files are looked for from `folder`. Raises InputError."""
    try:
        return Limits(tuple(_entry(item, folder) for item in _as_list(value)))
    except ValueError as error:
        raise InputError(str(error)) from None


def _as_list(value: object) -> list[object]:
    items = value if isinstance(value, list) else [value]
    if len(items) > MAX_ENTRIES:
        raise ValueError(f"at most {MAX_ENTRIES} limits can be combined. Put the steps in a file.")
    return items


def _entry(item: object, folder: Path) -> Entry:
    if isinstance(item, str):
        return Entry((load_standard(item, folder),))
    if not isinstance(item, dict):
        raise ValueError(
            'must be a name such as "en590", a table such as { bx_min = 6.0, bx_max = 7.0 }, '
            "or a list of those."
        )
    check_keys(item, (*STEP_KEYS, "use", "grace_days"))
    standards = tuple(_named(name, folder) for name in _as_list(item.get("use", [])))
    own = parse_step(item, "the site file", "the site file")
    if not standards and own.lifted:
        raise ValueError(f"`{own.lifted[0]} = false` lifts a bound of the limit named in `use`.")
    if not standards and not own.bounds:
        raise ValueError('the table sets no bound. Add one, such as bx_max = 7.0, or use = "name".')
    grace_days = item.get("grace_days", 0)
    if type(grace_days) is not int or not 0 <= grace_days <= MAX_GRACE_DAYS:
        raise ValueError(f"`grace_days` must be a whole number from 0 to {MAX_GRACE_DAYS}.")
    return Entry(standards, own, grace_days)


def _named(name: object, folder: Path) -> Standard:
    if not isinstance(name, str):
        raise ValueError("`use` must be the name of a limit or a .toml file, or a list of names.")
    return load_standard(name, folder)
