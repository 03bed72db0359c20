"""What `check` finds out beyond the site file's own rules, without touching any link."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from blendwatch import calibration
from blendwatch.commissioning.review import review
from blendwatch.errors import InputError
from blendwatch.outputs.ownership import inheritance_warning
from blendwatch.outputs.probing import destination_mistakes
from blendwatch.site import Site
from blendwatch.store import Database, readings
from blendwatch.times import local_date, now
from blendwatch.web.access import check_exposure


def check_site(site_file: Path, site: Site) -> dict[str, list[str]]:
    """Each warning, with the places that it is about. Raises InputError for mistakes."""
    if mistakes := [f"{site_file}: {name}: {why}" for name, why in destination_mistakes(site)]:
        raise InputError("\n".join(mistakes))
    places = defaultdict(list)
    with Database(site.data_dir) as db:
        check_exposure(site, db)
        latest = readings.latest(db) if db.exists() else {}
        calibrations = {tank: calibration.in_force(site, db, tank) for tank in site.tanks}
        if warning := inheritance_warning(db, site.id):
            places[warning].append("site.id")
    for place, sentence in review(site, local_date(now().wall_ms, site.zone), latest, calibrations):
        places[sentence].append(place)
    return places


def strapping_lines(site: Site) -> Iterator[str]:
    """How each strapping table was read, and what it covers."""
    length, volume = site.units.length, site.units.volume
    for name, tank in site.tanks.items():
        if table := tank.strapping:
            span = f"{length.number(table.bottom_mm)} to {length.text(table.top_mm)}"
            full = volume.text(table.volume_l(table.top_mm) or 0.0)
            yield f"tanks.{name}.strapping: {table.file.name} covers {span}, up to {full}."
            yield from (f"  {line}" for line in table.account)
