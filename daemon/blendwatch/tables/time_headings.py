"""What the heading of a column of times says: whose time it is, its zone and its form."""

import re
from functools import lru_cache
from typing import NamedTuple

from blendwatch.tables.cells import phrases, words
from blendwatch.tables.epochs import NAMED_EPOCHS, STEP_SECONDS
from blendwatch.tables.headings import Heading, without_noise
from blendwatch.tables.schemas import Schema
from blendwatch.tables.zones import ABBREVIATIONS
from blendwatch.times import DateOrder

_DATE_WORDS = phrases("date, datetime, timestamp, stamp, fecha, data, datum, tanggal, dia, day")
_TIME_WORDS = phrases("time, hora, horario, zeit, uhrzeit, heure, waktu, jam, ts, t")
# They say nothing by themselves, being English words or symbols too.
_WEAK_WORDS = phrases("data, day, dia, jam, t, ts, stamp")
_PART_WORDS = phrases("year, month, hour, minute, elapsed, julian, ano, mes")
_FILLERS = phrases(
    "of, at, on, and, de, del, da, do, la, y, e, local, site, scan, sweep, record, reading, log, "
    "measurement, measured, iso, rfc, am, pm, hh, mm, ss, hhmm, hhmmss, fff"
)
# A log's only time is used whatever it is called, unless it is called one of these.
_OTHER_EVENTS = phrases("cal, calibration, calibrated, due, expiry, start, started, last, next")

_ZONE = re.compile(
    r"(?:utc|gmt) ?[+-] ?\d\d?(?::?\d\d)?|(?<![\w:-])[+-]\d\d:?\d\d\b"
    r"|(?:utc|gmt)(?![a-z])"
    r"|\b(?:africa|america|asia|atlantic|australia|europe|indian|pacific)(?:/[a-z_-]+)+"
    r"|(?<=[(\[])z(?=[)\]])|\bzulu\b",
    re.IGNORECASE,
)
_DATE_FORM = re.compile(r"\b(d|m|y|a|j)\1*[-/.](d|m)\2*[-/.](d|y|a|j)\3*(?![a-z])", re.IGNORECASE)
_SINCE = re.compile(r"\bsince [^)\]]+", re.IGNORECASE)
_GLUED = re.compile("(timestamp|date|time|fecha|hora(?!r)|^data)")
_ASIDE = re.compile(r"[(\[,].*", re.DOTALL)


class TimeHeading(NamedTuple):
    """A heading, understood as that of a time."""

    # 0 for a plain `Time`, more for the time that the table is about, and -1 for any other.
    rank: int
    names_time: bool = False  # It has a word that can only mean a time.
    names_date: bool = False
    of_other_event: bool = False
    zone: str = ""
    order: DateOrder | None = None
    counts: str = ""  # An epoch or a unit of time, in case the cells are numbers.
    strange: str = ""  # Unknown words where a zone could stand.
    usual_clock: str = ""  # Only the user can give it: the time of day of every row.


@lru_cache(maxsize=4096)
def time_heading(heading: Heading, schema: Schema) -> TimeHeading:
    text = " ".join(map(without_noise, heading))
    since = _SINCE.search(text)
    text = _SINCE.sub(" ", text)
    zone, form = _ZONE.search(text), _DATE_FORM.search(text)
    every = _words(text)
    abbreviations = "/".join(word for word in every if word in ABBREVIATIONS)

    events, ends = phrases(schema.event_words), phrases(schema.end_words)
    known = {*_DATE_WORDS, *_TIME_WORDS, *_FILLERS, *events, *ends}
    known |= {*ABBREVIATIONS, *NAMED_EPOCHS, *STEP_SECONDS}
    label = without_noise(heading[0] or text)
    unknown = [word for word in _words(label) if word not in known and not word.isdigit()]
    strange = [word for word in unknown if word not in _words(_ASIDE.sub("", label))]

    found = set(every)
    rank = bool(found.intersection(events)) + 2 * bool(found.intersection(ends))
    names = found.intersection((*_DATE_WORDS, *_TIME_WORDS, *NAMED_EPOCHS))
    if unknown or not (names or rank or zone):
        rank = -1
    counts = [word for word in every if word in NAMED_EPOCHS] or [
        word for word in every if word in STEP_SECONDS
    ]
    return TimeHeading(
        rank,
        bool(names.difference(_WEAK_WORDS) or found.intersection(_PART_WORDS)),
        bool(found.intersection(_DATE_WORDS)),
        bool(found.intersection(_OTHER_EVENTS)),
        zone[0].lower().replace("zulu", "z").replace(" ", "") if zone else abbreviations,
        _order(form),
        f"{counts[0]} {since[0] if since else ''}".strip() if counts else "",
        " ".join(strange),
    )


def _words(text: str) -> list[str]:
    """Less the zone and the form of the date. `sampledate` is two words."""
    text = _DATE_FORM.sub(" ", _ZONE.sub(" ", _SINCE.sub(" ", text)))
    return [part for word in words(text) for part in _GLUED.split(word) if part]


def _order(form: re.Match[str] | None) -> DateOrder | None:
    letters = re.sub("[aj]", "y", "".join(form.groups()).lower()) if form else ""
    return next((order for order in DateOrder if order.value == letters), None)
