"""What a column's heading says: its field, its unit and its reference temperature.

A heading names a field only if every word of it is understood, so `Air temp (C)` and
`FAME max` name none.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import accumulate
from typing import Literal, NamedTuple

from blendwatch.tables.cells import phrases, quoted, squash, tidy, words
from blendwatch.tables.schemas import TEXT_LABELS, Field, Schema
from blendwatch.tables.units import PURE_NUMBER, RELATIVE_DENSITY, WATER_KG_M3, Unit
from blendwatch.units import SIXTY_F_C

# A column's cell in the row of labels, then its cells in the header's other rows.
Heading = tuple[str, ...]

LONGEST_HEADING = 200
_MOST_WORDS_IN_A_PHRASE = 10

# Serial numbers, test methods, frequencies and kinds of probe.
_NOISE = re.compile(
    r"\b(?:(?:LGR|SEN) )?(?:S/N|SN\b|serial(?: no| number)?)[:#. ]*\w+"
    r"|\b(?:(?:ASTM|ABNT|BS|DIN|EN|IP|ISO|NBR|UNE)[ _-]*)+D?[ -]?\d{2,5}(?:[-:/]\d+)*[a-z]?\b"
    r"|\bD ?\d{3,4}\b|\b\d+ ?[kM]?Hz\b|\bPt ?1000?\b|\bB100\b",
    re.IGNORECASE,
)
_IMAGINARY_PART = re.compile(r"(?<=[\u03b5rsn])(''|\"|\u2032\u2032)")
# As in `1000 L`, `C/10` and `1/8 in`.
_FACTOR = re.compile(r"(?<![\d.,])(10+|1/\d+)(?!\d)")
_DEGREES = r"(\d\d?(?:[.,]\d\d?)?) ?(?:\xb0|deg|o(?=c))? ?"
_RELATIVE_TO_WATER = re.compile(rf"(?:\bat |\ba |@ ?)?{_DEGREES}[cf]? ?/ ?{_DEGREES}[cf]?\b", re.I)
_REFERENCE = re.compile(
    rf"(?:(?<![a-z])(?:at|a|bei) ?|@ ?)?(?<![\d.,])(?:{_DEGREES}([cf])(?![a-z])|(15|20|60)(?!\d))",
    re.IGNORECASE,
)
_ONE_WORD = re.compile(r"[^\s\d]{1,12}")
_ASIDE = re.compile(r"[(\[{,;].*", re.DOTALL)
_FILLERS = phrases(
    "avg, average, mean, smp, value, result, reading, content, lab, laboratory, lbl, ir, ftir, "
    "delivered, received, valor, resultado, media, promedio"
)
_BEFORE_A_UNIT = phrases("in, en, em")
# They may tell one such column from another, so a heading without them is the better match.
_QUALIFIERS = phrases("fuel, tank, product, liquid, sample, cell, probe, sensor, rtd, ch, channel")

_Role = Literal["label", "label with reference", "filler", "qualifier"]


class Match(NamedTuple):
    """A heading, understood as one field."""

    field: Field
    unit: Unit | None
    reference_c: float | None = None
    exact: bool = False  # It is the field's own name.
    qualified: bool = False
    labelled: bool = False  # It has a label, and not just a unit.
    fault: str | None = None  # Why the column cannot be read, though it is of this field.
    unknown: str = ""  # Words that were not understood. With any, it is only a near miss.


@dataclass
class _Scan:
    """The parts of a heading, by what they are to one field."""

    roles: set[_Role] = field(default_factory=set)
    units: list[Unit] = field(default_factory=list)
    reference_c: float | None = None
    unknown: list[str] = field(default_factory=list)
    longest_label: int = 0


def shown(heading: Heading) -> str:
    return " ".join(" ".join(heading).split())


@lru_cache(maxsize=64)
def without_noise(text: str) -> str:
    return _NOISE.sub(" ", tidy(text[:LONGEST_HEADING]))


def text_field(heading: Heading, names: Iterable[str]) -> tuple[str, int] | None:
    """Which of the named columns of words this is, and the rank of its label."""
    for label in (squash(shown(heading)[:LONGEST_HEADING]), squash(heading[0][:LONGEST_HEADING])):
        for name in names:
            if label in TEXT_LABELS[name]:
                return name, TEXT_LABELS[name].index(label)
    return None


@lru_cache(maxsize=4096)
def best_match(heading: Heading, schema: Schema) -> Match | None:
    """The field that the heading names, or else the one that it comes nearest to naming."""
    # A quick test spares most cells the full one: some word must begin a label or a unit.
    starts = {word[:3] for cell in heading for word in words(cell[:LONGEST_HEADING])}
    likely = (each for each in schema.numbers if not starts.isdisjoint(_beginnings(each)))
    matches = [match for each in likely if (match := match_field(heading, each))]
    return min(matches, key=_remoteness, default=None)


@cache
def _beginnings(wanted: Field) -> set[str]:
    return {
        phrase[:length]
        for phrase, meaning in _vocabulary(wanted).items()
        if meaning not in ("filler", "qualifier")
        for length in (1, 2, 3)
    }


def _remoteness(match: Match) -> tuple[int, bool, bool]:
    return len(match.unknown), bool(match.fault), match.reference_c != match.field.reference_c


def match_field(heading: Heading, wanted: Field, *, chosen: bool = False) -> Match | None:
    """The heading as the `wanted` field. If the user has `chosen` it, it needs no label."""
    first, *below = heading
    exact = first.lower() == wanted.name
    if squash(first[:LONGEST_HEADING]) == squash(wanted.name):
        first = wanted.name
    scan = _scan(" ".join([first, *below]), wanted)
    if not (chosen or scan.longest_label or scan.units):
        return None
    strange = [cell for cell in below if _scan(cell, wanted).unknown] if scan.unknown else []
    if strange:
        scan = _scan(" ".join([first, *(cell for cell in below if cell not in strange)]), wanted)
    if not chosen and not _is_labelled(scan, wanted):
        return None
    firm = list(dict.fromkeys(unit for unit in scan.units if not unit.vague))
    unit = next(iter(firm or scan.units), None)
    reference_c = scan.reference_c
    if reference_c is None and unit and (wanted.reference_c or wanted.dimension.name == "density"):
        reference_c = unit.reference_c
    match = Match(
        wanted, unit, reference_c, exact, "qualifier" in scan.roles, scan.longest_label > 0
    )

    aside = _ASIDE.search(without_noise(first))
    label_alone = _scan(_ASIDE.sub("", without_noise(first)), wanted)
    if scan.unknown and not chosen and (label_alone.unknown or firm or not aside):
        return match._replace(unknown=" ".join(scan.unknown))
    if firm:
        # Under a heading that has its unit, a phrase is a description. One word is still a unit.
        strange = [each for each in strange if _ONE_WORD.fullmatch(each) and each not in first]
    elif aside and _scan(aside[0], wanted).unknown:
        strange.append(aside[0].strip("()[]{},; "))
    if wanted.dimension is PURE_NUMBER:
        strange = list(filter(_FACTOR.search, strange))
    if strange:
        return match._replace(fault=unknown_unit(strange[0], wanted))
    if len(firm) > 1:
        return match._replace(fault=f"it is said to be in {firm[0].symbol} and in {firm[1].symbol}")
    return match._replace(fault=None if chosen else _reference_fault(match, scan))


def _is_labelled(scan: _Scan, wanted: Field) -> bool:
    if scan.longest_label:
        # One letter among unknown words is no sign of anything.
        return scan.longest_label > 2 or not scan.unknown
    unit_will_do = "" in phrases(wanted.labels) + phrases(wanted.labels_with_reference)
    return unit_will_do and bool(scan.units) and not scan.unknown


def _reference_fault(match: Match, scan: _Scan) -> str | None:
    wanted = match.field
    if wanted.reference_c is None:
        if match.reference_c is not None and "uncertainty" not in wanted.name:
            return f"it is referred to {degrees(match.reference_c)}, not to the fuel's temperature"
    elif scan.reference_c is None and "label" not in scan.roles:
        by_unit = not scan.roles and "" in phrases(wanted.labels)
        if not by_unit and (match.reference_c is None or wanted.dimension.name != "density"):
            return "it does not say which temperature it is referred to"
    return None


def unknown_unit(text: str, wanted: Field) -> str:
    return f"{quoted(text)} is not a known unit of {wanted.dimension.name}"


def degrees(celsius: float) -> str:
    return "60 F" if celsius == SIXTY_F_C else f"{celsius:.3g} C"


def parse_unit(text: str, wanted: Field) -> tuple[Unit | None, float | None] | None:
    """The unit and reference temperature that a text consists of, or None if it is more."""
    scan = _scan(text, wanted)
    if scan.unknown or scan.roles or len(set(scan.units)) > 1:
        return None
    return next(iter(scan.units), None), scan.reference_c


@lru_cache(maxsize=1024)
def _scan(text: str, wanted: Field) -> _Scan:
    scan = _Scan()
    text = _IMAGINARY_PART.sub(" imaginary", without_noise(text)).replace("\xb1", " uncertainty ")
    water_c = None
    if wanted.dimension.name in ("density", "volume"):
        text, scan.reference_c, water_c = _take_reference(text)
    vocabulary = _vocabulary(wanted)
    factors = {digits for each in _FACTOR.findall(text) for digits in each.split("/")}
    rest = _unglued(words(text), wanted)
    while rest:
        if rest[0] in _BEFORE_A_UNIT and isinstance(_phrase(rest[1:], vocabulary)[0], Unit):
            del rest[0]
        meaning, count = _phrase(rest, vocabulary)
        phrase, rest = "".join(rest[:count]), rest[count:]
        if isinstance(meaning, Unit):
            scan.units.append(meaning)
        elif meaning is None and (phrase in factors or not phrase.isdigit()):
            scan.unknown.append(phrase)
        elif meaning != "filler":
            scan.roles.add(meaning or "qualifier")
            if meaning in ("label", "label with reference"):
                scan.longest_label = max(scan.longest_label, len(phrase))
    if water_c in WATER_KG_M3 and set(scan.units) <= {RELATIVE_DENSITY}:
        scan.units = [replace(RELATIVE_DENSITY, scale=WATER_KG_M3[water_c])]
    return scan


def _take_reference(text: str) -> tuple[str, float | None, float | None]:
    """The text without its reference temperature, that temperature, and the water's in `20/4`."""
    if match := _RELATIVE_TO_WATER.search(text):
        return text.replace(match[0], " "), _celsius(match[1], ""), _celsius(match[2], "")
    if match := _REFERENCE.search(text):
        return text.replace(match[0], " ", 1), _celsius(match[1] or match[3], match[2] or ""), None
    return text, None, None


def _celsius(number: str, scale: str) -> float:
    value = float(number.replace(",", "."))
    if scale.lower() == "f" or (not scale and value == 60):
        value = (value - 32) / 1.8
    return SIXTY_F_C if abs(value - SIXTY_F_C) < 0.06 else round(value, 2)


def _phrase(
    rest: Sequence[str], vocabulary: dict[str, Unit | _Role]
) -> tuple[Unit | _Role | None, int]:
    """The meaning of the longest known phrase at the start, and its length in words."""
    joined = list(accumulate(rest[:_MOST_WORDS_IN_A_PHRASE]))
    for count in range(len(joined), 0, -1):
        if joined[count - 1] in vocabulary:
            return vocabulary[joined[count - 1]], count
    return None, 1


def _unglued(every: list[str], wanted: Field) -> list[str]:
    """The words, with a label and a unit that were run together, as in `TEMPC`, apart."""
    vocabulary = _vocabulary(wanted)
    for index, word in enumerate(every):
        for cut in range(0 if word in vocabulary else len(word) - 1, 0, -1):
            if vocabulary.get(word[:cut]) == "label":
                rest = [word[cut:], *every[index + 1 :]]
                if isinstance(_phrase(rest, vocabulary)[0], Unit):
                    return [*every[:index], word[:cut], *rest]
    return every


@cache
def _vocabulary(wanted: Field) -> dict[str, Unit | _Role]:
    vocabulary: dict[str, Unit | _Role] = {}
    vocabulary.update(dict.fromkeys(_FILLERS, "filler"))
    vocabulary.update(dict.fromkeys(_QUALIFIERS, "qualifier"))
    vocabulary.update(dict.fromkeys(phrases(wanted.labels_with_reference), "label with reference"))
    vocabulary.update(dict.fromkeys(phrases(wanted.labels), "label"))
    return vocabulary | wanted.dimension.spelled
