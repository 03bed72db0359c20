"""Writes lines, and isolates those that the server will never take.

A refusal does not say what was stored, but writing a point twice changes nothing.
"""

from collections.abc import Callable

from blendwatch.outputs.influxdb.client import Client, RequestError
from blendwatch.outputs.influxdb.lines import line_time_ns


class Sifter:
    """`set_aside` gets the refused lines. `spare_lines` gives others, to try the server with."""

    def __init__(
        self,
        client: Client,
        set_aside: Callable[[list[str], str], None],
        spare_lines: Callable[[], list[str]],
    ) -> None:
        self._client = client
        self._set_aside = set_aside
        self._spare_lines = spare_lines

    def write(self, lines: list[str]) -> None:
        """Returns once each line is stored or set aside."""
        if refusal := self.attempt(lines):
            self.sift(lines, refusal)

    def attempt(self, lines: list[str]) -> RequestError | None:
        """One request. Returns a refusal that may be about the lines, and raises any other."""
        try:
            self._client.write(lines)
        except RequestError as error:
            if error.cause in ("server", "selective"):
                raise
            return error
        return None

    def sift(self, lines: list[str], refusal: RequestError) -> None:
        if len(lines) == 1:
            if refusal.cause != "unclear" or self._is_refused_alone(lines, refusal):
                self._set_aside(lines, str(refusal))
        elif refusal.cause == "expired" and self._has_expired(max(lines, key=line_time_ns)):
            self._set_aside(lines, str(refusal))
        else:
            self.write(lines[: len(lines) // 2])
            self.write(lines[len(lines) // 2 :])

    def _has_expired(self, line: str) -> bool:
        refusal = self.attempt([line])
        return refusal is not None and refusal.cause == "expired"

    def _is_refused_alone(self, line: list[str], refusal: RequestError) -> bool:
        """Unknown words condemn a line only if the server takes another, and still not this one."""
        others = [each for each in self._spare_lines() if [each] != line]
        if not any(self.attempt([each]) is None for each in others):
            raise refusal
        return self.attempt(line) is not None
