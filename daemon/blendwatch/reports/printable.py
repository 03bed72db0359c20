"""The report: one HTML file that needs nothing else, for the screen and for paper."""

import math
from collections.abc import Sequence
from functools import cache, partial

import blendwatch
from blendwatch.alarm_kinds import title
from blendwatch.errors import InputError
from blendwatch.limits.band import span_text
from blendwatch.limits.indecision import WIDEST_USEFUL_U_PERCENT
from blendwatch.reports import wording
from blendwatch.reports.episodes import Episode
from blendwatch.reports.findings import findings
from blendwatch.reports.period import Period
from blendwatch.reports.scope import stored_tanks
from blendwatch.site import Site
from blendwatch.store import Database
from blendwatch.store.rollups import SLOT_MS
from blendwatch.times import local_date, local_text


def report(site: Site, db: Database, tanks: Sequence[str], period: Period, now_ms: int) -> str:
    """No `tanks` means those of the site file, and any other that was read in the period."""
    # Imported here so that a daemon that is never asked for a report does not hold it.
    import jinja2

    covered = covered_period(period, now_ms)
    found = findings(
        site, db, tanks or list(dict.fromkeys([*site.tanks, *stored_tanks(db)])), covered
    )
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("blendwatch.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "when": partial(local_text, zone=site.zone),
        "day": partial(local_date, zone=site.zone),
        "number": wording.number,
        "lasting": wording.lasting,
        "share": wording.share,
        "first_sentence": wording.first_sentence,
        "alarm_title": title,
        "seconds_within": _seconds_within,
    }
    templates.globals |= {
        "span_text": span_text,
        "shown": cache(partial(wording.Shown, site.units)),
        "period": covered,
        "widest_useful_u": f"{WIDEST_USEFUL_U_PERCENT:g}",
    }
    return templates.get_template("report.html").render(
        site=site.site,
        tanks=[each for each in found.tanks if tanks or each.total or each.tank in site.tanks],
        suppliers=found.suppliers,
        record_faults=found.record_faults,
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


def _seconds_within(episode: Episode, period: Period) -> float:
    return episode.within(period).seconds
