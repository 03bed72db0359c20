"""Failures that a user is told about in a sentence, never with a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class BlendwatchError(Exception):
    """The work could not be done. Commands exit with status 1."""

    exit_status = 1


class InputError(BlendwatchError):
    """A file or an argument is wrong. Commands exit with status 2."""

    exit_status = 2


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or all of them when none is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    if not by_lower:
        return "None is defined."
    if near := get_close_matches(word.lower(), by_lower, n=1):
        return f"Did you mean {by_lower[near[0]]!r}?"
    return f"Choose from: {', '.join(sorted(by_lower.values()))}."
