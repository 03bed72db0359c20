"""Tries the site's destinations from outside the daemon, for `check` and `probe`."""

from collections.abc import Iterator

from blendwatch.errors import BlendwatchError, InputError
from blendwatch.health import Health
from blendwatch.outputs.manager import output_class
from blendwatch.site import Site


def destination_mistakes(site: Site) -> Iterator[tuple[str, str]]:
    """Each destination whose client library cannot use its settings, and why. Sends nothing."""
    for name in site.destinations:
        try:
            output_class(name).check(name, site)
        except (InputError, ImportError) as error:
            yield name, str(error)


def probe_destinations(
    site: Site, daemon_runs: bool, health: Health | None
) -> Iterator[tuple[str, bool, list[str]]]:
    """Each destination's name, whether it works, and what was found.

    A running daemon has its own user, environment and settings, so what it reports counts too.
    """
    reports = health.destinations if daemon_runs and health else ()
    problems = {each.name: each.problem for each in reports if each.problem}
    for name in site.destinations:
        try:
            works, lines = True, [output_class(name).probe(name, site, daemon_runs)]
        except (BlendwatchError, ImportError) as error:
            works, lines = False, [str(error)]
        if name in problems and problems[name] not in lines:
            works = False
            lines.append(f"the running daemon reports: {problems[name]}")
        yield name, works, lines
