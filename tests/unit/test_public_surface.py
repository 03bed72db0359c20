"""What is public is listed, so that nothing is added by accident and nothing is ever removed."""

import inspect
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

import blendwatch_drivers
from blendwatch import models
from blendwatch.alarm_kinds import KINDS
from blendwatch.cli.app import app
from blendwatch.estimate import FLAGS
from blendwatch.events import Alarm, Event
from blendwatch.limits import builtin_names
from blendwatch.modbus_server.registers import ALARM_BITS, register_map
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.reports import Period, export
from blendwatch.reports.records import Records
from blendwatch.site import Site, parse_site
from blendwatch.site.instruments import LinkSettings
from blendwatch.store import Database
from blendwatch.web.app import routes
from blendwatch_drivers import sim
from support.offline_site import SITE

LISTED = Path(__file__).parents[1] / "fixtures" / "public.txt"


def commands(command, words):
    flags = [flag for each in command.params for flag in each.opts if flag.startswith("-")]
    yield from (f"command {words} {flag}".strip() for flag in ["", *flags])
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{words} {name}")


def keys(annotation, place):
    if not (inspect.isclass(annotation) and issubclass(annotation, BaseModel)):
        for member in get_args(annotation):
            yield from keys(member, place)
    elif issubclass(annotation, LinkSettings):
        yield from (f"key {place}{name}" for name in LinkSettings.model_fields)
    else:
        for name, field in annotation.model_fields.items():
            yield f"key {place}{field.alias or name}"
            yield from keys(field.annotation, f"{place}{name}.")


def python_names(module):
    for name in module.__all__:
        value = getattr(module, name)
        arguments = inspect.signature(value).parameters if inspect.isfunction(value) else None
        yield f"python {module.__name__}.{name}" + (
            f"({', '.join(arguments)})" if arguments else ""
        )


def http():
    description = routes().openapi()
    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            names = ["", *(each["name"] for each in operation.get("parameters", []))]
            yield from (f"route {method.upper()} {path} {name}".strip() for name in names)
    for name, schema in description["components"]["schemas"].items():
        if not name.endswith("ValidationError"):  # FastAPI's own.
            yield from (f"json {name}.{field}" for field in schema.get("properties", {}))


def exported_columns(folder):
    site = parse_site(SITE, folder / "site.toml")
    with Database(site.data_dir) as db:
        with db.transaction():  # Makes the store.
            pass
        for records in get_args(Records):
            header = next(export(site, db, records, [], Period(0, 1), "csv")).decode().strip()
            yield from (f"column {records} {n} {name}" for n, name in enumerate(header.split(",")))


def registers(folder):
    site = parse_site(SITE + "modbus_block = 1\n", folder / "site.toml")
    yield from (f"register {at} {field} {kind}" for _, field, at, kind, _ in register_map(site))
    yield from (f"register bit {bit} {kind}" for bit, kind in enumerate(ALARM_BITS))


def surface(folder):
    yield from exported_columns(folder)
    yield from registers(folder)
    yield from http()
    yield from commands(typer.main.get_command(app), "blendwatch")
    yield from keys(Site, "")
    for name in blendwatch_drivers.driver_names():
        yield from keys(blendwatch_drivers.driver_class(name).Options, f"({name}) ")
    yield from (f"limit {name}" for name in builtin_names())
    reading = Reading("T1", 0, 1, 1, Raw(), Estimate(), None, None, "unknown")
    yield from (f"reading {name}" for name in reading.published("site"))
    yield from (f"flag {name}" for name in FLAGS)
    yield from (f"event {name}" for name in Event(0, "raised", Alarm("T1", "stale")).published(""))
    yield from (f"alarm {kind}" for kind in KINDS)
    for module in (models, blendwatch_drivers, sim):
        yield from python_names(module)


def test_the_public_surface_is_exactly_what_is_listed(tmp_path):
    assert set(surface(tmp_path)) == set(LISTED.read_text().splitlines())
