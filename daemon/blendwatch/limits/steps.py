"""A step: some bounds, and the days on which they hold. Every limit is made of steps."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from blendwatch.errors import suggest
from blendwatch.limits.band import BOUNDS, DOUBTS, Band, Basis, Bound

MonthDay = tuple[int, int]

STEP_KEYS = (*BOUNDS, "from", "until", "season", "source", *DOUBTS)


@dataclass(frozen=True, slots=True)
class Step:
    """Both ends of its dates, and of its season, are included."""

    bounds: tuple[Bound, ...]
    lifted: tuple[str, ...] = ()  # Keys whose earlier bounds this step removes.
    first: date = date.min
    last: date = date.max
    season: tuple[MonthDay, MonthDay] | None = None

    @property
    def when(self) -> str:
        parts = []
        if self.first != date.min:
            parts.append(f"from {self.first}")
        if self.last != date.max:
            parts.append(f"until {self.last}")
        if self.season:
            start, end = (f"{month:02}-{day:02}" for month, day in self.season)
            parts.append(f"each {start} to {end}")
        return ", ".join(parts) or "always"

    def covers(self, day: date) -> bool:
        if not self.first <= day <= self.last:
            return False
        if self.season is None:
            return True
        (start, end), today = self.season, (day.month, day.day)
        return start <= today <= end if start <= end else not end < today < start


def overlaid(base: Iterable[Bound], steps: Iterable[Step], day: date) -> list[Bound]:
    """Each step that covers the day replaces the bounds that it names, and leaves the rest."""
    by_key = {bound.key: bound for bound in base}
    for step in steps:
        if step.covers(day):
            by_key.update((bound.key, bound) for bound in step.bounds)
            for key in step.lifted:
                by_key.pop(key, None)
    return list(by_key.values())


def check_keys(table: Mapping[str, object], known: Collection[str]) -> None:
    if unknown := [key for key in table if key not in known]:
        raise ValueError(" ".join(f"{k!r} is an unknown key. {suggest(k, known)}" for k in unknown))


def text_at(table: Mapping[str, object], key: str, default: str) -> str:
    value = table.get(key, default)
    if not isinstance(value, str):
        raise ValueError(f"`{key}` must be text in quotes.")
    return " ".join(value.split())


def parse_step(table: Mapping[str, object], origin: str, source: str) -> Step:
    """Raises ValueError. `source` stands for a step that names none of its own."""
    source = text_at(table, "source", source)
    given = {key: table[key] for key in BOUNDS if key in table}
    bases = _bases(table, given)
    bounds = tuple(
        Bound(key, _figure(key, value), origin, source, bases.get(key, "sourced"))
        for key, value in given.items()
        if value is not False
    )
    for lower, upper in Band.tightest(bounds).contradictions():
        raise ValueError(f"`{lower.key}` is above `{upper.key}`, so nothing could pass. Swap them.")
    first, last = _day(table, "from", date.min), _day(table, "until", date.max)
    if first > last:
        raise ValueError("`from` is later than `until`. Swap them.")
    lifted = tuple(key for key, value in given.items() if value is False)
    season = _season(table["season"]) if "season" in table else None
    return Step(bounds, lifted, first, last, season)


def _figure(key: str, value: object) -> float:
    quantity = BOUNDS[key]
    least, most = quantity.plausible
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        raise ValueError(
            f"`{key}` must be a number from {least} to {most} ({quantity.unit}), without quotes."
        )
    return float(value)


def _bases(table: Mapping[str, object], given: Collection[str]) -> dict[str, Basis]:
    bases: dict[str, Basis] = {}
    for basis in DOUBTS:
        keys = table.get(basis, [])
        if not isinstance(keys, list) or not all(key in list(given) for key in keys):
            raise ValueError(f'`{basis}` must list bounds that stand beside it, as in ["bx_min"].')
        bases.update(dict.fromkeys(keys, basis))
    return bases


def _day(table: Mapping[str, object], key: str, default: date) -> date:
    value = table.get(key, default)
    if type(value) is date:
        return value
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"`{key}` must be a date as year-month-day, such as 2026-03-01.") from None


def _season(value: object) -> tuple[MonthDay, MonthDay]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError('`season` must be its first and last day, such as ["11-16", "03-15"].')
    return _month_day(value[0]), _month_day(value[1])


def _month_day(value: object) -> MonthDay:
    mistake = ValueError(f'{value!r} is not a day of the year. Write month-day, such as "11-16".')
    if not (parts := re.fullmatch(r"(\d\d?)-(\d\d?)", str(value))):
        raise mistake
    try:
        day = date(2000, int(parts[1]), int(parts[2]))  # A leap year.
    except ValueError:
        raise mistake from None
    return day.month, day.day
