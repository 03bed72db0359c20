"""Gathers the commands, and turns failures into sentences and exit statuses."""

import importlib
import os
import pkgutil
import sys
from typing import Annotated

import typer

import blendwatch
from blendwatch.errors import BlendwatchError
from blendwatch.text import printable

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for module in pkgutil.iter_modules(sys.modules["blendwatch.cli"].__path__):
    if module.name not in ("app", "common"):
        commands = getattr(importlib.import_module(f"blendwatch.cli.{module.name}"), "app", None)
        if commands:
            app.add_typer(commands)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"blendwatch {blendwatch.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Watches the biodiesel content, density and cloud-point risk of a depot's tanks."""


def main() -> None:
    # The arrays are small, and OpenBLAS would start an idle thread with a buffer for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="blendwatch")
    except BlendwatchError as error:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        print(printable(f"{error.filename or 'Failed'}: {error.strerror}."), file=sys.stderr)
        sys.exit(1)
