"""`blendwatch alarms SITE`, and the actions that follow it."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from blendwatch.cli.alarm_tables import print_alarms, print_journal
from blendwatch.cli.common import AsJson, By, SiteFile, author, print_json
from blendwatch.errors import InputError, suggest
from blendwatch.events import Action
from blendwatch.times import DAY_MS, HOUR_MS, MINUTE_MS, local_text, now

if TYPE_CHECKING:
    from blendwatch.site import Site


class _ListsByDefault(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A group takes the word after SITE for an action, even where that word is --json."""
        if "--json" in args[:2]:
            args.remove("--json")
            args.append("--json")
        if args and not args[0].startswith("-") and args[1:] in ([], ["--json"]):
            args.insert(1, "list")
        elif args[1:] == ["--help"]:
            del args[0]
        return super().parse_args(ctx, args)


app = typer.Typer()
alarms = typer.Typer(cls=_ListsByDefault, no_args_is_help=True, subcommand_metavar="[ACTION] ...")
app.add_typer(alarms, name="alarms")

_UNITS_MS = {"s": 1000, "m": MINUTE_MS, "min": MINUTE_MS, "h": HOUR_MS, "d": DAY_MS}

Subject = Annotated[
    str, typer.Argument(metavar="SUBJECT", help="A tank, or the like of instrument:lcr1.")
]
Kind = Annotated[
    str | None, typer.Argument(metavar="[KIND]", help="Such as bx_high. Left out: every kind.")
]
TankId = Annotated[str, typer.Argument(metavar="TANK")]
Note = Annotated[str | None, typer.Option("--note", help="A note for the journal.")]
Reason = Annotated[str, typer.Option("--reason", help="Why, for the next shift and the journal.")]


@alarms.callback()
def _with_site(ctx: typer.Context, site_file: SiteFile) -> None:
    """List a site's alarms, act on them, or read their journal. With no action, lists them."""
    ctx.obj = site_file


def _site(ctx: typer.Context) -> "Site":
    from blendwatch.site import load_site

    return load_site(Path(ctx.obj))


@alarms.command("list")
def list_alarms(ctx: typer.Context, as_json: AsJson = False) -> None:
    """List the alarms, most pressing first."""
    from blendwatch.monitor.control import stored_view
    from blendwatch.overview import listed_alarms, shown

    site = _site(ctx)
    view = stored_view(site)
    if not view.running:
        typer.echo("The daemon is not running, so no alarm can rise or clear.", err=True)
    if as_json:
        print_json([shown(alarm) for alarm in listed_alarms(view.alarms)])
    else:
        print_alarms(site, view.alarms)


@alarms.command("acknowledge", hidden=True)
@alarms.command()
def ack(
    ctx: typer.Context,
    subject: Subject,
    kind: Kind = None,
    note: Note = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Acknowledge: say that you have seen an alarm, which stops its reminders."""
    _act(_site(ctx), Action("acknowledge", subject, author(by), kind, note), as_json)


@alarms.command()
def shelve(
    ctx: typer.Context,
    subject: Subject,
    reason: Reason,
    kind: Kind = None,
    length: Annotated[str | None, typer.Option("--for", help="Such as 30m, 8h or 2d.")] = None,
    until: Annotated[str | None, typer.Option(help="A date and time at the site.")] = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Silence an alarm until a time. It comes back earlier if it turns critical."""
    site = _site(ctx)
    if length is not None and until is None:
        until_ms = now().wall_ms + _length_ms(length)
    elif until is not None and length is None:
        until_ms = _time_ms("--until", until, site)
    else:
        raise InputError("Say for how long, with either --for 8h or --until and a date and time.")
    _act(site, Action("shelve", subject, author(by), kind, reason, until_ms), as_json)


@alarms.command()
def unshelve(
    ctx: typer.Context,
    subject: Subject,
    kind: Kind = None,
    note: Note = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Take an alarm off the shelf before its time."""
    _act(_site(ctx), Action("unshelve", subject, author(by), kind, note), as_json)


@alarms.command()
def out_of_service(
    ctx: typer.Context, tank: TankId, reason: Reason, by: By = None, as_json: AsJson = False
) -> None:
    """Stop all of a tank's alarms, as for cleaning. It is still measured."""
    _act(_site(ctx), Action("out_of_service", tank, author(by), note=reason), as_json)


@alarms.command()
def in_service(
    ctx: typer.Context, tank: TankId, note: Note = None, by: By = None, as_json: AsJson = False
) -> None:
    """Let a tank raise alarms again."""
    _act(_site(ctx), Action("in_service", tank, author(by), note=note), as_json)


@alarms.command("journal")
def show_journal(
    ctx: typer.Context,
    subject: Annotated[str | None, typer.Argument(metavar="[SUBJECT]")] = None,
    kind: Kind = None,
    since: Annotated[str | None, typer.Option(help="A date, or a date and time.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=100_000, help="How many of the newest.")] = 50,
    as_json: AsJson = False,
) -> None:
    """Show what happened to alarms, when, and who did it."""
    from blendwatch.alarm_kinds import KINDS
    from blendwatch.events import DELIVERY, OUT_OF_SERVICE
    from blendwatch.store import Database, journal

    site = _site(ctx)
    start_ms = None if since is None else _time_ms("--since", since, site)
    if kind is not None and kind not in (kinds := (*KINDS, DELIVERY, OUT_OF_SERVICE)):
        raise InputError(f"There is no kind of alarm {kind!r}. {suggest(kind, kinds)}")
    with Database(site.data_dir) as db:
        newest = journal.newest_of_each_alarm(db) if db.exists() else []
        subjects = {*site.tanks, *(event.alarm.subject for event in newest)}
        if subject is not None and subject not in subjects:
            raise InputError(
                f"The journal has nothing on {subject!r}. {suggest(subject, subjects)}"
            )
        events = newest and journal.search(
            db, subject=subject, kind=kind, start_ms=start_ms, limit=limit + 1
        )
    if len(events) > limit:
        typer.echo(f"These are the newest {limit} entries. Raise --limit for more.", err=True)
    events = events[:limit][::-1]
    if as_json:
        print_json([event.published(site.id) for event in events])
    else:
        print_journal(site, events)


def _act(site: "Site", action: Action, as_json: bool) -> None:
    from blendwatch.monitor.control import act

    events = act(site, action)
    if as_json:
        print_json([event.published(site.id) for event in events])
        return
    for event in events:
        alarm, done = event.alarm, event.change.replace("_", " ")
        what = alarm.subject if alarm.kind == "out_of_service" else f"{alarm.subject} {alarm.kind}"
        if alarm.shelved_until_ms:
            done += f" until {local_text(alarm.shelved_until_ms, site.zone)}"
        print(f"{what}: {done}, by {event.by}.")


def _length_ms(text: str) -> int:
    parts = re.fullmatch(r"(\d{1,6}(?:[.,]\d{1,2})?) ?(s|m|min|h|d)", text.strip().lower())
    if not parts:
        raise InputError(f"--for: {text!r} is not a length of time. Write it as 30m, 8h or 2d.")
    return round(float(parts[1].replace(",", ".")) * _UNITS_MS[parts[2]])


def _time_ms(option: str, text: str, site: "Site") -> int:
    from blendwatch.tables import parse_time

    try:
        return parse_time(text, site.zone, date_alone=True)
    except InputError as error:
        raise InputError(f"{option}: {error}.") from None
