"""Asks a text instrument who it is. That also brings the link into step, and shows its habits."""

import re

from blendwatch_drivers.errors import LinkFault, NoReply, excerpt
from blendwatch_drivers.link import Chatter, Link

_SOME_IDENTITY = re.compile(r"[A-Za-z][ -~]*,[ -~]*,[ -~]*")
# Noise from switching on, or a Telnet server's opening bytes.
_LEADING_NOISE = re.compile(r"^(?:\xff[\xfb-\xfe].|[^ -~])+", re.DOTALL)
# As in "SCPI>", "=>", "$ ", "cmd: ", or "OK" on a line of its own.
_PROMPT = re.compile(r"[^,\n]{0,30}?>|[\w@~-]{0,30}[$#:](?=\s)|[A-Za-z]{2,10}(?=\n)", re.ASCII)
_NUMBER_FIRST = re.compile(r"[+-]?\.?\d")


class IdentityQuery:
    """A query whose reply must contain `model`, a regular expression in any case."""

    def __init__(self, link: Link, query: str, model: str, driver_name: str) -> None:
        self._link = link
        self._query = query
        self._echo = re.compile(rf"(?<![A-Za-z0-9]){re.escape(query)}(?=[\r\n]|$)")
        self._model = re.compile(model, re.IGNORECASE)
        self._driver_name = driver_name

    def ask(self) -> str:
        """The identity. All that precedes it is skipped, be it a banner or a late reply."""
        self._link.discard()
        self._send()
        return self._next_identity()[0]

    def ask_twice(self) -> tuple[str, str]:
        """The identity, once two replies agree, since a banner may name the model too.

        What lies between the two is the instrument's echo and prompt, which the link skips from
        then on. Any other line there that could pass for a reading is returned too.
        """
        previous, answered_twice = self.ask(), False
        self._send()
        while True:
            try:
                identity, lines = self._next_identity()
            except NoReply:
                if not answered_twice:
                    raise
                break  # it holds a clock, say, and the silence shows that all has come
            prompt, answered_twice = self._prompt(identity, lines), True
            if _without(prompt, identity) == _without(prompt, previous):
                break
            previous = identity
        if self._link.chatter is None and (prompt or lines != [identity]):
            self._link.chatter = Chatter(prompt.encode("latin-1"))
        others = (_without(prompt, line) for line in lines[:-1] if not self._echo.search(line))
        return _without(prompt, identity), next(filter(_NUMBER_FIRST.match, others), "")

    def _send(self) -> None:
        self._link.interrupt(self._query.encode("ascii") + self._link.write_ending)

    def _next_identity(self) -> tuple[str, list[str]]:
        """The next identity, and the first few lines up to and including its own."""
        lines: list[str] = []
        stranger = ""
        while True:
            try:
                line = self._link.read_line()
            except NoReply:
                if self._link.swap_read_ending():
                    continue
                if stranger:
                    raise self._wrong_instrument(stranger) from None
                raise
            lines = [*lines[:4], line]
            text = _LEADING_NOISE.sub("", self._echo.split(line)[-1]).strip()
            if text.isascii() and text.isprintable() and self._model.search(text):
                return text, lines
            if _SOME_IDENTITY.fullmatch(text) or not _SOME_IDENTITY.fullmatch(stranger):
                stranger = text or stranger

    def _prompt(self, identity: str, lines: list[str]) -> str:
        """The prompt with which the lines after an identity begin, if any."""
        match = _PROMPT.match(self._echo.sub("", "\n".join(lines)).lstrip())
        if not match or not self._model.search(_without(match[0], identity)):
            return ""  # or it is part of the identity
        return match[0]

    def _wrong_instrument(self, line: str) -> LinkFault:
        return LinkFault(
            f"wrong instrument: {self._query} was answered by {excerpt(line)}",
            f"Check that the resource leads to the instrument meant for {self._driver_name}, "
            "that it is on, and on a serial line the baud rate.",
        )


def _without(prompt: str, text: str) -> str:
    while prompt and text.startswith(prompt):
        text = text.removeprefix(prompt).lstrip()
    return text
