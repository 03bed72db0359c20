"""Drivers that send a table of settings, and read it back where the instrument allows."""

import logging
import re
from contextlib import suppress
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
_REFUSAL = re.compile(r"^-1\d\d,|\bERR", re.IGNORECASE)  # as in -113,"Undefined header"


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
        self._sets_up_each_time = not options.read_back
        self._answers: dict[str, bool] = {}
        """By header, whether a query that has been tried is answered."""

    def settings(self) -> list[Setting]:
        """All that changes what a reply means or whether one comes, in the order to send it."""
        return []

    def configure(self) -> None:
        self.link.write(*(f"{header} {value}" for header, value, _ in self.settings()))

    def verify(self) -> None:
        for header, _, replies in self.settings():
            if replies and not self._sets_up_each_time:  # each one ignored costs two timeouts
                self.read_back(f"{header}?", *replies)

    def confirm_step(self) -> None:
        self.verify()

    def tune(self, request: Request, frequency_hz: float | None) -> float | None:
        if self._sets_up_each_time:
            self.configure()
        return super().tune(request, frequency_hz)

    def read_back(self, query: str, *spellings: str | float) -> None:
        """Of a reply with several fields, as many count as the spelling has."""
        found = self.ask_setting(query)
        if found is None:
            self._sets_up_each_time = True
            return
        if found == spellings[0]:
            return
        fields = found.replace(" ", "").split(",")
        for wanted in spellings:
            if same_setting(",".join(fields[: str(wanted).count(",") + 1]), wanted):
                return
        raise setting_lost(query, found, spellings[0])

    def ask_setting(self, query: str) -> str | None:
        """None if this setting is not read back. That leaves the others to be asked for."""
        header = query.partition(" ")[0]
        if not self._answers.get(header, self.options.read_back):
            return None
        if header in self._answers:
            return self.link.query(query)
        for _ in range(2):  # once may be a lost reply
            with suppress(NoReply):
                if (found := self.link.query(query)) and not _REFUSAL.search(found):
                    self._answers[header] = True
                    return found
            self.identify()
        log.warning("%s ignores %s, so that setting is not checked.", self.name, query)
        self._answers[header] = False
        return None
