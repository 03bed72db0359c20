"""`validate`: the accuracy table, worked out afresh."""

import sys

import typer

from blendwatch.cli.common import AsJson, print_json

app = typer.Typer()


@app.command()
def validate(as_json: AsJson = False) -> None:
    """Score the estimates on published measurements and on simulated tanks."""
    from blendwatch import validation

    print("Replaying the simulated tanks. This takes about a minute.", file=sys.stderr)
    scores = validation.scores()
    if as_json:
        print_json([score._asdict() for score in scores])
    else:
        print(validation.markdown(scores))
