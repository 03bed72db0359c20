"""Takes serial numbers and secrets out of a recording."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from blendwatch_drivers.recording.tape import SENT

# The third field of an identity, or whatever is labelled as a serial number.
_THIRD_FIELD = re.compile(r"[A-Za-z][^,\r\n]*,[^,\r\n]*, *([^,\r\n]{4,}(?=,)|[\w/#-]{4,}(?!\S))")
_LABELLED = re.compile(r"\b(?:S/?N|serial(?: n(?:o|umber))?)[ :=#.]*([A-Z]*\d[\w-]{3,})", re.I)
_SERIAL_QUERY = re.compile(r"\b(?:SN|SNUM(?:BER)?|SER(?:IAL)?(?::?N[A-Z]*)?)\??\s*$", re.I)
_LOGIN = re.compile(r"[\w:*]*?(?:PASS|PWD|LOGIN|USER|AUTH|CODE|KEY|PIN|SEC)[\w:]*[ =]+(.+)", re.I)
_SHORTEST_WORD = 4  # a shorter one would be found in other commands and replies too


class Masks:
    """What to hide in one instrument's options and tape, each with its replacement."""

    def __init__(
        self, options: Mapping[str, Any], tape: list[str], secrets: Mapping[bytes, bytes]
    ) -> None:
        self._secrets = {s.decode("latin-1"): m.decode("latin-1") for s, m in secrets.items()}
        words = {options.get("serial_number") or ""}
        words.update(_serial_numbers(tape, options.get("identity_query") or "*IDN?"))
        for login in filter(None, map(_LOGIN.fullmatch, _strings(options))):
            self._secrets[login[0]] = login[0].removesuffix(login[1]) + "X" * len(login[1])
            if len(login[1]) >= _SHORTEST_WORD:
                words.add(login[1])
        longest_first = sorted(filter(None, words), key=len, reverse=True)
        self._words = [
            re.compile(rf"(?<![\d.]){re.escape(word)}(?!\w|\.\d)", re.I) for word in longest_first
        ]

    def apply(self, value: Any) -> Any:
        """Text, or lists and tables of it, with the masks in place."""
        if isinstance(value, dict):
            return {self.apply(key): self.apply(each) for key, each in value.items()}
        if isinstance(value, list):
            return [self.apply(each) for each in value]
        if isinstance(value, str):
            for secret, mask in self._secrets.items():
                value = value.replace(secret, mask)
            for word in self._words:
                value = word.sub(lambda match: "X" * len(match[0]), value)
        return value


def _serial_numbers(tape: list[str], identity_query: str) -> Iterator[str]:
    command = identity_query  # a banner may come before any command
    for line in tape:
        if line.startswith(SENT):
            command = line
            continue
        if identity_query in command:
            yield from map(str.strip, _THIRD_FIELD.findall(line))
        elif _SERIAL_QUERY.search(command):
            yield from re.findall(r"(?=[\w./-]*\d)[\w./-]{4,}", line)
        if identity_query in command or line.isascii():  # not in a scope's record
            yield from _LABELLED.findall(line)


def _strings(value: Any) -> Iterable[str]:
    if isinstance(value, Mapping | list):
        children = value.values() if isinstance(value, Mapping) else value
        return [text for child in children for text in _strings(child)]
    return [value] if isinstance(value, str) else []
