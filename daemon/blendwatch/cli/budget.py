"""`budget`: where a tank's uncertainties come from."""

from typing import Annotated

import typer

from blendwatch.cli.common import AsJson, SiteFile, print_json, print_table
from blendwatch.cli.lab_common import site_and_store
from blendwatch.errors import BlendwatchError
from blendwatch.times import local_text, rfc3339

app = typer.Typer()


@app.command()
def budget(
    site_file: SiteFile,
    tank: Annotated[str, typer.Argument(metavar="TANK", help="The tank's id.")],
    as_json: AsJson = False,
) -> None:
    """Show where the latest reading's uncertainties come from, and what would shrink them."""

    from blendwatch.estimate import FLAGS
    from blendwatch.tracking import latest_budget

    with site_and_store(site_file, tank) as (site, db):
        found = latest_budget(site, db, tank) if db.exists() else None
    if found is None:
        raise BlendwatchError(
            f"{tank} has no usable reading. `blendwatch run SITE --once` takes one, and "
            "`blendwatch probe SITE` says what is wrong with an instrument."
        )
    time_ms, seen, parts = found
    if as_json:
        head = {"tank": tank, "time": rfc3339(time_ms)}
        print_json({**head, **seen._asdict(), "budget": parts.published()})
        return
    basis = f"calibration {seen.calibration}" if seen.calibration else "no calibration"
    print(f"{tank} at {local_text(time_ms, site.zone)}, {seen.temperature_c:.1f} C, with {basis}.")
    for flag in seen.flags:
        print(f"{flag}: {FLAGS[flag]}")
    titles = (
        f"Bx {seen.bx_percent:.2f} +- {seen.bx_uncertainty_percent:.2f} %",
        f"Density at 15 C {seen.density_15c_kg_m3:.2f} +- {seen.density_uncertainty_kg_m3} kg/m3",
        f"Cloud point {seen.cloud_point_c:.2f} +- {seen.cloud_point_uncertainty_k:.2f} C",
    )
    for title, contributions in zip(titles, parts, strict=True):
        print(f"\n{title} (k = 2)")
        rows = [
            (part.name, f"{part.uncertainty:.2f}", f"{part.share_percent:.0f} %", part.remedy)
            for part in contributions
        ]
        print_table(("Source", "+-", "Share", "To shrink it"), rows)
