"""`blendwatch notify test`."""

from typing import Annotated

import typer

from blendwatch.cli.common import By, SiteFile, author
from blendwatch.errors import BlendwatchError, InputError, suggest

app = typer.Typer()
notify = typer.Typer(no_args_is_help=True, help="Try the notification routes.")
app.add_typer(notify, name="notify")


@notify.command("test")
def send_tests(
    site_file: SiteFile,
    route: Annotated[
        str | None, typer.Argument(metavar="[ROUTE]", help="One route, in place of all.")
    ] = None,
    by: By = None,
) -> None:
    """Send a test message on every route, and say which of them took it."""
    from blendwatch.site import load_site

    site, who = load_site(site_file), author(by)
    if not site.notify:
        raise InputError(f"{site_file}: has no route. Add a [notify.NAME] section with a `url`.")
    if route is not None and route not in site.notify:
        raise InputError(f"There is no route {route!r}. {suggest(route, site.notify)}")

    from blendwatch.outputs.notify import send_test

    failed = []
    for name in [route] if route else site.notify:
        try:
            send_test(site, name, who)
        except BlendwatchError as error:
            failed.append(name)
            print(f"{name}: {error}")
        else:
            print(f"{name}: sent.")
    if failed:
        raise BlendwatchError(f"No test message went out on: {', '.join(failed)}.")
