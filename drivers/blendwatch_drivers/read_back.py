"""Drivers that send a table of settings, and read it back where the instrument allows."""

import logging
from typing import NamedTuple

from pydantic import Field

from blendwatch_drivers.driver import Driver, same_setting
from blendwatch_drivers.errors import NoReply, setting_lost
from blendwatch_drivers.link import Link
from blendwatch_drivers.options import NumberedOptions
from blendwatch_drivers.values import Request

log = logging.getLogger(__name__)

OFF = ("OFF", 0)
ON = ("ON", 1)


class Setting(NamedTuple):
    """A command's header and value, with the right replies to its query if it is read back."""

    header: str
    value: str
    replies: tuple[str | float, ...] = ()


class ReadBackOptions(NumberedOptions):
    """Options for instruments whose settings are read back."""

    read_back: bool = Field(
        True,
        description="Read settings back. If false, or if the instrument ignores the queries, the "
        "settings are sent again before each measurement.",
    )


class ReadsBack(Driver):
    """A driver that reads its settings back, but whose readings do not depend on that."""

    skips_chatter = True

    def __init__(self, link: Link, options: ReadBackOptions) -> None:
        super().__init__(link, options)
        self._reads_back = options.read_back
        self._answered: set[str] = set()

    def settings(self) -> list[Setting]:
        """All that changes what a reply means or whether one comes, in the order to send it."""
        return []

    def configure(self) -> None:
        self.link.write(*(f"{header} {value}" for header, value, _ in self.settings()))

    def verify(self) -> None:
        for header, _, replies in self.settings():
            if replies:
                self.read_back(f"{header}?", *replies)

    def confirm_step(self) -> None:
        self.verify()

    def tune(self, request: Request, frequency_hz: float | None) -> float | None:
        if not self._reads_back:
            self.configure()
        return super().tune(request, frequency_hz)

    def read_back(self, query: str, *spellings: str | float) -> None:
        """Of a reply with several fields, as many count as the spelling has."""
        found = self.ask_setting(query)
        if found is None or found == spellings[0]:
            return
        fields = found.replace(" ", "").split(",")
        for wanted in spellings:
            if same_setting(",".join(fields[: str(wanted).count(",") + 1]), wanted):
                return
        raise setting_lost(query, found, spellings[0])

    def ask_setting(self, query: str) -> str | None:
        """None if this instrument's settings are not read back."""
        if not self._reads_back:
            return None
        if query in self._answered:
            return self.link.query(query)
        for _ in range(2):  # once may be a lost reply
            try:
                if found := self.link.query(query):
                    self._answered.add(query)
                    return found
            except NoReply:
                pass
            self.identify()
        log.warning("%s ignores %s, so it is set up before each measurement.", self.name, query)
        self._reads_back = False
        return None
