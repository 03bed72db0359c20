"""`predict`: what a blend would be like."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from blendwatch.cli.common import AsJson, print_json, print_table
from blendwatch.errors import InputError, suggest

if TYPE_CHECKING:
    from blendwatch.predict import Prediction
    from blendwatch.site.fuels import Fuel

app = typer.Typer()

_Text = str | None


def _number(help: str) -> Any:
    """Numbers arrive as text, so that a decimal comma works and NaN does not."""
    return typer.Option(metavar="NUMBER", help=help)


def _name(help: str) -> Any:
    return typer.Option(metavar="NAME", help=help)


@app.command()
def predict(
    bx: Annotated[str, _number("Biodiesel in % by volume.")],
    temperature_c: Annotated[str, _number("Temperature, from -50 to 100 C.")],
    pressure_mpa: Annotated[str, _number("Absolute pressure, up to 200 MPa.")] = "0.1",
    site: Annotated[Path | None, typer.Option(help="The site file.")] = None,
    fuel: Annotated[_Text, _name("One of the site's fuels. By default, a typical one.")] = None,
    feedstock: Annotated[
        _Text, _name("soy, rapeseed, palm, tallow, used-cooking-oil or coconut.")
    ] = None,
    profile: Annotated[
        _Text, typer.Option(help="Esters in % by mass: 'C16:0=11 C18:0=4 C18:1=24 C18:2=61'.")
    ] = None,
    solid_model: Annotated[_Text, _name("pure-crystals, uniquac or uniquac-0.05.")] = None,
    coefficients: Annotated[
        _Text, _name("For permittivity: refit, table-4, table-5, physical.")
    ] = None,
    wax: Annotated[
        bool, typer.Option("--wax", help="Add the neat biodiesel's phases and wax curve.")
    ] = False,
    chicha: Annotated[_Text, _name("Add a blend of chicha ester: methyl or ethyl.")] = None,
    payri_fuel: Annotated[
        _Text, _name("Add a neat fuel: reference-diesel, winter-diesel or rape-ester.")
    ] = None,
    alcohol: Annotated[
        _Text, _name("Add methanol, ethanol, propanol, butanol or pentanol.")
    ] = None,
    alcohol_percent: Annotated[_Text, _number("For its loss: alcohol in % by mass.")] = None,
    vent_diameter_mm: Annotated[_Text, _number("For its loss: the vent's bore.")] = None,
    vent_length_mm: Annotated[_Text, _number("For its loss: the vent's length.")] = None,
    activity_coefficient: Annotated[_Text, _number("For its loss; 1 by default.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show what a blend would be like, in a reading's field names."""
    from blendwatch import models
    from blendwatch.estimate.flags import FUEL_TEMPERATURE_C
    from blendwatch.predict import Prediction

    prediction = Prediction(
        _varied(_site_fuel(site, fuel), feedstock, profile, solid_model, coefficients),
        _read("--bx", bx.lstrip("Bb"), 0, 100, "%"),
        _read("--temperature-c", temperature_c, *FUEL_TEMPERATURE_C, "c"),
        _read("--pressure-mpa", pressure_mpa, 0, 200, "mpa"),
    )
    if wax:
        prediction.add_wax()
    if chicha is not None:
        prediction.add_chicha(_one_of("--chicha", chicha, ("methyl", "ethyl")))
    if payri_fuel is not None:
        prediction.add_payri_fuel(_one_of("--payri-fuel", payri_fuel, models.SOUND_FUELS))
    vent = alcohol_percent, vent_diameter_mm, vent_length_mm, activity_coefficient
    _add_alcohol(prediction, alcohol, *vent)
    if as_json:
        print_json(prediction.fields | {"notes": prediction.notes})
    else:
        _show(prediction)


def _site_fuel(path: Path | None, name: str | None) -> "Fuel":
    from blendwatch.site import load_site
    from blendwatch.site.fuels import Fuel

    if path is None:
        if name is not None:
            raise InputError("--fuel needs --site. Without a site file, try --feedstock.")
        return Fuel()
    fuels = load_site(path).fuels
    if name is None and len(fuels) == 1:
        (name,) = fuels
    if name not in fuels:
        raise InputError(f"{path}: --fuel must name one of its fuels. {suggest(name or '', fuels)}")
    return fuels[name]


def _varied(
    fuel: "Fuel", feedstock: _Text, profile: _Text, solid_model: _Text, coefficients: _Text
) -> "Fuel":
    from blendwatch import models

    ester: dict[str, object] = {}
    if feedstock is not None or profile is not None:
        # The certificate's cloud point was that of another ester.
        ester = {"feedstock": None, "profile": None, "cloud_point_c": None}
    if feedstock is not None:
        if profile is not None:
            raise InputError("Give --feedstock or --profile, not both.")
        ester["feedstock"] = _one_of("--feedstock", feedstock, models.FEEDSTOCKS)
    if profile is not None:
        ester["profile"] = _profile(profile)
    if solid_model is not None:
        ester["solid_model"] = _one_of("--solid-model", solid_model, models.SOLID_MODELS)
    changes: dict[str, object] = {"biodiesel": fuel.biodiesel.model_copy(update=ester)}
    if coefficients is not None:
        from blendwatch.site.fuels import PERMITTIVITY_MODELS

        changes["coefficients"] = _one_of("--coefficients", coefficients, PERMITTIVITY_MODELS)
    return fuel.model_copy(update=changes)


def _profile(text: str) -> dict[str, float]:
    from blendwatch import models

    profile: dict[str, float] = {}
    for entry in re.split(r"[\s,;]+(?=C)", text.strip().upper()):
        name, equals, percent = (part.strip() for part in entry.partition("="))
        if not equals or name in profile:
            raise InputError("--profile: give each ester once, as in 'C16:0=11 C18:1=89'.")
        profile[name] = _read("--profile", percent, 0, 100, "%")
    try:
        models.check_profile(profile)
    except ValueError as error:
        raise InputError(f"--profile: {error}.") from None
    return profile


def _add_alcohol(
    prediction: "Prediction",
    name: _Text,
    percent: _Text,
    diameter_mm: _Text,
    length_mm: _Text,
    activity: _Text,
) -> None:
    from blendwatch import models
    from blendwatch.site.fuels import Alcohol

    if name is not None:
        name = _one_of("--alcohol", name, models.ALCOHOLS)
        prediction.add_alcohol(name)
    if percent is diameter_mm is length_mm is activity is None:
        return
    if name is None or percent is None or diameter_mm is None or length_mm is None:
        raise InputError(
            "The alcohol loss needs --alcohol, --alcohol-percent, --vent-diameter-mm and "
            "--vent-length-mm."
        )
    declared = Alcohol(
        name=name,
        mass_percent=_read("--alcohol-percent", percent, 0.0001, 100, "%"),
        vent_diameter_mm=_read("--vent-diameter-mm", diameter_mm, 1, 5000, "mm"),
        vent_length_mm=_read("--vent-length-mm", length_mm, 1, 100_000, "mm"),
        activity_coefficient=_read("--activity-coefficient", activity or "1", 0.01, 1000),
    )
    prediction.add_alcohol_loss(declared)


def _read(option: str, text: str, low: float, high: float, *units: str) -> float:
    from blendwatch.tables import CellError, parse_number

    number = text.strip().lower()
    for unit in units:
        number = number.removesuffix(unit).rstrip(" \u00b0\u00ba")
    try:
        return parse_number(number, low, high)
    except CellError as error:
        raise InputError(f"{option}: {error}.") from None


def _one_of(option: str, text: str, choices: Collection[str]) -> str:
    name = "-".join(text.lower().replace("_", " ").split())
    if name not in choices:
        raise InputError(f"{option}: there is no {text!r}. {suggest(name, choices)}")
    return name


def _show(prediction: "Prediction") -> None:
    fields = dict(prediction.fields)
    wax = fields.pop("wax", None)
    shown = ((name, "unknown" if value is None else str(value)) for name, value in fields.items())
    print_table(("Field", "Value"), shown)
    if wax:
        _show_wax(wax, prediction.temperature_c)
    if prediction.notes:
        print("", *prediction.notes, sep="\n")


def _show_wax(wax: dict[str, Any], temperature_c: float) -> None:
    print(f"\nNeat biodiesel at {temperature_c:g} C, by {wax['solid_model']}:")
    phases = {"Liquid": (100 - wax["wax_percent"], wax["liquid"])}
    for number, phase in enumerate(wax["solid_phases"], start=1):
        phases[f"Solid {number}"] = phase["percent"], phase["composition"]
    rows = [["Share of the fuel", *(f"{percent:.2f}" for percent, _ in phases.values())]]
    for ester in wax["liquid"] or wax["solid"]:
        rows.append([ester, *(f"{parts.get(ester, 0):.2f}" for _, parts in phases.values())])
    print_table(("% by mass", *phases), rows)
    print(f"\nWax curve, from the first crystal at {wax['cloud_point_c']:g} C:")
    points = ((str(each["temperature_c"]), f"{each['wax_percent']:.2f}") for each in wax["curve"])
    print_table(("temperature_c", "wax_percent"), points)
