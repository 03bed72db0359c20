"""Instrument health in the categories of NAMUR NE 107."""

from dataclasses import dataclass
from typing import Literal

Category = Literal[
    "ok", "failure", "function_check", "out_of_specification", "maintenance_required"
]

_WORST_FIRST = ("failure", "function_check", "out_of_specification", "maintenance_required")

Subject = tuple[str, str | None]
"""What a finding is about: an activity, such as a quantity, and its channel."""

LINK: Subject = ("link", None)


@dataclass(frozen=True, slots=True)
class Health:
    """An instrument's NE 107 category, and the reason for it."""

    category: Category
    message: str = ""


class Findings:
    """An instrument's open faults, and the health that they add up to.

    Each stays until its own subject works again, so a good channel hides nothing.
    `health` is replaced whole, never changed, so any thread may read it.
    """

    def __init__(self) -> None:
        self.health = Health("function_check", "not read yet")
        self._findings = {LINK: self.health}

    def note(self, subject: Subject, category: Category, message: str) -> None:
        channel = subject[1]
        if channel is not None:
            message = f"channel {channel}: {message}"
        self._findings[subject] = Health(category, message)
        self._summarise()

    def clear(self, subject: Subject) -> None:
        if subject in self._findings:
            del self._findings[subject]
            self._summarise()

    def _summarise(self) -> None:
        found = sorted(self._findings.values(), key=lambda f: _WORST_FIRST.index(f.category))
        if LINK in self._findings:
            self.health = self._findings[LINK]
        elif found:
            messages = dict.fromkeys(finding.message for finding in found)
            self.health = Health(found[0].category, "; ".join(messages))
        else:
            self.health = Health("ok")
