"""Time zones as tables and people name them."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from blendwatch.errors import InputError
from blendwatch.tables.cells import CellError, quoted, tidy

OFFSET = r"(?:utc|gmt)? ?[+-]\d\d?(?::?[0-5]\d)?|z|utc|gmt"

# The hours ahead of UTC that each abbreviation can mean.
ABBREVIATIONS: dict[str, tuple[float, ...]] = {
    **{"wet": (0,), "west": (1,), "bst": (1, 6), "cet": (1,), "cest": (2,), "mez": (1,)},
    **{"mesz": (2,), "eet": (2,), "eest": (3,), "ist": (1, 2, 5.5), "sast": (2,), "ict": (7,)},
    **{"wib": (7,), "wita": (8,), "wit": (9,), "myt": (8,), "sgt": (8,), "pht": (8,)},
    **{"aest": (10,), "aedt": (11,), "brt": (-3,), "art": (-3,), "cot": (-5,), "pet": (-5,)},
    **{"ast": (-4, 3), "adt": (-3,), "est": (-5,), "edt": (-4,), "cst": (-6, -5, 8)},
    **{"cdt": (-5, -4), "mst": (-7,), "mdt": (-6,), "pst": (-8, 8), "pdt": (-7,)},
}


def parse_zone(text: str) -> tzinfo:
    """A time zone from its IANA name, in any case, or from a fixed offset such as `+01:00`."""
    if zone := known_zone(text):
        return zone
    raise InputError(f"{quoted(text)} is not a time zone. Give one like Europe/Madrid or +01:00.")


@lru_cache(maxsize=64)
def known_zone(text: str) -> tzinfo | None:
    wanted = tidy(text).lower()
    if re.fullmatch(OFFSET, wanted, re.ASCII):
        try:
            return fixed_zone(wanted)
        except ValueError:
            return None
    name = _zone_names().get(wanted)
    return ZoneInfo(name) if name else None


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


@lru_cache(maxsize=64)
def fixed_zone(offset: str) -> tzinfo:
    digits = re.sub(r"\D", "", offset)
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits or "0", "0")
    if int(hours) > 14:
        raise ValueError("no zone is that far from UTC")
    ahead = timedelta(hours=int(hours), minutes=int(minutes))
    return timezone(-ahead if "-" in offset else ahead)


def is_abbreviation(name: str) -> bool:
    return ABBREVIATIONS.keys() >= set(name.split("/"))


def in_named_zone(moment: datetime, name: str, usual: tzinfo) -> datetime:
    """A time whose zone is an IANA name, or abbreviations such as `cet` and `cet/cest`.

    The `usual` zone settles what an abbreviation means, if it can mean several things.
    """
    if not is_abbreviation(name):
        if zone := known_zone(name):
            return moment.replace(tzinfo=zone)
        raise CellError("names a zone that is not known; give an offset such as +01:00")
    offsets = {timedelta(hours=each) for part in name.split("/") for each in ABBREVIATIONS[part]}
    here = {moment.replace(tzinfo=usual, fold=fold).utcoffset() for fold in (0, 1)}
    if here <= offsets:
        return moment.replace(tzinfo=usual)
    # People write CET all year, and so do loggers that keep to it all year.
    seasons = {datetime(moment.year, month, 1, tzinfo=usual).utcoffset() for month in (1, 7)}
    if len(offsets) == 1 and (offsets & here or not offsets & seasons):
        return moment.replace(tzinfo=timezone(offsets.pop()))
    raise CellError(
        f"is in {name.upper()}, which {usual} was not on then; give an offset such as +01:00, "
        "or the zone with --timezone"
    )
