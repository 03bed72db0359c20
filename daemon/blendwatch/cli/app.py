"""Gathers the commands, and turns failures into sentences and exit statuses."""

import atexit
import errno
import gc
import io
import os
import sys
from typing import Annotated

import typer

import blendwatch
from blendwatch.cli import (
    alarms,
    budget,
    calibrate,
    commission,
    convert,
    demo,
    export,
    limits,
    notify,
    predict,
    receipt,
    registers,
    replay,
    report,
    run,
    sample,
    status,
    store,
    user,
    validate,
)
from blendwatch.errors import BlendwatchError
from blendwatch.text import printable

app = typer.Typer(
    no_args_is_help=True,
    context_settings={"max_content_width": 110},
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

# In the order in which a new user meets them.
for module in (
    *(demo, replay, commission, run, status, alarms, notify, sample, receipt, calibrate, budget),
    *(export, report, registers, user, store, convert, predict, limits, validate),
):
    app.add_typer(module.app)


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
    # Python would spend a tenth of a short command on searching the libraries for garbage at exit.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may be beyond the locale.
    try:
        app(prog_name="blendwatch")
    except BlendwatchError as error:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        if not (error.filename or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EIO)):
            raise  # No file or disk is to blame, so it is a fault of ours, and must show where.
        print(
            printable(f"{error.filename or 'Writing failed'}: {error.strerror}."), file=sys.stderr
        )
        sys.exit(1)
