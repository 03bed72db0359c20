"""Reading settings back with queries that no manual page or capture confirms."""

import logging

from pydantic import Field

from blendwatch_drivers.driver import Driver, same_setting
from blendwatch_drivers.errors import NoReply, setting_lost
from blendwatch_drivers.link import Link
from blendwatch_drivers.options import NumberedOptions
from blendwatch_drivers.values import Request

log = logging.getLogger(__name__)


class ReadBackOptions(NumberedOptions):
    read_back: bool = Field(
        True,
        description="Read settings back. If false, or if the instrument ignores the queries, the "
        "settings are sent again before each measurement.",
    )


class ReadsBack(Driver):
    """SCPI gives each setting a query form, but a reading must not depend on that."""

    def __init__(self, link: Link, options: ReadBackOptions) -> None:
        super().__init__(link, options)
        self._reads_back = options.read_back
        self._answered: set[str] = set()

    def tune(self, request: Request, frequency_hz: float | None) -> float | None:
        if not self._reads_back:
            self.configure()
        return super().tune(request, frequency_hz)

    def read_back(self, query: str, *spellings: str | float) -> None:
        """Of a reply with several fields, as many count as the spelling has."""
        if not self._reads_back:
            return
        found = self.link.query(query) if query in self._answered else self._first_reply(query)
        if found is None:
            log.warning("%s ignores %s, so it is set up before each measurement.", self.name, query)
            self._reads_back = False
            return
        self._answered.add(query)
        fields = found.replace(" ", "").split(",")
        for wanted in spellings:
            if same_setting(",".join(fields[: str(wanted).count(",") + 1]), wanted):
                return
        raise setting_lost(query, found, spellings[0])

    def _first_reply(self, query: str) -> str | None:
        """None if the instrument is there and twice ignores it: once may be a lost reply."""
        for _ in range(2):
            try:
                return self.link.query(query)
            except NoReply:
                self.identify()
        return None
