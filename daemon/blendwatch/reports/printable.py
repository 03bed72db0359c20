"""The report: one HTML file that needs nothing else, for the screen and for paper."""

import math
import re
from collections.abc import Sequence
from functools import partial

import blendwatch
from blendwatch.alarm_kinds import title
from blendwatch.errors import InputError
from blendwatch.limits.band import span_text
from blendwatch.reports.findings import findings
from blendwatch.reports.period import Period
from blendwatch.reports.scope import stored_tanks
from blendwatch.site import Site
from blendwatch.store import Database
from blendwatch.store.rollups import SLOT_MS
from blendwatch.times import local_text

_UNKNOWN = "\N{EM DASH}"


def report(site: Site, db: Database, tanks: Sequence[str], period: Period, now_ms: int) -> str:
    """No `tanks` means those of the site file, and any other that was read in the period."""
    # Imported here so that a daemon that is never asked for a report does not hold it.
    import jinja2

    covered = covered_period(period, now_ms)
    found = [
        findings(site, db, tank, covered)
        for tank in tanks or dict.fromkeys([*site.tanks, *stored_tanks(db)])
    ]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("blendwatch.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "when": partial(local_text, zone=site.zone),
        "number": _number,
        "lasting": _lasting,
        "share": _share,
        "alarm_title": title,
        "first_sentence": _first_sentence,
    }
    templates.globals |= {
        "span_text": span_text,
        "period": covered,
        "period_s": (covered.end_ms - covered.start_ms) / 1000,
    }
    return templates.get_template("report.html").render(
        site=site.site,
        tanks=[each for each in found if tanks or each.total or each.tank in site.tanks],
        unfinished=covered.end_ms > now_ms,
        now_ms=now_ms,
        version=blendwatch.__version__,
    )


def covered_period(period: Period, now_ms: int) -> Period:
    """Widened to whole quarter hours, and cut off at the present."""
    if period.start_ms > now_ms:
        raise InputError("That period has not begun yet.")
    end_ms = math.ceil(period.end_ms / SLOT_MS) * SLOT_MS
    return Period(period.start_ms // SLOT_MS * SLOT_MS, min(end_ms, now_ms + 1))


def _number(value: float | None, decimals: int, sign: str = "") -> str:
    if value is None:
        return _UNKNOWN
    return f"{value:{sign}z.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def _first_sentence(message: str) -> str:
    """An alarm's message says what is wrong, and then gives advice that is stale by now."""
    return re.split(r"(?<=\.) (?=[A-Z])", message)[0]


def _lasting(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.0f} s" if seconds >= 1 else "< 1 s"
    hours, minutes = divmod(round(seconds / 60), 60)
    days, hours = divmod(hours, 24)
    parts = ((days, "d"), (hours, "h"), (minutes, "min"))
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def _share(fraction: float) -> str:
    """Rounding never turns a little into none, nor nearly all into all."""
    if 0 < fraction < 0.001:
        return "< 0.1 %"
    if 0.999 < fraction < 1:
        return "> 99.9 %"
    return f"{min(fraction, 1) * 100:.1f} %"
