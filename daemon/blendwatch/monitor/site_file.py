"""Reads the site file for the daemon, which does without an optional part rather than stop."""

from pathlib import Path
from typing import NamedTuple, Self

from blendwatch.errors import InputError
from blendwatch.site import Site
from blendwatch.site.destinations import DestinationSections
from blendwatch.site.loading import MAX_BYTES, SiteFileError, parse_site
from blendwatch.site.mistakes import Place
from blendwatch.text import read_text

_OPTIONAL_SECTIONS = {"web", "modbus_server", *DestinationSections.model_fields}
_OPTIONAL_TANK_KEYS = {"shape", "strapping", "modbus_block"}


class LoadedSite(NamedTuple):
    """A site file as it was read, and as much of its site as can be used."""

    path: Path
    text: str
    site: Site
    left_out: dict[str, str]  # The mistake of each part that is off, by a name like `notify.shift`.

    @classmethod
    def read(cls, path: Path) -> Self:
        """Raises InputError for a mistake in anything that measuring needs."""
        return cls._parse(path, read_text(path, MAX_BYTES, is_toml=True))

    def retried(self) -> Self:
        """The same text once more: a key, secret or table that it names may have been mended."""
        return self._parse(self.path, self.text)

    @classmethod
    def _parse(cls, path: Path, text: str) -> Self:
        try:
            site, mistakes = parse_site(text, path), {}
        except SiteFileError as error:
            mistakes = {_optional_part(place): line for place, line in reversed(error.mistakes)}
            if () in mistakes:
                raise
            # One tank's verdict must never show at another's loading rack.
            if blocks := [line for part, line in mistakes.items() if part[-1] == "modbus_block"]:
                mistakes.setdefault(("modbus_server",), blocks[0])
            site = parse_site(text, path, without=mistakes)
            if ("web",) in mistakes:  # The default dashboard is not the one that was asked for.
                site = site.model_copy(
                    update={"web": site.web.model_copy(update={"enabled": False})}
                )
        if not site.tanks:  # An editor may also have been caught half-way through saving.
            raise InputError(f"{path}: has no tank to measure. Add a [tanks.T1] section.")
        return cls(path, text, site, {_name(part): line for part, line in mistakes.items()})


def _optional_part(place: Place) -> Place:
    """The part that a mistake at this place spoils, or () if measuring needs it."""
    match place:
        case ("notify", route, *_):
            return "notify", route
        case (section, *_) if section in _OPTIONAL_SECTIONS:
            return (section,)
        case ("tanks", tank, key, *_) if key in _OPTIONAL_TANK_KEYS:
            return "tanks", tank, key
    return ()


def _name(part: Place) -> str:
    """It goes into an alarm's subject and topic, and the mistake may be in the name itself."""
    name = ".".join(map(str, part))[:80]
    return "".join(c if c.isascii() and (c.isalnum() or c in "_.-") else "_" for c in name)
